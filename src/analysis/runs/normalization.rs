//! Tells from the numbers alone that the weights of each run are normalized, as those from PLUMED's `rbias` are.

use super::set::Runs;
use crate::support::numerics::weights::log_sum;

/// In kT, how far the logarithm of a run's mean weight may be from 0. Runs that are pooled on this evidence are on one
/// scale to about that. A restraint or a bias that keeps its offset is farther off.
const TOLERANCE: f64 = 0.25;

/// Whether the weights of each run average about 1.
pub fn are_normalized(runs: &Runs, log_weights: &[f64]) -> bool {
    runs.rows.iter().all(|rows| {
        let log_total = log_sum(log_weights[rows.clone()].iter().copied());
        (log_total - (rows.len() as f64).ln()).abs() < TOLERANCE
    })
}
