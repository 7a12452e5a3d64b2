//! From features to the coordinates that a method learns from.
//!
//! First the values of a sample are expanded: a periodic one becomes its sine and its cosine, and any other stays as it
//! is. Then each expanded value is centred and scaled, which gives a coordinate.

use super::expansion::Expansion;
use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::vectorized;
use serde::{Deserialize, Serialize};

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

/// The mean and the variance of each expanded column, without weights: rare states count too.
fn means_and_variances(expansion: &Expansion, values: &Matrix, first_row: &[f64]) -> (Vec<f64>, Vec<f64>) {
    // Offsets from the first sample are exactly zero for a constant, and lose no digits to a large mean.
    let mut sums = vec![0.0; first_row.len()];
    let mut squares = vec![0.0; first_row.len()];
    let mut row = vec![0.0; first_row.len()];
    vectorized!(for values in values.each_row() {
        expansion.expand(values, &mut row);
        for ((sum, square), (value, first)) in sums.iter_mut().zip(&mut squares).zip(row.iter().zip(first_row)) {
            let offset = value - first;
            *sum += offset;
            *square += offset * offset;
        }
    });
    let count = values.rows() as f64;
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
    pub(super) fn measure(features: &[Feature], values: &Matrix, standardize: bool) -> Self {
        let expansion = Expansion::of(features);
        let mut first_row = vec![0.0; origins(features).count()];
        expansion.expand(values.row(0), &mut first_row);
        let (centers, variances) = means_and_variances(&expansion, values, &first_row);
        let mut factors = balance(features, &variances);
        for (column, factor) in factors.iter_mut().enumerate() {
            let deviation = variances[column].sqrt();
            let varies = deviation > RELATIVE_ROUNDING * first_row[column].abs() + NEGLIGIBLE_DEVIATION;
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
    pub fn normalize(&self, expanded: &[f64], coordinates: &mut [f64]) {
        let parameters = self.centers.iter().zip(&self.factors);
        for ((coordinate, value), (center, factor)) in coordinates.iter_mut().zip(expanded).zip(parameters) {
            *coordinate = (value - center) * factor;
        }
    }

    /// The same in place.
    #[inline(always)]
    pub(super) fn normalize_in_place(&self, values: &mut [f64]) {
        for (value, (center, factor)) in values.iter_mut().zip(self.centers.iter().zip(&self.factors)) {
            *value = (*value - center) * factor;
        }
    }

    /// Turns a gradient with respect to the coordinates into one with respect to the expanded values, times `slope`.
    #[inline(always)]
    pub fn pull_back(&self, slope: f64, by_coordinate: &[f64], by_expanded: &mut [f64]) {
        for (derivative, (by_coordinate, factor)) in by_expanded.iter_mut().zip(by_coordinate.iter().zip(&self.factors))
        {
            *derivative = by_coordinate * factor * slope;
        }
    }
}
