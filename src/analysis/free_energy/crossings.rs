//! Whether the trajectories pass between two regions often enough to tell their difference in free energy.
//!
//! A visit is an unbroken stay in one region, and a crossing is the step from one visit to the next. Rows that lie in
//! neither region are skipped. Effective visits are the number of equal visits that would carry as much information.
//!
//! Several runs under different biases may have been matched by MBAR. The ensemble then has a `mixture`, which gives
//! for each row the probability that each run could have made it.

use crate::analysis::ensemble::Ensemble;
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::kish;
use std::ops::Range;

const FEWEST_CROSSINGS: usize = 6;
/// The effective visits that each region needs. A crossing that wavers adds many short visits, which count for little.
const FEWEST_VISITS: f64 = 3.0;
/// Runs whose weights were matched need fewer, since the overlap of the other runs adds to what they show.
const FEWEST_VISITS_OF_MATCHED_RUNS: f64 = 1.5;
/// A matched run should cross if more than this share of it belongs in each region.
const SHARE_TO_CROSS: f64 = 0.02;

/// What the trajectories that should cross have done.
#[derive(Default)]
struct Traffic {
    /// The weight of each visit to the region with fewer rows, and to that with more.
    visits_to_smaller: Vec<f64>,
    visits_to_larger: Vec<f64>,
    crossings: usize,
    trajectories: usize,
}

/// Says so if there are too few crossings. `first` and `second` say for each row whether it is in that region.
pub fn doubt_about_crossings(ensemble: &Ensemble, first: &[bool], second: &[bool]) -> Option<String> {
    let traffic = count_traffic(ensemble, first, second);
    if traffic.trajectories == 0 {
        return None;
    }
    let crossings = traffic.crossings;
    let needed_crossings = FEWEST_CROSSINGS.max(traffic.trajectories);
    let effective_visits = kish(&traffic.visits_to_larger).min(kish(&traffic.visits_to_smaller));
    let needed_visits = if ensemble.mixture.is_some() { FEWEST_VISITS_OF_MATCHED_RUNS } else { FEWEST_VISITS };
    if crossings < needed_crossings || effective_visits < needed_visits {
        return Some(format!(
            "there are too few crossings between the regions for a free energy: {crossings}, which make \
             {effective_visits:.1} effective visits; sample for longer, or bias the motion between them"
        ));
    }
    None
}

/// Counts the visits and crossings of every trajectory in the runs that should cross.
fn count_traffic(ensemble: &Ensemble, first: &[bool], second: &[bool]) -> Traffic {
    // Rows that are in both regions count for the smaller one.
    let is_in_smaller = if count_rows(first) <= count_rows(second) { first } else { second };
    let mut traffic = Traffic::default();
    for run in runs_that_should_cross(ensemble, first, second) {
        let mut rows = ensemble.timeline.order[run].to_vec();
        rows.retain(|&row| first[row] || second[row]);
        for trajectory in ensemble.split_by_trajectory(&rows) {
            traffic.trajectories += 1;
            let visits = trajectory.chunk_by(|&row, &next| is_in_smaller[row] == is_in_smaller[next]);
            for (number, visit) in visits.enumerate() {
                if number > 0 {
                    traffic.crossings += 1;
                }
                if is_in_smaller[visit[0]] {
                    traffic.visits_to_smaller.push(weight_of_visit(ensemble, visit));
                } else {
                    traffic.visits_to_larger.push(weight_of_visit(ensemble, visit));
                }
            }
        }
    }
    traffic
}

fn count_rows(region: &[bool]) -> usize {
    region.iter().filter(|&&is_inside| is_inside).count()
}

/// How much a visit counts towards the effective visits: the summed weight of its rows, or their number.
fn weight_of_visit(ensemble: &Ensemble, rows: &[usize]) -> f64 {
    if ensemble.mixture.is_some() {
        // The weights of matched runs differ by orders of magnitude, which would hide the visits of all but a few runs.
        return rows.len() as f64;
    }
    rows.iter().map(|&row| ensemble.weights[row]).sum()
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

    /// A letter is a row: `a` lies in the first region, `b` in the second, and a dot in neither.
    fn doubt_about(path: &str) -> Option<String> {
        let first: Vec<bool> = path.chars().map(|letter| letter == 'a').collect();
        let second: Vec<bool> = path.chars().map(|letter| letter == 'b').collect();
        doubt_about_crossings(&Ensemble::of_one_trajectory(&vec![0.0; path.len()]), &first, &second)
    }

    #[test]
    fn six_crossings_are_enough_and_an_excursion_is_none() {
        assert_eq!(doubt_about("a.b.a.b.a.b.a"), None);
        assert!(doubt_about("a.b.a.b.a.b.b").unwrap().contains(": 5, which make"));
    }

    #[test]
    fn a_crossing_that_wavers_counts_for_little() {
        // Each region has visits of 9, 1, 1 and 1 rows, which makes 12^2 / 84 effective ones.
        let doubt = doubt_about("aaaaaaaaababababbbbbbbbb").unwrap();
        assert!(doubt.contains(": 7, which make 1.7 effective visits"), "{doubt}");
    }
}
