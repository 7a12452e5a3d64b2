//! From features to coordinates: sines and cosines, centring and optional standardisation.

use crate::data::features::{Definition, Feature};
use crate::support::numerics::Matrix;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::f64::consts::TAU;

/// A coordinate is `(expanded feature - center) * factor`. A constant one has the factor 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preprocessing {
    pub centers: Vec<f64>,
    pub factors: Vec<f64>,
}

/// For each coordinate, the feature that it comes from.
pub fn origins(features: &[Feature]) -> impl Iterator<Item = usize> {
    let copies =
        |(index, feature): (usize, &Feature)| std::iter::repeat_n(index, 1 + usize::from(feature.period.is_some()));
    features.iter().enumerate().flat_map(copies)
}

/// Replaces each periodic value by its sine and cosine.
fn expand(features: &[Feature], values: &[f64], expanded: &mut [f64]) {
    let mut next = 0;
    for (feature, &value) in features.iter().zip(values) {
        match feature.period {
            Some(period) => {
                (expanded[next], expanded[next + 1]) = (value * (TAU / period)).sin_cos();
                next += 2;
            }
            None => {
                expanded[next] = value;
                next += 1;
            }
        }
    }
}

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

/// A factor for each coordinate that gives every kind of feature about the same total variance, if contacts or
/// coordination numbers are mixed with another kind. Otherwise a few hundred contacts would drown the torsions.
fn balance(features: &[Feature], variances: &[f64]) -> Vec<f64> {
    // A kind that has hardly moved yet must not have its noise blown up.
    const FLOOR: f64 = 0.01;
    let kinds = Vec::from_iter(origins(features).map(|origin| match features[origin].definition {
        Definition::Contact { .. } => 1,
        Definition::Coordination { .. } => 2,
        _ => 0,
    }));
    let mut totals = [0.0; 3];
    kinds.iter().zip(variances).for_each(|(&kind, variance)| totals[kind] += variance + FLOOR);
    let is_mixed = kinds.iter().any(|&kind| kind != kinds[0]);
    kinds.iter().map(|&kind| if is_mixed { totals[kind].sqrt().recip() } else { 1.0 }).collect()
}

impl Preprocessing {
    /// Takes the means and deviations of the samples, without their weights: rare states count too.
    pub(super) fn measure(features: &[Feature], expanded: &Matrix, standardize: bool) -> Self {
        let count = expanded.rows() as f64;
        // Offsets from the first sample are exactly zero for a constant, and lose no digits to a large mean.
        let first = expanded.row(0);
        let mut sums = vec![(0.0, 0.0); expanded.columns()];
        for row in expanded.each_row() {
            for ((sum, squares), (value, first)) in sums.iter_mut().zip(row.iter().zip(first)) {
                *sum += value - first;
                *squares += (value - first) * (value - first);
            }
        }
        let variances =
            Vec::from_iter(sums.iter().map(|(sum, squares)| (squares / count - (sum / count).powi(2)).max(0.0)));
        let balanced = balance(features, &variances);
        let (centers, factors) = (0..sums.len())
            .map(|column| {
                let (sum, first, deviation) = (sums[column].0, first[column], variances[column].sqrt());
                let factor = match deviation > 1e-12 * first.abs() + 1e-50 {
                    false => 0.0,
                    true if standardize => 1.0 / deviation,
                    true => balanced[column],
                };
                (first + sum / count, factor)
            })
            .unzip();
        Self { centers, factors }
    }

    /// The number of coordinates.
    pub fn width(&self) -> usize {
        self.centers.len()
    }

    pub fn is_valid(&self, features: &[Feature]) -> bool {
        self.width() == origins(features).count()
            && self.factors.len() == self.width()
            && self.centers.iter().chain(&self.factors).all(|value| value.is_finite())
    }

    /// The features that did not vary in the training data.
    pub fn constant_features<'a>(&self, features: &'a [Feature]) -> Vec<&'a str> {
        let mut varies = vec![false; features.len()];
        for (origin, &factor) in origins(features).zip(&self.factors) {
            varies[origin] |= factor != 0.0;
        }
        features.iter().zip(varies).filter(|(_, varies)| !varies).map(|(feature, _)| feature.title()).collect()
    }

    #[inline(always)]
    pub(super) fn normalize(&self, expanded: &[f64], coordinates: &mut [f64]) {
        let parameters = self.centers.iter().zip(&self.factors);
        for ((coordinate, value), (center, factor)) in coordinates.iter_mut().zip(expanded).zip(parameters) {
            *coordinate = (value - center) * factor;
        }
    }

    /// Each feature is one coordinate then, and the loops over them vectorise.
    fn has_no_angles(&self, features: &[Feature]) -> bool {
        self.width() == features.len()
    }

    /// Computes the coordinates of one sample. `expanded` keeps what [`Self::pull_back`] needs.
    pub fn apply(&self, features: &[Feature], values: &[f64], expanded: &mut [f64], coordinates: &mut [f64]) {
        if self.has_no_angles(features) {
            return self.normalize(values, coordinates);
        }
        expand(features, values, expanded);
        self.normalize(expanded, coordinates);
    }

    /// Turns a gradient with respect to the coordinates into one with respect to the features.
    pub fn pull_back(&self, features: &[Feature], expanded: &[f64], by_coordinate: &[f64], by_feature: &mut [f64]) {
        if self.has_no_angles(features) {
            let slopes = by_coordinate.iter().zip(&self.factors).map(|(slope, factor)| slope * factor);
            return by_feature.iter_mut().zip(slopes).for_each(|(derivative, slope)| *derivative = slope);
        }
        let mut next = 0;
        let slope = |index: usize| by_coordinate[index] * self.factors[index];
        for (feature, derivative) in features.iter().zip(by_feature) {
            match feature.period {
                Some(period) => {
                    let (sine, cosine) = (expanded[next], expanded[next + 1]);
                    *derivative = (slope(next) * cosine - slope(next + 1) * sine) * (TAU / period);
                    next += 2;
                }
                None => {
                    *derivative = slope(next);
                    next += 1;
                }
            }
        }
    }
}
