//! Whether the trajectories pass between two regions often enough, and both ways, to tell their difference in free
//! energy.
//!
//! A crossing is the step from a visit to one region to a visit to the other. Rows that lie in neither are skipped.
//! Effective visits are the number of equal visits that would carry as much information.
//!
//! Several runs under different biases may have been matched by MBAR. The ensemble then has a `mixture`, which gives
//! for each row the probability that each run could have made it.

use super::doubt::Doubt;
use crate::analysis::agreement::share_between_groups;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::visits::{FLICKER, NO_FLICKER, Visits, Whereabouts};
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::kish;
use std::ops::Range;

const FEWEST_CROSSINGS: f64 = 6.0;
/// The effective visits that each region needs. A crossing that wavers adds many short visits, which count for little.
const FEWEST_VISITS: f64 = 3.0;
/// Runs whose weights were matched need fewer, since the overlap of the other runs adds to what they show.
const FEWEST_VISITS_OF_MATCHED_RUNS: f64 = 1.5;
/// A matched run should cross if more than this share of it belongs in each region.
const SHARE_TO_CROSS: f64 = 0.02;
/// An imbalance of up to this many kT only adds to the error.
const TOLERABLE_IMBALANCE: f64 = 0.5;
/// The most of the variance of being in a region that may lie between walkers. Walkers reach this if each lasts about
/// four relaxation times.
const LARGEST_SHARE_BETWEEN_WALKERS: f64 = 0.4;

/// What the trajectories that should cross have done.
pub struct Traffic {
    /// The crossings in the direction that has more, and in the other.
    more: f64,
    fewer: f64,
    /// Those of the region that has fewer.
    effective_visits: f64,
    trajectories: usize,
    share_between_walkers: f64,
    is_of_matched_runs: bool,
}

impl Traffic {
    /// `first` and `second` say for each row whether it is in that region.
    pub fn between(ensemble: &Ensemble, weights: &[f64], first: &[bool], second: &[bool]) -> Self {
        // Rows that are in both regions count for the smaller one.
        let is_in_smaller = if count_rows(first) <= count_rows(second) { first } else { second };
        let mut rows = Vec::new();
        for run in runs_that_should_cross(ensemble, first, second) {
            rows.extend(ensemble.timeline.order[run].iter().filter(|&&row| first[row] || second[row]));
        }
        let trajectories = ensemble.split_by_trajectory(&rows);
        let is_of_matched_runs = ensemble.mixture.is_some();
        let whereabouts = |row: usize| Some(Whereabouts { state: usize::from(is_in_smaller[row]), is_in_core: true });
        // The weights of matched runs differ by orders of magnitude, which would hide the visits of all but a few runs.
        let weight = |row: usize| if is_of_matched_runs { 1.0 } else { weights[row] };
        // A window sits on the border, so its visits have all lengths, and the short ones are as real as the long.
        let flicker = if is_of_matched_runs { NO_FLICKER } else { FLICKER };
        let visits = Visits::count(2, &trajectories, &whereabouts, &weight, flicker);
        let there = visits.passages[(0, 1)];
        let back = visits.passages[(1, 0)];
        Self {
            more: there.max(back),
            fewer: there.min(back),
            effective_visits: kish(&visits.weights[0]).min(kish(&visits.weights[1])),
            trajectories: trajectories.len(),
            share_between_walkers: share_between_walkers(&trajectories, is_in_smaller),
            is_of_matched_runs,
        }
    }

    /// In kT, by how much the free energy from the rates of crossing differs from that from the time in each region.
    /// That is the error which walkers keep from their start. A single crossing more is no sign of it.
    pub fn imbalance(&self) -> f64 {
        if self.more <= self.fewer + 1.0 { 0.0 } else { (self.more / (self.fewer + 1.0)).ln() }
    }

    pub fn doubt(&self) -> Option<Doubt> {
        if self.trajectories == 0 {
            return None;
        }
        let crossings = self.more + self.fewer;
        let has_enough = if self.is_of_matched_runs {
            crossings >= FEWEST_CROSSINGS.max(self.trajectories as f64)
                && self.effective_visits >= FEWEST_VISITS_OF_MATCHED_RUNS
        } else {
            crossings >= FEWEST_CROSSINGS && self.effective_visits >= FEWEST_VISITS
        };
        if !has_enough {
            return Some(Doubt::FewCrossings { crossings, effective_visits: self.effective_visits });
        }
        // This is the error that n crossings give at best.
        let chance = 2.0 / crossings.sqrt();
        if self.imbalance() > TOLERABLE_IMBALANCE.max(chance) {
            return Some(Doubt::OneWay { more: self.more, fewer: self.fewer });
        }
        // Matched runs are meant to differ.
        let disagree = !self.is_of_matched_runs && self.share_between_walkers > LARGEST_SHARE_BETWEEN_WALKERS;
        disagree.then_some(Doubt::WalkersDisagree)
    }
}

fn count_rows(region: &[bool]) -> usize {
    region.iter().filter(|&&is_inside| is_inside).count()
}

/// The share of the variance of being in a region that lies between the trajectories.
fn share_between_walkers(trajectories: &[&[usize]], region: &[bool]) -> f64 {
    if trajectories.len() < 2 {
        return 0.0;
    }
    let mut values = Vec::new();
    let mut walkers = Vec::new();
    for (walker, rows) in trajectories.iter().enumerate() {
        values.extend(rows.iter().map(|&row| f64::from(region[row])));
        walkers.resize(values.len(), walker);
    }
    share_between_groups(&values, &walkers)
}

/// The rows of each run that would be in both regions if it were at equilibrium. The other runs, such as narrow
/// umbrella windows, are linked by their overlap instead.
fn runs_that_should_cross(ensemble: &Ensemble, first: &[bool], second: &[bool]) -> Vec<Range<usize>> {
    let runs = &ensemble.timeline.runs;
    let Some(mixture) = &ensemble.mixture else { return runs.clone() };
    // For each run, how many of its samples belong in the region.
    let mut expected_in_first = vec![0.0; runs.len()];
    let mut expected_in_second = vec![0.0; runs.len()];
    mixture.each_row(|row, probabilities_of_runs, _| {
        if first[row] {
            add_scaled(&mut expected_in_first, 1.0, probabilities_of_runs);
        }
        if second[row] {
            add_scaled(&mut expected_in_second, 1.0, probabilities_of_runs);
        }
    });
    let mut should_cross = Vec::new();
    for (run, rows) in runs.iter().enumerate() {
        let expected_in_rarer = expected_in_first[run].min(expected_in_second[run]);
        if expected_in_rarer > SHARE_TO_CROSS * rows.len() as f64 {
            should_cross.push(rows.clone());
        }
    }
    should_cross
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::runs::Matched;

    /// Each text is a walker, and each letter a row: `a` lies in the first region, `b` in the second, and a dot in
    /// neither.
    fn traffic_of(paths: &[&str]) -> Traffic {
        let letters = paths.concat();
        let first: Vec<bool> = letters.chars().map(|letter| letter == 'a').collect();
        let second: Vec<bool> = letters.chars().map(|letter| letter == 'b').collect();
        let walkers = (0..paths.len()).flat_map(|walker| vec![walker as u32; paths[walker].len()]).collect();
        let matched = Matched { log_weights: vec![0.0; letters.len()], ..Matched::default() };
        let ensemble = Ensemble::new(matched, walkers);
        Traffic::between(&ensemble, &ensemble.weights, &first, &second)
    }

    #[test]
    fn six_crossings_are_enough_and_an_excursion_is_none() {
        assert_eq!(traffic_of(&["a.b.a.b.a.b.a"]).doubt(), None);
        assert!(traffic_of(&["a.b.a.b.a.b.b"]).doubt().unwrap().to_string().contains(": 5, which make"));
    }

    #[test]
    fn a_crossing_that_wavers_counts_for_little() {
        // Each region has visits of 9, 1, 1 and 1 rows, which makes 12^2 / 84 effective ones.
        let doubt = traffic_of(&["aaaaaaaaababababbbbbbbbb"]).doubt().unwrap().to_string();
        assert!(doubt.contains(": 7, which make 1.7 effective visits"), "{doubt}");
    }

    #[test]
    fn walkers_that_all_fall_one_way_are_in_doubt() {
        let falling = traffic_of(&["aabb"; 20]);
        assert_eq!(falling.doubt(), Some(Doubt::OneWay { more: 20.0, fewer: 0.0 }));
        assert_eq!(falling.imbalance(), 20.0_f64.ln());
        assert_eq!(traffic_of(&["aabb", "bbaa"].repeat(10)).doubt(), None);
    }

    #[test]
    fn one_walker_that_crosses_does_not_speak_for_those_that_are_stuck() {
        let moving = "aabb".repeat(5);
        assert_eq!(traffic_of(&[&moving, &moving]).doubt(), None);
        let stuck = ["a".repeat(20), "b".repeat(20)];
        assert_eq!(traffic_of(&[&moving, &moving, &stuck[0], &stuck[1]]).doubt(), Some(Doubt::WalkersDisagree));
    }
}
