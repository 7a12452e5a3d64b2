//! Finds out what the biases of several runs are, when each sample comes with that of its own run only.
//!
//! That is needed to *match* the runs, which is to put their weights on one scale. A sample's log-weight is its bias in
//! kT. A *window* is a run of umbrella sampling, whose bias is a parabola. `spread` picks evenly spaced rows.

use super::harmonic_fit::find_windows;
use super::neighbours::Neighbours;
use super::run_data::RunData;
use super::set::spread;
use super::windows::Windows;
use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::correlation;
use crate::support::numerics::weights::{largest, smallest};

/// At most this many columns are searched for those that were biased.
const MAX_CANDIDATES: usize = 192;
/// A column is a copy of the bias if it has this correlation with it, on this many rows.
const CORRELATION_OF_COPY: f64 = 0.999;
const ROWS_FOR_CORRELATION: usize = 2000;
/// In kT, the range within which a run's bias counts as constant.
const CONSTANT_RANGE: f64 = 1e-6;
/// Umbrella windows are all the same if they agree within this, in kT, on this many rows.
const SAME_WINDOW_TOLERANCE: f64 = 0.1;
const ROWS_FOR_WINDOWS: usize = 1000;

/// The columns on which the runs may have been biased.
pub struct Candidates<'a> {
    /// What each column of `values` is.
    pub features: &'a [Feature],
    /// A row per sample.
    pub values: &'a Matrix,
    /// The positions of the candidates among those columns, the likelier first.
    pub columns: Vec<usize>,
    /// Whether the user has named them, so that there is no need to search among them.
    pub are_named: bool,
    /// Whether the weights of each run average about 1, as those from PLUMED's `rbias` do. Such runs are on one scale.
    pub is_normalized: bool,
}

impl Candidates<'_> {
    /// Keeps the likeliest candidates, less any copy of the bias under another name. A copy would explain the bias in
    /// every run, and make all runs look alike. Nothing changes if the user named them, or if none would be left.
    pub(super) fn narrow(&mut self, log_weights: &[f64]) {
        if self.are_named {
            return;
        }
        let rows = spread(0..log_weights.len(), ROWS_FOR_CORRELATION);
        let biases: Vec<f64> = rows.iter().map(|&row| log_weights[row]).collect();
        let equal_weights = vec![1.0; rows.len()];
        let mut kept = Vec::new();
        for &column in self.columns.iter().take(MAX_CANDIDATES) {
            let values: Vec<f64> = rows.iter().map(|&row| self.values[(row, column)]).collect();
            if correlation(&values, &biases, &equal_weights).abs() < CORRELATION_OF_COPY {
                kept.push(column);
            }
        }
        if !kept.is_empty() {
            self.columns = kept;
        }
    }
}

/// What the biases of the runs turn out to be.
pub struct Finding {
    /// The biases, if they are parabolas.
    pub windows: Option<Windows>,
    /// The columns to match the runs on.
    pub columns: Vec<usize>,
    /// Whether those columns determine the bias within each run.
    pub is_explained: bool,
    /// Whether all runs have the same bias.
    pub is_shared: bool,
}

/// Finds out what kind of bias the runs had, and on which columns. Tries the simplest kinds first: a constant for each
/// run, then a parabola, and then any function of a few columns. Runs on the current thread pool.
pub fn examine(data: &RunData, candidates: &Candidates) -> Finding {
    if data.runs.rows.iter().all(|rows| range_of(&data.log_weights[rows.clone()]) < CONSTANT_RANGE) {
        return Finding { windows: None, columns: candidates.columns.clone(), is_explained: true, is_shared: false };
    }
    if let Some((windows, columns)) = find_windows(data, &candidates.columns) {
        let is_shared = are_all_the_same(&windows, data);
        return Finding { windows: Some(windows), columns, is_explained: true, is_shared };
    }
    // Rows that are close in the biased columns have the same bias. So the nearest neighbours of rows show which
    // columns those are, and, across runs, whether the runs share their bias.
    let neighbours = Neighbours::new(data);
    let columns =
        if candidates.are_named { candidates.columns.clone() } else { neighbours.biased_columns(&candidates.columns) };
    let comparison = neighbours.compare(&columns);
    Finding { windows: None, columns, is_explained: comparison.is_explained, is_shared: comparison.is_shared }
}

/// The largest value minus the smallest.
pub fn range_of(values: &[f64]) -> f64 {
    largest(values) - smallest(values)
}

/// Whether every window gives every row the bias that it has from its own.
fn are_all_the_same(windows: &Windows, data: &RunData) -> bool {
    for row in spread(0..data.log_weights.len(), ROWS_FOR_WINDOWS) {
        for run in 0..data.runs.count() {
            let agrees = (windows.energy(row, run) - data.log_weights[row]).abs() < SAME_WINDOW_TOLERANCE;
            if !agrees {
                return false;
            }
        }
    }
    true
}
