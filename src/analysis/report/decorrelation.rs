//! The slowest times in which a run forgets its collective variables (CVs) and its state.
//!
//! The samples are not reweighted, so these are the times of the motion under the bias. They show whether the run is
//! long enough.

use super::subject::Subject;
use crate::data::samples::{lagged_modes, successive_pairs};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::quantile;

/// Only this many of the lowest states are told apart.
const MOST_STATES: usize = 30;
const MOST_TIMES: usize = 12;

/// The times of the slowest modes, the longest first. `cvs` has a row for each sample, and `states` the state of each.
pub fn decorrelation_times(subject: &Subject, cvs: &Matrix, states: &[usize]) -> Vec<f64> {
    let state_count = subject.states.census.states.len().min(MOST_STATES);
    let functions = cvs_and_states(cvs, states, state_count);
    let pairs = successive_pairs(&subject.samples.sources);
    let times = &subject.table.times;
    let intervals: Vec<f64> = pairs.iter().map(|&[earlier, later]| times[later] - times[earlier]).collect();
    let equal_weights = vec![1.0; cvs.rows()];

    let mut timescales = Vec::new();
    // The modes are the combinations of the functions that change least from each sample to the next, as in time-lagged
    // independent component analysis (TICA). A mode's time is that in which its autocorrelation falls by a factor of e.
    for mode in lagged_modes(&functions, &pairs, &equal_weights).iter().take(MOST_TIMES) {
        // The pairs have a lag of 1 sample. No time can be told that is longer than the run.
        let in_samples = mode.timescale(1.0).min(cvs.rows() as f64);
        let median_interval = quantile(&intervals, 0.5);
        timescales.push(in_samples * median_interval);
    }
    timescales
}

/// The functions that modes are combined from, with a row for each sample: the CVs, and then for each state a 1 if the
/// sample is in it. The first state needs none, since it follows from the others.
fn cvs_and_states(cvs: &Matrix, states: &[usize], state_count: usize) -> Matrix {
    let dim = cvs.columns();
    let mut functions = Matrix::zeros(cvs.rows(), dim + state_count - 1);
    for (row, &state) in states.iter().enumerate() {
        functions.row_mut(row)[..dim].copy_from_slice(cvs.row(row));
        if (1..state_count).contains(&state) {
            functions[(row, dim + state - 1)] = 1.0;
        }
    }
    functions
}
