//! What the values of a printed bias or force show: on how many rows it acts, and whether another column holds it.
//!
//! Columns are compared by their *steps* from each row to the next, since a slow offset such as c(t) drops out of those.

use crate::data::tables::Table;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance_matrix};
use crate::support::numerics::weights::quantile;

/// A printed value that is smaller than this is 0.
pub const ROUNDING: f64 = 1e-9;
const MEDIAN: f64 = 0.5;
/// A wall is 0 in at least this share of the rows.
const SHARE_CLEAR_OF_WALL: f64 = 0.1;
/// Two columns whose steps are correlated this well hold the same bias.
const CORRELATION_OF_COPY: f64 = 0.99;
/// A fit needs this many steps for each column, and uses no more than so many in all.
const STEPS_PER_COLUMN: usize = 10;
const MOST_STEPS: usize = 10_000;
/// A column is a sum of others if they leave less than this share of the variance of its steps.
const UNEXPLAINED_SHARE: f64 = 0.1;
/// The variances are raised by this share, so that columns which are alike can be fitted.
const RIDGE: f64 = 1e-9;

/// The share of the values that are further than `margin` from their median.
pub fn acting_share(values: &[f64], margin: f64) -> f64 {
    let median = quantile(values, MEDIAN);
    share(values, &|value| (value - median).abs() > margin)
}

/// Whether a bias is never negative, and often 0.
pub fn looks_like_wall(values: &[f64]) -> bool {
    values.iter().all(|&value| value > -ROUNDING) && share(values, &|value| value < ROUNDING) >= SHARE_CLEAR_OF_WALL
}

fn share(values: &[f64], counts: &dyn Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| counts(value)).count() as f64 / values.len() as f64
}

/// Steps from all parts of the table's files, for a series with a value for each row.
pub fn steps(table: &Table, values: &[f64]) -> Vec<f64> {
    let stride = values.len().div_ceil(MOST_STEPS);
    let mut steps = Vec::new();
    for rows in &table.files {
        for row in (rows.start + 1..rows.end).step_by(stride) {
            steps.push(values[row] - values[row - 1]);
        }
    }
    steps
}

/// Whether two series of steps are those of one bias, in whatever unit.
pub fn are_copies(first: &[f64], second: &[f64]) -> bool {
    correlation(first, second, &vec![1.0; first.len()]) > CORRELATION_OF_COPY
}

/// The factor of each of the `parts`, if the `whole` is a sum of their multiples. All are series of steps.
pub fn factors_of_parts(whole: &[f64], parts: &[Vec<f64>]) -> Option<Vec<f64>> {
    let count = parts.len();
    if count == 0 || whole.len() < STEPS_PER_COLUMN * (count + 1) {
        return None;
    }
    // The whole is the last column.
    let entry = |step: usize, column: usize| if column < count { parts[column][step] } else { whole[step] };
    let covariances = covariance_matrix(&Matrix::from_fn(whole.len(), count + 1, entry));
    let mut among_parts = covariances.view((0, 0), (count, count)).into_owned();
    for part in 0..count {
        among_parts[(part, part)] *= 1.0 + RIDGE;
    }
    let with_whole = covariances.view((0, count), (count, 1)).into_owned();
    let factors = among_parts.cholesky()?.solve(&with_whole);
    let explained_share = factors.dot(&with_whole) / covariances[(count, count)];
    if explained_share > 1.0 - UNEXPLAINED_SHARE { Some(factors.as_slice().to_vec()) } else { None }
}
