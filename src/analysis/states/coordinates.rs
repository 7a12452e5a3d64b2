//! The coordinates along which a barrier is looked for: each feature, and combinations that may show one better.

use super::profile::Profile;
use crate::data::features::wrap;
use crate::data::samples::Samples;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance, covariance_matrix};
use crate::support::numerics::modes::{Ridge, slowest_modes};
use crate::support::numerics::simd::{add_scaled, squared_distance};
use nalgebra::{DMatrix, DVector};

/// The most features in a combination, and the fewest samples for each. With fewer, one could be fitted to chance.
const TERMS: (usize, usize) = (24, 40);
/// Combinations are fitted to at most this many rows.
const MOST_ROWS: usize = 4000;
const SLOW_MODES: usize = 3;
const CLUSTERS: usize = 6;
/// Of the variance of a feature.
const RIDGE: f64 = 1e-3;

/// A feature as a number on a line. An angle is cut open opposite its origin.
#[derive(Clone, Copy)]
struct Term {
    feature: usize,
    origin: f64,
    period: Option<f64>,
    factor: f64,
}

#[derive(Clone)]
pub struct Coordinate {
    terms: Vec<Term>,
    pub period: Option<f64>,
}

impl Term {
    fn at(&self, samples: &Samples, row: usize) -> f64 {
        let value = samples.features[self.feature].straightened(samples.values[(row, self.feature)]);
        self.factor * wrap(value - self.origin, self.period)
    }
}

impl Coordinate {
    pub fn of_feature(samples: &Samples, feature: usize) -> Self {
        let term = Term { feature, origin: 0.0, period: None, factor: 1.0 };
        Self { terms: vec![term], period: samples.features[feature].period }
    }

    pub fn values(&self, samples: &Samples, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.terms.iter().map(|term| term.at(samples, row)).sum()).collect()
    }
}

/// The slowest combinations within `rows`, and those that best tell clusters of them apart.
pub fn combinations(samples: &Samples, rows: &[usize], weights: &[f64]) -> Vec<Coordinate> {
    let starts = Vec::from_iter((0..rows.len() - 1).step_by(rows.len().div_ceil(MOST_ROWS)));
    let terms = slowest_terms(samples, rows, weights, &starts);
    if terms.len() < 2 {
        return Vec::new();
    }
    let at = |lag: usize| {
        Matrix::from_fn(starts.len(), terms.len(), |row, term| terms[term].at(samples, rows[starts[row] + lag]))
    };
    let (points, mut changes) = (at(0), at(1));
    add_scaled(changes.values_mut(), -1.0, points.values());
    let ridge = DMatrix::identity(terms.len(), terms.len()) * RIDGE;
    let slow = slowest_modes(&covariance_matrix(&points), &(covariance_matrix(&changes) / 2.0), Ridge::of_noise(RIDGE));
    let mut directions = Vec::from_iter(slow.into_iter().take(SLOW_MODES).map(|mode| mode.coefficients));

    let (centers, offsets) = clusters(&points);
    if let Some(within) = (covariance_matrix(&offsets) + ridge).cholesky() {
        for (first, second) in (0..CLUSTERS).flat_map(|first| (0..first).map(move |second| (first, second))) {
            let [first, second] = [first, second].map(|center| DVector::from_row_slice(centers.row(center)));
            directions.push(within.solve(&(first - second)));
        }
    }
    let combine = |direction: DVector<f64>| {
        let scaled = terms.iter().zip(&direction).map(|(term, factor)| Term { factor: term.factor * factor, ..*term });
        Coordinate { terms: scaled.collect(), period: None }
    };
    directions.into_iter().map(combine).collect()
}

/// The features that change least from one row to the next, each with the mean 0 and the variance 1.
fn slowest_terms(samples: &Samples, rows: &[usize], weights: &[f64], starts: &[usize]) -> Vec<Term> {
    let uniform = vec![1.0; starts.len()];
    let term = |feature: usize| {
        let (period, mut origin) = (samples.features[feature].period, 0.0);
        if let Some(length) = period {
            // An angle that turns freely has no place where it could be cut open without making a false barrier.
            let values = Coordinate::of_feature(samples, feature).values(samples, rows);
            origin = Profile::new(&values, weights, period).gap()? + length / 2.0;
        }
        let term = Term { feature, origin, period, factor: 1.0 };
        let [now, next] =
            [0, 1].map(|lag| Vec::from_iter(starts.iter().map(|start| term.at(samples, rows[start + lag]))));
        let (mean, deviation) = (now.iter().sum::<f64>() / now.len() as f64, covariance(&now, &now, &uniform).sqrt());
        let term = Term { origin: if period.is_some() { origin } else { mean }, factor: deviation.recip(), ..term };
        (deviation > 1e-12 * mean.abs() + 1e-50).then(|| (correlation(&now, &next, &uniform), term))
    };
    let mut terms = Vec::from_iter((0..samples.features.len()).filter_map(term));
    terms.sort_by(|a, b| b.0.total_cmp(&a.0));
    terms.into_iter().take(TERMS.0.min(starts.len() / TERMS.1)).map(|term| term.1).collect()
}

/// The centres of k-means, from a farthest-point start, and the offset of each point from its centre.
fn clusters(points: &Matrix) -> (Matrix, Matrix) {
    let nearest = |centers: &Matrix, point: &[f64]| {
        let distances = centers.each_row().map(|center| squared_distance(center, point)).zip(0..);
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0_usize))
    };
    let mut centers = points.select_rows(&[0]);
    while centers.rows() < CLUSTERS {
        let distances = points.each_row().map(|point| nearest(&centers, point).0).zip(0..);
        centers.extend(points.row(distances.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |farthest| farthest.1)));
    }
    for _ in 0..8 {
        let (before, mut counts) = (centers.clone(), [0.0_f64; CLUSTERS]);
        for point in points.each_row() {
            let cluster = nearest(&before, point).1;
            counts[cluster] += 1.0;
            centers
                .row_mut(cluster)
                .iter_mut()
                .zip(point)
                .for_each(|(mean, value)| *mean += (value - *mean) / counts[cluster]);
        }
    }
    let mut offsets = points.clone();
    offsets.each_row_mut().for_each(|point| add_scaled(point, -1.0, centers.row(nearest(&centers, point).1)));
    (centers, offsets)
}
