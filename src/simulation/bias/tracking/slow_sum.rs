//! The sum of some features that changes most slowly in a run.
//!
//! This is time-lagged independent component analysis, without weights. It is done within the leading principal
//! components, so that its cost grows only linearly with the features, and so that hundreds of them cannot fit noise.

use crate::data::samples::{Pair, Samples, pairs_across_intervals};
use crate::simulation::bias::tuning::{
    FEWEST_PAIRS, LAGS_OF_SLOW_SUM, MOST_PAIRS_OF_SLOW_SUM, PRINCIPAL_COMPONENTS, RIDGE_OF_SLOW_SUM, SLOW_AT_LONGER_LAG,
};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::modes::{Mode, diagonalize, slowest_modes};
use crate::support::numerics::order::thinned;
use crate::support::numerics::simd::{add_scaled, dot, scale};

/// The principal components are improved this many times. They need only span about the right space.
const ITERATIONS: usize = 3;
/// An axis is dropped if the earlier ones leave less than this share of its length.
const INDEPENDENT_SHARE: f64 = 1e-7;

/// A coefficient for each feature. Each feature is first multiplied by its entry in `scales`, and 0 leaves it out.
/// There is no sum if the run is too short to tell.
///
/// The lag grows for as long as the sum stays slow across it, and so follows the time scale of the system.
pub fn slowest_sum(samples: &Samples, scales: &[f64]) -> Option<Vec<f64>> {
    let axes = principal_axes(&samples.values, scales);
    let mut slowest = None;
    for lag in LAGS_OF_SLOW_SUM {
        let pairs = thinned(&pairs_across_intervals(&samples.sources, lag), MOST_PAIRS_OF_SLOW_SUM);
        let Some(mode) = slowest_mode(&samples.values, &axes, &pairs) else { break };
        let autocorrelation = 1.0 - mode.rate;
        slowest = Some(mode);
        if autocorrelation < SLOW_AT_LONGER_LAG {
            break;
        }
    }
    let mut coefficients = vec![0.0; scales.len()];
    for (axis, &factor) in axes.each_row().zip(&slowest?.coefficients) {
        add_scaled(&mut coefficients, factor, axis);
    }
    Some(coefficients)
}

/// The slowest combination of the axes across the pairs.
fn slowest_mode(values: &Matrix, axes: &Matrix, pairs: &[Pair]) -> Option<Mode> {
    if pairs.len() < FEWEST_PAIRS || axes.rows() == 0 {
        return None;
    }
    let [earlier, later] = [0, 1].map(|side| {
        let rows: Vec<usize> = pairs.iter().map(|pair| pair[side]).collect();
        Matrix::product(values.select_rows(&rows).view(), axes.view().transpose())
    });
    let mut changes = later.clone();
    add_scaled(changes.values_mut(), -1.0, earlier.values());
    let change = column_products(&changes) * (0.5 / pairs.len() as f64);
    let spread = covariance_matrix(&later);
    let largest_variance = diagonalize(spread.clone())?.eigenvalues.max();
    slowest_modes(&spread, &change, RIDGE_OF_SLOW_SUM * largest_variance).into_iter().next()
}

/// Axes that span the leading principal components of the scaled features. Each is a row of coefficients for the
/// features as they are.
fn principal_axes(values: &Matrix, scales: &[f64]) -> Matrix {
    let all_rows = Vec::from_iter(0..values.rows());
    let mut deviations = values.select_rows(&thinned(&all_rows, MOST_PAIRS_OF_SLOW_SUM));
    let mut means = vec![0.0; values.columns()];
    for row in deviations.each_row() {
        add_scaled(&mut means, 1.0 / deviations.rows() as f64, row);
    }
    for row in deviations.each_row_mut() {
        add_scaled(row, -1.0, &means);
        multiply(row, scales);
    }

    // Samples from all over the run are the first guess. Each product with the covariance turns them further towards
    // the directions of the largest variance.
    let guesses = thinned(&all_rows[..deviations.rows()], PRINCIPAL_COMPONENTS);
    let mut axes = orthonormal(&deviations.select_rows(&guesses));
    for _ in 0..ITERATIONS {
        let along_axes = Matrix::product(axes.view(), deviations.view().transpose());
        axes = orthonormal(&Matrix::product(along_axes.view(), deviations.view()));
    }
    for axis in axes.each_row_mut() {
        multiply(axis, scales);
    }
    axes
}

fn multiply(values: &mut [f64], factors: &[f64]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        *value *= factor;
    }
}

/// Rows of length 1 and at right angles that span the same space, by the method of Gram and Schmidt.
fn orthonormal(rows: &Matrix) -> Matrix {
    let mut axes = Matrix::zeros(0, rows.columns());
    for row in rows.each_row() {
        let mut rest = row.to_vec();
        for axis in axes.each_row() {
            let overlap = dot(&rest, axis);
            add_scaled(&mut rest, -overlap, axis);
        }
        let length = dot(&rest, &rest).sqrt();
        if length > INDEPENDENT_SHARE * dot(row, row).sqrt() {
            scale(&mut rest, length.recip());
            axes.extend(&rest);
        }
    }
    axes
}
