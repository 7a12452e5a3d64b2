//! The fewest features from whose functions the slow motions can be put together.
//!
//! This is a regression that takes one feature after the other. Each time, what the feature's functions explain is
//! taken out of the covariances of the motions and of all other functions.

use super::motions::Motions;
use super::selection::MOST_SELECTED;
use super::spectrum::LEAST_EXPLAINED;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::weighted_covariance_matrix;
use crate::support::numerics::order::position_of_smallest;
use nalgebra::DMatrix;
use std::ops::Range;

/// A function adds nothing once less than this share of its variance is unexplained.
const NEGLIGIBLE_SHARE: f64 = 1e-9;
/// A feature is worth taking only if it adds this much to the explained share of some motion. What is left then is
/// spread thinly over many features, or is no sum of functions of single ones.
const LEAST_GAIN: f64 = 0.05;

/// A feature that has not been taken yet.
struct Candidate {
    feature: usize,
    /// The positions of its functions among the correlations, which begin with those of the motions.
    functions: Range<usize>,
}

/// The positions of the features, the most helpful first.
pub fn carriers(motions: &Motions) -> Vec<usize> {
    let mut series: Vec<&[f64]> = motions.values.each_row().collect();
    let mut candidates = Vec::new();
    for functions in &motions.functions {
        let start = series.len();
        series.extend(functions.series.iter().map(Vec::as_slice));
        candidates.push(Candidate { feature: functions.feature, functions: start..series.len() });
    }
    let mut unexplained = correlations(&series, &motions.weights);

    let mut features = Vec::new();
    while features.len() < MOST_SELECTED && !candidates.is_empty() {
        let time_left = |candidate| unexplained_time(&unexplained, candidate, &motions.timescales);
        let times_left: Vec<f64> = candidates.iter().map(time_left).collect();
        let best = candidates.remove(position_of_smallest(&times_left));
        let before = unexplained.diagonal();
        take_out(&mut unexplained, best.functions);
        let is_helped = |motion: usize| {
            before[motion] > 1.0 - LEAST_EXPLAINED && before[motion] - unexplained[(motion, motion)] >= LEAST_GAIN
        };
        if !features.is_empty() && !(0..motions.timescales.len()).any(is_helped) {
            break;
        }
        features.push(best.feature);
    }
    features
}

/// The correlation of each two series. A constant one has only zeros.
fn correlations(series: &[&[f64]], weights: &[f64]) -> DMatrix<f64> {
    let table = Matrix::from_fn(weights.len(), series.len(), |row, column| series[column][row]);
    let covariances = weighted_covariance_matrix(&table, weights);
    let scales = covariances.diagonal().map(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
    DMatrix::from_fn(series.len(), series.len(), |row, column| {
        scales[row] * covariances[(row, column)] * scales[column]
    })
}

/// The shares of the motions that would stay unexplained with this candidate, each times its timescale, summed.
fn unexplained_time(unexplained: &DMatrix<f64>, candidate: &Candidate, timescales: &[f64]) -> f64 {
    let involved: Vec<usize> = (0..timescales.len()).chain(candidate.functions.clone()).collect();
    let size = involved.len();
    let mut trial = DMatrix::from_fn(size, size, |row, column| unexplained[(involved[row], involved[column])]);
    take_out(&mut trial, timescales.len()..size);
    timescales.iter().enumerate().map(|(motion, timescale)| timescale * trial[(motion, motion)]).sum()
}

/// Leaves the covariances of what the functions at these positions do not explain.
fn take_out(covariances: &mut DMatrix<f64>, functions: Range<usize>) {
    for function in functions {
        let variance = covariances[(function, function)];
        if variance > NEGLIGIBLE_SHARE {
            let with_function = covariances.column(function).into_owned();
            covariances.ger(-1.0 / variance, &with_function, &with_function, 1.0);
        }
    }
}
