//! From features to the coordinates that a method learns from.
//!
//! First the values of a sample are expanded: a periodic one becomes its sine and its cosine, and any other stays as it
//! is. Then each expanded value is centred and scaled, which gives a coordinate.

use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::f64::consts::TAU;

/// It is added to each variance when groups are balanced, so that the noise of a group that has hardly moved is not
/// blown up.
const VARIANCE_FLOOR: f64 = 0.01;
/// A column is constant if its deviation is within this share of its value, which rounding could cause.
const RELATIVE_ROUNDING: f64 = 1e-12;
/// The same for a column around zero.
const NEGLIGIBLE_DEVIATION: f64 = 1e-50;

/// A coordinate is `(expanded value - center) * factor`. A constant one has the factor 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preprocessing {
    pub centers: Vec<f64>,
    pub factors: Vec<f64>,
}

/// For each coordinate, the index of the feature that it comes from.
pub fn origins(features: &[Feature]) -> impl Iterator<Item = usize> {
    let mut origins = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        origins.push(index);
        if feature.period.is_some() {
            origins.push(index);
        }
    }
    origins.into_iter()
}

/// Replaces each periodic value of one sample by its sine and cosine.
fn expand(features: &[Feature], values: &[f64], expanded: &mut [f64]) {
    let mut next = 0;
    for (feature, &value) in features.iter().zip(values) {
        match feature.period {
            Some(period) => {
                let (sine, cosine) = (value * (TAU / period)).sin_cos();
                expanded[next] = sine;
                expanded[next + 1] = cosine;
                next += 2;
            }
            None => {
                expanded[next] = value;
                next += 1;
            }
        }
    }
}

/// Expands a row for each sample. If no feature is periodic, nothing is copied.
pub(super) fn expand_all<'a>(features: &[Feature], values: &'a Matrix) -> Cow<'a, Matrix> {
    let width = origins(features).count();
    if width == features.len() {
        return Cow::Borrowed(values);
    }
    let mut expanded = Matrix::zeros(values.rows(), width);
    for (values, expanded) in values.each_row().zip(expanded.each_row_mut()) {
        expand(features, values, expanded);
    }
    Cow::Owned(expanded)
}

/// The mean and the variance of each column, without weights: rare states count too.
fn means_and_variances(expanded: &Matrix) -> (Vec<f64>, Vec<f64>) {
    // Offsets from the first sample are exactly zero for a constant, and lose no digits to a large mean.
    let first_row = expanded.row(0);
    let mut sums = vec![0.0; expanded.columns()];
    let mut squares = vec![0.0; expanded.columns()];
    for row in expanded.each_row() {
        for ((sum, square), (value, first)) in sums.iter_mut().zip(&mut squares).zip(row.iter().zip(first_row)) {
            let offset = value - first;
            *sum += offset;
            *square += offset * offset;
        }
    }
    let count = expanded.rows() as f64;
    let mut means = Vec::new();
    let mut variances = Vec::new();
    for (column, first) in first_row.iter().enumerate() {
        let mean_offset = sums[column] / count;
        means.push(first + mean_offset);
        variances.push((squares[column] / count - mean_offset.powi(2)).max(0.0));
    }
    (means, variances)
}

/// A factor for each coordinate that gives every scale group about the same total variance, if there are several.
///
/// Each kind of feature names its group. Without this, a few hundred contacts would drown the torsions.
fn balance(features: &[Feature], variances: &[f64]) -> Vec<f64> {
    let mut group_names = Vec::new();
    let mut group_variances = Vec::new();
    let mut group_of_coordinate = Vec::new();
    for (origin, variance) in origins(features).zip(variances) {
        let name = features[origin].scale_group();
        let group = group_names.iter().position(|&known| known == name).unwrap_or(group_names.len());
        if group == group_names.len() {
            group_names.push(name);
            group_variances.push(0.0_f64);
        }
        group_variances[group] += variance + VARIANCE_FLOOR;
        group_of_coordinate.push(group);
    }
    if group_names.len() == 1 {
        return vec![1.0; variances.len()];
    }
    group_of_coordinate.iter().map(|&group| group_variances[group].sqrt().recip()).collect()
}

impl Preprocessing {
    /// Centres the samples on their mean. With `standardize` each coordinate gets the variance 1, and else only the
    /// scale groups are balanced.
    pub(super) fn measure(features: &[Feature], expanded: &Matrix, standardize: bool) -> Self {
        let (centers, variances) = means_and_variances(expanded);
        let mut factors = balance(features, &variances);
        for (column, factor) in factors.iter_mut().enumerate() {
            let deviation = variances[column].sqrt();
            let varies = deviation > RELATIVE_ROUNDING * expanded[(0, column)].abs() + NEGLIGIBLE_DEVIATION;
            if !varies {
                *factor = 0.0;
            } else if standardize {
                *factor = 1.0 / deviation;
            }
        }
        Self { centers, factors }
    }

    /// The number of coordinates.
    pub fn width(&self) -> usize {
        self.centers.len()
    }

    /// Whether one that came from a file fits these features, and is finite.
    pub fn is_valid(&self, features: &[Feature]) -> bool {
        self.width() == origins(features).count()
            && self.factors.len() == self.width()
            && self.centers.iter().all(|center| center.is_finite())
            && self.factors.iter().all(|factor| factor.is_finite())
    }

    /// The titles of the features that did not vary in the training data.
    pub fn constant_features<'a>(&self, features: &'a [Feature]) -> Vec<&'a str> {
        let mut varies = vec![false; features.len()];
        for (origin, &factor) in origins(features).zip(&self.factors) {
            varies[origin] |= factor != 0.0;
        }
        let mut titles = Vec::new();
        for (feature, varies) in features.iter().zip(varies) {
            if !varies {
                titles.push(feature.title());
            }
        }
        titles
    }

    /// Centres and scales the expanded values of one sample.
    #[inline(always)]
    pub(super) fn normalize(&self, expanded: &[f64], coordinates: &mut [f64]) {
        let parameters = self.centers.iter().zip(&self.factors);
        for ((coordinate, value), (center, factor)) in coordinates.iter_mut().zip(expanded).zip(parameters) {
            *coordinate = (value - center) * factor;
        }
    }

    /// Whether no feature is periodic. Each feature is one coordinate then, and the loops over them vectorise.
    fn has_no_angles(&self, features: &[Feature]) -> bool {
        self.width() == features.len()
    }

    /// Computes the coordinates of one sample. `expanded` keeps what [`Self::pull_back`] needs.
    pub fn apply(&self, features: &[Feature], values: &[f64], expanded: &mut [f64], coordinates: &mut [f64]) {
        if self.has_no_angles(features) {
            self.normalize(values, coordinates);
        } else {
            expand(features, values, expanded);
            self.normalize(expanded, coordinates);
        }
    }

    /// Turns a gradient with respect to the coordinates into one with respect to the features, by the chain rule.
    /// `expanded` has the sines and cosines that [`Self::apply`] left there.
    pub fn pull_back(&self, features: &[Feature], expanded: &[f64], by_coordinate: &[f64], by_feature: &mut [f64]) {
        if self.has_no_angles(features) {
            for (derivative, (slope, factor)) in by_feature.iter_mut().zip(by_coordinate.iter().zip(&self.factors)) {
                *derivative = slope * factor;
            }
            return;
        }
        let by_expanded = |index: usize| by_coordinate[index] * self.factors[index];
        let mut next = 0;
        for (feature, derivative) in features.iter().zip(by_feature) {
            match feature.period {
                Some(period) => {
                    let sine = expanded[next];
                    let cosine = expanded[next + 1];
                    *derivative = (by_expanded(next) * cosine - by_expanded(next + 1) * sine) * (TAU / period);
                    next += 2;
                }
                None => {
                    *derivative = by_expanded(next);
                    next += 1;
                }
            }
        }
    }
}
