//! Whether the features have settled within the states.
//!
//! A feature has settled if every part of the run, and every walker, has seen about all of its range. One that drifts,
//! or that has had only a handful of independent values, has not, and a state may then be hiding behind it. The passages
//! between the states are judged elsewhere, so each feature is measured from its mean in the state of the row.
//!
//! Where the run passes between states, a slow feature that is the same in all of them does not bear on their free
//! energies. It is then only a bystander, unless it has hardly moved back and forth at all. Among many features, a few
//! do that by chance.

use super::run::Run;
use crate::analysis::agreement::{largest_excursion, share_between_groups};
use crate::data::features::wrap;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::order::thinned;
use crate::support::numerics::simd::dot;
use crate::support::numerics::{Matrix, parallel};
use std::f64::consts::TAU;

/// The most of a feature's variance that may lie between some groups of rows.
#[derive(Clone, Copy)]
struct Limits {
    if_settled: f64,
    of_bystander: f64,
}

/// The run, with its walkers end to end, is cut into this many parts. The limits are reached with about 10 and with
/// about 2 independent values.
const PARTS: usize = 16;
const BETWEEN_PARTS: Limits = Limits { if_settled: 0.7, of_bystander: 0.95 };
/// A drift that all walkers share shows between the same quarters of each. A steady one reaches the limits if it goes
/// twice and five times as far as the standard deviation of the feature.
const QUARTERS: usize = 4;
const BETWEEN_QUARTERS: Limits = Limits { if_settled: 0.25, of_bystander: 0.65 };
/// Many short walkers may each see little of a feature, and all of it together.
const BETWEEN_WALKERS: Limits = Limits { if_settled: 0.8, of_bystander: 0.95 };
/// A part that lies this many standard deviations from the rest was an excursion, to what may be a state of its own.
const LARGEST_EXCURSION: f64 = 4.5;
/// A brief excursion shows only in shorter parts, which must then lie this many times as far out. A switching function
/// leaps like that whenever it flickers, and is not asked.
const SHORT_PARTS: usize = 128;
const FURTHER_IF_SHORT: f64 = 2.5;
/// One feature in so many may be past the limits of a bystander, if no part of it lies further out than this.
const FEATURES_PER_EXCEPTION: usize = 25;
const LARGEST_EXCURSION_OF_EXCEPTION: f64 = 6.5;
/// A bystander has at most this share of its variance between the states.
const LARGEST_SHARE_BETWEEN_STATES: f64 = 0.25;
/// At most this many rows of the run are looked at, evenly spread.
const MOST_ROWS: usize = 20_000;
/// A feature is constant if it keeps within this share of its values.
const ROUNDING: f64 = 1e-9;
const FEATURES_PER_JOB: usize = 16;

/// One way to put the rows in groups.
struct Grouping {
    /// The group of each row that is looked at.
    groups: Vec<usize>,
    limits: Limits,
}

/// The positions of the features that have not settled.
#[derive(Default)]
pub struct Unsettled {
    /// Those that cast doubt on the states.
    pub suspects: Vec<usize>,
    pub bystanders: Vec<usize>,
}

/// `states` has the rows of each state that is asked about, and `progress` says how far each row is through its
/// trajectory.
pub fn unsettled_features(run: Run, states: &[&[usize]], progress: &[f64]) -> Unsettled {
    let mut state_of_row = vec![None; progress.len()];
    for (state, rows) in states.iter().enumerate() {
        for &row in rows.iter().filter(|&&row| run.ensemble.counts(row)) {
            state_of_row[row] = Some(state);
        }
    }
    let mut rows = run.ensemble.timeline.order.clone();
    rows.retain(|&row| state_of_row[row].is_some());
    let rows = thinned(&rows, MOST_ROWS);
    let states_of_rows: Vec<usize> = rows.iter().filter_map(|&row| state_of_row[row]).collect();
    let groupings = groupings(run, &rows, progress);

    let features = &run.samples.features;
    let standings = parallel::map(blocks(features.len(), FEATURES_PER_JOB), |positions| {
        let values = run.samples.values.view().subcols(positions.start, positions.len());
        let columns =
            Matrix::from_fn(rows.len(), positions.len(), |row, column| values[(rows[row], column)]).transposed();
        let standing_of = |(column, position): (usize, usize)| {
            standing(columns.row(column), features[position].period, &states_of_rows, states.len(), &groupings)
        };
        Vec::from_iter(positions.enumerate().map(standing_of))
    })
    .concat();
    let those = |wanted: Standing| Vec::from_iter((0..features.len()).filter(|&feature| standings[feature] == wanted));
    let mut unsettled = Unsettled { suspects: those(Standing::Suspect), bystanders: those(Standing::Bystander) };
    let exceptions = those(Standing::Exception);
    if exceptions.len() <= run.samples.features.len() / FEATURES_PER_EXCEPTION {
        unsettled.bystanders.extend(exceptions);
    } else {
        unsettled.suspects.extend(exceptions);
    }
    unsettled
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Settled,
    Suspect,
    Bystander,
    /// It is a bystander only if there are few such.
    Exception,
}

/// That of one feature, from its values and their states.
fn standing(
    values: &[f64],
    period: Option<f64>,
    states: &[usize],
    state_count: usize,
    groupings: &[Grouping],
) -> Standing {
    let Some(offsets) = offsets_within_states(values, period, states) else { return Standing::Settled };
    let mut excursion = largest_excursion(&offsets, PARTS);
    if period.is_none() && values.iter().any(|value| !(0.0..=1.0).contains(value)) {
        excursion = excursion.max(largest_excursion(&offsets, SHORT_PARTS) / FURTHER_IF_SHORT);
    }
    let mut has_settled = excursion <= LARGEST_EXCURSION;
    let mut may_be_bystander = has_settled;
    for Grouping { groups, limits } in groupings {
        let share = share_between_groups(&offsets, groups);
        has_settled &= share <= limits.if_settled;
        may_be_bystander &= share <= limits.of_bystander;
    }
    if has_settled {
        return Standing::Settled;
    }
    let bears_on_states =
        state_count == 1 || share_between_states(values, period, &offsets) > LARGEST_SHARE_BETWEEN_STATES;
    if bears_on_states || excursion > LARGEST_EXCURSION_OF_EXCEPTION {
        Standing::Suspect
    } else if may_be_bystander {
        Standing::Bystander
    } else {
        Standing::Exception
    }
}

/// The share of a feature's variance that is gone from its `offsets` within the states.
fn share_between_states(values: &[f64], period: Option<f64>, offsets: &[f64]) -> f64 {
    let from_common_mean = offsets_within_states(values, period, &vec![0; values.len()]).unwrap_or_default();
    1.0 - dot(offsets, offsets) / dot(&from_common_mean, &from_common_mean)
}

/// `rows` are in the order of the timeline.
fn groupings(run: Run, rows: &[usize], progress: &[f64]) -> [Grouping; 3] {
    let parts = (0..rows.len()).map(|rank| rank * PARTS / rows.len()).collect();
    let left_out = run.ensemble.left_out;
    let quarter_of = |row: usize| ((progress[row] - left_out) / (1.0 - left_out) * QUARTERS as f64) as usize;
    let quarters = rows.iter().map(|&row| quarter_of(row).min(QUARTERS - 1)).collect();
    let mut walkers = Vec::new();
    for (walker, of_walker) in run.ensemble.split_by_trajectory(rows).into_iter().enumerate() {
        walkers.resize(walkers.len() + of_walker.len(), walker);
    }
    [
        Grouping { groups: parts, limits: BETWEEN_PARTS },
        Grouping { groups: quarters, limits: BETWEEN_QUARTERS },
        Grouping { groups: walkers, limits: BETWEEN_WALKERS },
    ]
}

/// The sums over the values of one state from which their mean follows.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    values: f64,
    sines: f64,
    cosines: f64,
}

/// Each value minus the mean of its state, unless they all are as good as 0. An angle's mean is the direction of the
/// mean of its points on a circle.
fn offsets_within_states(values: &[f64], period: Option<f64>, states: &[usize]) -> Option<Vec<f64>> {
    let mut sums = vec![Sums::default(); states.iter().max()? + 1];
    for (&value, &state) in values.iter().zip(states) {
        sums[state].count += 1.0;
        sums[state].values += value;
        if let Some(period) = period {
            sums[state].sines += (TAU * value / period).sin();
            sums[state].cosines += (TAU * value / period).cos();
        }
    }
    let mean_of = |sums: &Sums| match period {
        Some(period) => sums.sines.atan2(sums.cosines) * period / TAU,
        None => sums.values / sums.count,
    };
    let means: Vec<f64> = sums.iter().map(mean_of).collect();
    let offsets: Vec<f64> =
        values.iter().zip(states).map(|(value, &state)| wrap(value - means[state], period)).collect();
    let varies = offsets.iter().zip(values).any(|(offset, value)| offset.abs() > ROUNDING * value.abs());
    varies.then_some(offsets)
}

#[cfg(test)]
mod tests {
    use super::super::test_samples::{ROWS, noise, samples_of};
    use super::*;
    use crate::analysis::ensemble::Ensemble;
    use crate::data::features::Feature;

    /// Whether a feature has settled in a run whose first and second half are `states` states.
    fn has_settled(states: usize, value_of_row: fn(usize) -> f64) -> bool {
        let samples = samples_of(&[Feature::new("x")], &|row| vec![value_of_row(row)]);
        let ensemble = Ensemble::of_one_trajectory(&samples.log_weights);
        let rows = Vec::from_iter(0..ROWS);
        let run = Run::new(&samples, &ensemble, None);
        unsettled_features(run, &Vec::from_iter(rows.chunks(ROWS / states)), &ensemble.progress()).suspects.is_empty()
    }

    #[test]
    fn a_drift_counts_from_twice_the_standard_deviation() {
        // The noise has the standard deviation 0.408.
        assert!(has_settled(1, |row| noise(row) + 0.75 * row as f64 / ROWS as f64));
        assert!(!has_settled(1, |row| noise(row) + 0.95 * row as f64 / ROWS as f64));
    }

    #[test]
    fn a_slow_swing_has_not_settled_although_the_quarters_agree() {
        assert!(!has_settled(1, |row| (TAU * row as f64 / 500.0).sin()));
        assert!(has_settled(1, |row| (TAU * row as f64 / 100.0).sin()));
    }

    #[test]
    fn a_slow_swing_is_a_bystander_of_two_states_unless_it_differs_between_them() {
        assert!(has_settled(2, |row| (TAU * row as f64 / 500.0).sin()));
        assert!(!has_settled(2, |row| (TAU * row as f64 / 500.0).sin() + (2 * row / ROWS) as f64));
    }

    #[test]
    fn a_jump_between_states_and_a_constant_are_no_drift() {
        let jump: fn(usize) -> f64 = |row| noise(row) + 5.0 * (2 * row / ROWS) as f64;
        assert_eq!([has_settled(1, jump), has_settled(2, jump)], [false, true]);
        assert!(has_settled(2, |row| if row < ROWS / 2 { 0.1 } else { 0.7 }));
    }
}
