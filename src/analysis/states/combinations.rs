//! Linear combinations of features that may show a barrier which no single feature shows.
//!
//! Two kinds are tried: those that change most slowly from one row to the next, and those that best tell two clusters
//! of samples apart. Both are made of terms, which are features scaled to the variance 1.

use super::clusters::Clusters;
use super::coordinates::{Coordinate, Term};
use super::profile::Profile;
use crate::data::samples::Samples;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance, covariance_matrix};
use crate::support::numerics::modes::{Ridge, slowest_modes};
use crate::support::numerics::order::{descending, rearranged};
use crate::support::numerics::simd::add_scaled;
use nalgebra::DVector;

/// The most features in a combination.
const MOST_TERMS: usize = 24;
/// With fewer samples for each term, a combination could be fitted to chance.
const SAMPLES_PER_TERM: usize = 40;
/// Combinations are fitted to at most this many rows.
const MOST_ROWS: usize = 4000;
const SLOW_MODES: usize = 3;
const CLUSTERS: usize = 6;
/// Each term is taken to have noise of this variance, so that two that nearly cancel do not make a combination.
const NOISE_VARIANCE: f64 = 1e-3;
/// A feature is constant if its standard deviation is under this share of its mean plus this amount.
const ROUNDING: f64 = 1e-12;
const SMALLEST_DEVIATION: f64 = 1e-50;

/// The rows that combinations are fitted to, each with the row that follows it.
struct Steps {
    rows: Vec<usize>,
    next_rows: Vec<usize>,
}

impl Steps {
    /// Pairs each of `rows` with the next, and keeps at most [`MOST_ROWS`] of those pairs, evenly spread.
    fn among(rows: &[usize]) -> Self {
        let mut steps = Self { rows: Vec::new(), next_rows: Vec::new() };
        for pair in rows.windows(2).step_by(rows.len().div_ceil(MOST_ROWS)) {
            steps.rows.push(pair[0]);
            steps.next_rows.push(pair[1]);
        }
        steps
    }
}

/// The combinations that are worth trying within `rows`. There is a weight for each of those rows.
pub fn combinations(samples: &Samples, rows: &[usize], weights: &[f64]) -> Vec<Coordinate> {
    let steps = Steps::among(rows);
    let terms = slowest_terms(samples, rows, weights, &steps);
    if terms.len() < 2 {
        return Vec::new();
    }
    let points = table_of_terms(samples, &terms, &steps.rows);
    let next_points = table_of_terms(samples, &terms, &steps.next_rows);
    let mut directions = slowest_directions(&points, next_points);
    directions.extend(directions_between_clusters(&points));
    directions.iter().map(|direction| Coordinate::combining(&terms, direction.as_slice())).collect()
}

/// A row for each sample, and a column for each term.
fn table_of_terms(samples: &Samples, terms: &[Term], rows: &[usize]) -> Matrix {
    Matrix::from_fn(rows.len(), terms.len(), |position, term| terms[term].at(samples, rows[position]))
}

/// The coefficients of the combinations that change least from each point to its next, for their variance.
///
/// Half the mean squared change over the variance is 1 minus the autocorrelation. `slowest_modes` finds the
/// combinations with the lowest such ratio, as time-lagged independent component analysis (TICA) does.
fn slowest_directions(points: &Matrix, next_points: Matrix) -> Vec<DVector<f64>> {
    let mut changes = next_points;
    add_scaled(changes.values_mut(), -1.0, points.values());
    let half_squared_change = covariance_matrix(&changes) / 2.0;
    let modes = slowest_modes(&covariance_matrix(points), &half_squared_change, Ridge::of_noise(NOISE_VARIANCE));
    modes.into_iter().take(SLOW_MODES).map(|mode| mode.coefficients).collect()
}

/// For each two clusters, the coefficients of the combination that tells them apart best. That is Fisher's
/// discriminant: the difference of their centres, divided by the covariance within clusters.
fn directions_between_clusters(points: &Matrix) -> Vec<DVector<f64>> {
    let Clusters { centers, offsets } = Clusters::find(points, CLUSTERS);
    let mut within_clusters = covariance_matrix(&offsets);
    for term in 0..points.columns() {
        within_clusters[(term, term)] += NOISE_VARIANCE;
    }
    let Some(factorized) = within_clusters.cholesky() else { return Vec::new() };
    let mut directions = Vec::new();
    for first in 0..CLUSTERS {
        for second in 0..first {
            let mut difference = DVector::from_row_slice(centers.row(first));
            add_scaled(difference.as_mut_slice(), -1.0, centers.row(second));
            directions.push(factorized.solve(&difference));
        }
    }
    directions
}

/// The terms of the features that change least from one row to the next, the slowest first.
fn slowest_terms(samples: &Samples, rows: &[usize], weights: &[f64], steps: &Steps) -> Vec<Term> {
    let equal_weights = vec![1.0; steps.rows.len()];
    let mut terms = Vec::new();
    let mut autocorrelations = Vec::new();
    for feature in 0..samples.features.len() {
        let Some(mut term) = on_a_line(samples, feature, rows, weights) else { continue };
        let values = values_of_term(samples, &term, &steps.rows);
        let next_values = values_of_term(samples, &term, &steps.next_rows);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let deviation = covariance(&values, &values, &equal_weights).sqrt();
        if deviation > ROUNDING * mean.abs() + SMALLEST_DEVIATION {
            term.factor = deviation.recip();
            // The origin of an angle says where it is cut open, and must stay.
            if term.period.is_none() {
                term.origin = mean;
            }
            terms.push(term);
            autocorrelations.push(correlation(&values, &next_values, &equal_weights));
        }
    }
    let mut slowest = descending(&autocorrelations);
    slowest.truncate(MOST_TERMS.min(steps.rows.len() / SAMPLES_PER_TERM));
    rearranged(terms, &slowest)
}

fn values_of_term(samples: &Samples, term: &Term, rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| term.at(samples, row)).collect()
}

/// A feature as a term that is not yet scaled. An angle is cut open at a place that the samples avoid. One that turns
/// freely gives no term, since a cut anywhere would make a false barrier.
fn on_a_line(samples: &Samples, feature: usize, rows: &[usize], weights: &[f64]) -> Option<Term> {
    let mut term = Term { feature, origin: 0.0, period: samples.features[feature].period, factor: 1.0 };
    if let Some(period) = term.period {
        let values = Coordinate::of_feature(samples, feature).values(samples, rows);
        let gap = Profile::new(&values, weights, term.period).gap()?;
        // A term is cut open half a period from its origin, so this puts the cut in the gap.
        term.origin = gap + period / 2.0;
    }
    Some(term)
}
