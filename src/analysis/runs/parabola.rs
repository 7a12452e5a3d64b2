//! Fits `constant + sum spring (x - center)^2 / 2` to the bias of one run, by least squares.
//!
//! The sum is over some columns x of the data, which are called *axes* here. The bias is in kT.

use super::run_data::RunData;
use crate::data::features::wrap;
use crate::support::numerics::weights::largest;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// Keeps a column that never changes from being divided by 0.
const SMALLEST_SCALE: f64 = 1e-100;
/// A spring that adds less than about this, in kT, over the whole range of a run is none.
const WEAKEST_SCALED_SPRING: f64 = 1e-3;
const SVD_TOLERANCE: f64 = 1e-14;
const MAX_SVD_ITERATIONS: usize = 1000;
/// Singular values below this count as 0. They come from axes that are copies of each other.
const SMALLEST_SINGULAR_VALUE: f64 = 1e-9;

pub struct Parabola {
    /// One for each axis.
    pub centers: Vec<f64>,
    pub springs: Vec<f64>,
    /// The mean square of the differences between the bias and the parabola.
    pub mean_square: f64,
}

/// An axis as the fit sees it: `(x - mean) / scale`, which lies between -1 and 1.
struct ScaledAxis {
    mean: f64,
    scale: f64,
    /// One for each row.
    values: Vec<f64>,
}

impl ScaledAxis {
    fn new(data: &RunData, column: usize, rows: &[usize]) -> Self {
        let period = data.features[column].period;
        let raw_values: Vec<f64> = rows.iter().map(|&row| data.values[(row, column)]).collect();
        let mean = mean_of(&raw_values, period);
        let offsets: Vec<f64> = raw_values.iter().map(|value| wrap(value - mean, period)).collect();
        let distances: Vec<f64> = offsets.iter().map(|offset| offset.abs()).collect();
        let scale = largest(&distances).max(SMALLEST_SCALE);
        Self { mean, scale, values: offsets.iter().map(|offset| offset / scale).collect() }
    }
}

/// The mean of the values. For periodic ones, this is the direction of their mean on the circle.
fn mean_of(values: &[f64], period: Option<f64>) -> f64 {
    let Some(period) = period else { return values.iter().sum::<f64>() / values.len() as f64 };
    let sines: f64 = values.iter().map(|value| (value * TAU / period).sin()).sum();
    let cosines: f64 = values.iter().map(|value| (value * TAU / period).cos()).sum();
    sines.atan2(cosines) * period / TAU
}

/// The position of the term `z` of an axis. The fit is linear in its terms: first a constant, and then `z` and `z^2 /
/// 2` for each scaled axis z.
fn linear_term(axis: usize) -> usize {
    1 + 2 * axis
}

/// The position of the term `z^2 / 2` of an axis.
fn square_term(axis: usize) -> usize {
    2 + 2 * axis
}

impl Parabola {
    /// The parabola in `columns` that fits the bias of `rows` best. There is none unless the rows are more than twice
    /// as many as the terms, since a few rows fit anything.
    pub fn fit(data: &RunData, columns: &[usize], rows: &[usize]) -> Option<Self> {
        let term_count = 1 + 2 * columns.len();
        if rows.len() <= 2 * term_count {
            return None;
        }
        let axes: Vec<ScaledAxis> = columns.iter().map(|&column| ScaledAxis::new(data, column, rows)).collect();
        let mut terms = DMatrix::from_element(rows.len(), term_count, 1.0);
        for (axis, scaled) in axes.iter().enumerate() {
            for (row, &value) in scaled.values.iter().enumerate() {
                terms[(row, linear_term(axis))] = value;
                terms[(row, square_term(axis))] = 0.5 * value.powi(2);
            }
        }
        let biases = DVector::from_vec(rows.iter().map(|&row| data.log_weights[row]).collect());
        // A singular value decomposition solves the least squares. Both `true`s ask for its singular vectors.
        let decomposition = terms.clone().try_svd(true, true, SVD_TOLERANCE, MAX_SVD_ITERATIONS)?;
        let coefficients = decomposition.solve(&biases, SMALLEST_SINGULAR_VALUE).ok()?;
        let residuals = terms * &coefficients - biases;

        let mut centers = Vec::new();
        let mut springs = Vec::new();
        for (axis, ScaledAxis { mean, scale, .. }) in axes.into_iter().enumerate() {
            let slope = coefficients[linear_term(axis)];
            let spring = coefficients[square_term(axis)];
            if spring.abs() < WEAKEST_SCALED_SPRING {
                centers.push(mean);
                springs.push(0.0);
            } else {
                // `slope z + spring z^2 / 2` has its vertex at `z = -slope / spring`. Both go back to the units of x.
                centers.push(mean - scale * slope / spring);
                springs.push(spring / (scale * scale));
            }
        }
        Some(Self { centers, springs, mean_square: residuals.norm_squared() / rows.len() as f64 })
    }
}
