//! The samples of several runs, each of which comes with the bias of its own run only.

use super::set::Runs;
use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::log_sum;

/// A weight is negligible if it is this many kT below the mean weight of its run.
const NEGLIGIBLE_DEPTH: f64 = 10.0;
/// In kT, a gap between log-weights that no run can have crossed by moving.
const IMPOSSIBLE_GAP: f64 = 4.0;
/// Gaps are natural in the thin tail of the lightest rows, so one row in this many is passed over there.
const ROWS_PER_TAIL_ROW: usize = 50;

pub struct RunData<'a> {
    /// What each column of `values` is.
    pub features: &'a [Feature],
    /// A row per sample.
    pub values: &'a Matrix,
    /// The bias of each sample, in kT.
    pub log_weights: &'a [f64],
    pub runs: &'a Runs,
}

/// The log-weight below which the rows of a run were *written off*, or minus infinity if none were.
///
/// Earlier versions of LowLearner gave some rows, those of the probes of the built-in bias, a negligible weight on
/// purpose. Such a weight says nothing about the bias. It shows as a wide gap among the sorted log-weights, and this
/// returns the upper edge of the highest such gap.
pub fn written_off_below(log_weights: &[f64]) -> f64 {
    let mut sorted = log_weights.to_vec();
    sorted.sort_by(f64::total_cmp);
    let count = sorted.len();
    let log_mean_weight = log_sum(sorted.iter().copied()) - (count as f64).ln();
    let negligible = log_mean_weight - NEGLIGIBLE_DEPTH;
    let tail_length = count / ROWS_PER_TAIL_ROW;
    for pair in sorted[tail_length..].windows(2).rev() {
        let below = pair[0];
        let above = pair[1];
        if below < negligible && above - below > IMPOSSIBLE_GAP {
            // The few heaviest rows of a run that has not converged may stand apart as well. So the gap counts only if
            // at least a quarter of the rows are above it.
            let upper_quartile = sorted[count * 3 / 4];
            return if above <= upper_quartile { above } else { f64::NEG_INFINITY };
        }
    }
    f64::NEG_INFINITY
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_wide_gap_far_below_many_rows_writes_rows_off() {
        assert_eq!(written_off_below(&[0.0, -50.0, 1.0, -51.0, 2.0, 0.5]), 0.0);
        assert_eq!(written_off_below(&[0.0, -3.0, -6.0, -9.0, -12.0, -15.0]), f64::NEG_INFINITY);
        assert_eq!(written_off_below(&[0.0, -50.0, -51.0, -52.0, -53.0, -54.0]), f64::NEG_INFINITY);
    }
}
