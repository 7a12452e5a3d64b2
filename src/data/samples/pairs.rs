//! Pairs of samples that one walker took some time apart, with nothing but its own motion in between.
//!
//! A *walker* is one trajectory, and a *stretch* is a part of it without missing samples or swaps of replicas. The
//! *lag* is the time between the samples of a pair. A [`Source`] has a sample's walker, stretch and time.

use super::sources::Source;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, weighted_covariance_matrix};
use crate::support::numerics::modes::{Mode, NO_RIDGE, slowest_modes};
use crate::support::numerics::weights::quantile;
use std::collections::{HashMap, VecDeque};

/// With fewer pairs than this for each function, a mode could be fitted to chance.
const PAIRS_PER_FUNCTION: usize = 5;
/// An interval within this share of the median differs from it only by the rounding of printed times.
const ROUNDING_OF_INTERVALS: f64 = 0.25;

/// The rows of an earlier and a later sample.
pub type Pair = [usize; 2];

/// Each sample with the one before it in its stretch.
pub fn successive_pairs(sources: &[Source]) -> Vec<Pair> {
    let mut latest_rows: HashMap<u32, usize> = HashMap::new();
    let mut pairs = Vec::new();
    for (row, source) in sources.iter().enumerate() {
        if let Some(before) = latest_rows.insert(source.walker, row)
            && sources[before].stretch == source.stretch
        {
            pairs.push([before, row]);
        }
    }
    pairs
}

/// The usual time from one sample to the next. There is none if no two follow each other, or if the time stands still.
pub fn sampling_interval(sources: &[Source]) -> Option<f64> {
    let mut intervals = Vec::new();
    for [earlier, later] in successive_pairs(sources) {
        intervals.push(sources[later].time - sources[earlier].time);
    }
    if intervals.is_empty() {
        return None;
    }
    let median = quantile(&intervals, 0.5);
    if !(median > 0.0 && median.is_finite()) {
        return None;
    }
    // The usual intervals are averaged, since the rounding of printed times cancels in a mean. The median would keep
    // its error, which adds up over a lag of many intervals.
    intervals.retain(|interval| (interval - median).abs() <= ROUNDING_OF_INTERVALS * median);
    Some(intervals.iter().sum::<f64>() / intervals.len() as f64)
}

/// Each sample with the one that lies `lag` before it in its stretch, in the unit of [`Source::time`].
///
/// If none lies just there, the partner is the latest that is far enough back, to within half a sampling interval.
pub fn lagged_pairs(sources: &[Source], lag: f64) -> Vec<Pair> {
    // For each walker, the rows of its present stretch that may still become partners, the oldest first.
    let mut candidates_of_walker: HashMap<u32, VecDeque<usize>> = HashMap::new();
    let mut pairs = Vec::new();
    for (row, source) in sources.iter().enumerate() {
        let candidates = candidates_of_walker.entry(source.walker).or_default();
        if let Some(&previous) = candidates.back() {
            let interval = source.time - sources[previous].time;
            if sources[previous].stretch != source.stretch || interval < 0.0 {
                candidates.clear();
            }
            let latest_time = source.time - lag + interval / 2.0;
            let is_far_enough = |earlier: &usize| sources[*earlier].time <= latest_time;
            // Of the candidates that are far enough back, only the latest is needed from now on.
            while candidates.get(1).is_some_and(is_far_enough) {
                candidates.pop_front();
            }
            if let Some(&partner) = candidates.front().filter(|oldest| is_far_enough(oldest)) {
                pairs.push([partner, row]);
            }
        }
        candidates.push_back(row);
    }
    pairs
}

/// The pairs across a lag of this many sampling intervals.
pub fn pairs_across_intervals(sources: &[Source], intervals: usize) -> Vec<Pair> {
    match sampling_interval(sources) {
        Some(interval) => lagged_pairs(sources, intervals as f64 * interval),
        None => Vec::new(),
    }
}

/// The *modes*: the linear combinations of some functions that change least within pairs for their variance, the
/// slowest first, as in TICA. `functions` has a row for each sample and a column for each function. There are no modes
/// if the pairs are too few.
///
/// A pair has the geometric mean of its two weights, which undoes a bias to first order in the lag.
pub fn lagged_modes(functions: &Matrix, pairs: &[Pair], weights: &[f64]) -> Vec<Mode> {
    if pairs.len() < PAIRS_PER_FUNCTION * functions.columns() {
        return Vec::new();
    }
    let weight_of = |&[earlier, later]: &Pair| weights[earlier].sqrt() * weights[later].sqrt();
    let total: f64 = pairs.iter().map(weight_of).sum();
    // The rows are scaled so that their products add up to half the weighted mean square of the change.
    let mut changes = Matrix::zeros(pairs.len(), functions.columns());
    for (pair, changes) in pairs.iter().zip(changes.each_row_mut()) {
        let [earlier, later] = *pair;
        let factor = (0.5 * weight_of(pair) / total).sqrt();
        for (function, change) in changes.iter_mut().enumerate() {
            *change = (functions[(later, function)] - functions[(earlier, function)]) * factor;
        }
    }
    // This solves the eigenproblem `change v = rate covariance v`, with nothing added to either diagonal.
    slowest_modes(&weighted_covariance_matrix(functions, weights), &column_products(&changes), NO_RIDGE)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_times(times: &[f64]) -> Vec<Source> {
        times.iter().map(|&time| Source { time, ..Source::default() }).collect()
    }

    #[test]
    fn no_pair_spans_two_walkers_or_a_gap() {
        let mut sources = at_times(&[0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]);
        for row in [1, 3, 5, 7] {
            sources[row].walker = 1;
        }
        sources[5].stretch = 1;
        sources[7].stretch = 1;
        assert_eq!(successive_pairs(&sources), [[0, 2], [1, 3], [2, 4], [4, 6], [5, 7]]);
        assert_eq!(lagged_pairs(&sources, 2.0), [[0, 4], [2, 6]]);
    }

    #[test]
    fn a_lag_is_a_time_also_when_the_stride_changes() {
        let sources = at_times(&[0.0, 1.0, 2.0, 3.0, 4.0, 8.0, 12.0]);
        assert_eq!(lagged_pairs(&sources, 4.0), [[0, 4], [4, 5], [5, 6]]);
    }

    #[test]
    fn rounded_times_give_the_pairs_of_exact_ones() {
        let times: Vec<f64> = (0..3000).map(|row| (f64::from(row) / 3.0 * 100.0).round() / 100.0).collect();
        let pairs = pairs_across_intervals(&at_times(&times), 1000);
        assert_eq!(pairs, Vec::from_iter((0..2000).map(|row| [row, row + 1000])));
    }

    #[test]
    fn a_time_that_stands_still_has_no_interval() {
        assert_eq!(sampling_interval(&at_times(&[2.0; 5])), None);
        assert_eq!(sampling_interval(&at_times(&[2.0])), None);
    }
}
