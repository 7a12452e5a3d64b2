//! Places far from a state where the run spent much of its time, but that it entered too seldom to prove a state there.

use super::census::Census;
use super::search::{Coordinate, Density, FarTail, far_tails};
use crate::support::numerics::order::thinned;

/// A far tail may be a state of its own if it has this many rows, and this share of the run.
const FEWEST_ROWS: usize = 30;
const LEAST_SHARE: f64 = 0.06;
/// A tail is only the outer part of such a state, and so lies about this many kT higher than the whole.
const OUTER_PART: f64 = 1.0;
/// With this many entries, the search for states would have found it.
const AMPLE_ENTRIES: usize = 12;
/// At most this many rows of the run are looked at, evenly spread.
const MOST_ROWS: usize = 10_000;

/// The positions of the features with a far tail that may be a state under `highest` kT.
pub fn unproven_tails(census: &Census, highest: f64) -> Vec<usize> {
    let partition = &census.partition;
    let traces = &partition.traces;
    let spread_rows = thinned(&traces.order, MOST_ROWS);
    let fewest_rows = FEWEST_ROWS.max((LEAST_SHARE * spread_rows.len() as f64) as usize);
    let mut is_looked_at = vec![false; census.run.samples.count()];
    for row in spread_rows {
        is_looked_at[row] = census.run.ensemble.counts(row) && partition.in_core[row];
    }

    let mut features = Vec::new();
    for (state, members) in census.states.iter().zip(&partition.states) {
        let rows: Vec<usize> = members.rows.iter().copied().filter(|&row| is_looked_at[row]).collect();
        // A free ligand roams by its nature, and the bias holds it on the far tail of every pose.
        if state.free_energy >= highest || state.is_unbound || rows.len() < fewest_rows {
            continue;
        }
        let weights = traces.weights_of(&rows);
        let weight_of_state: f64 = weights.iter().sum();
        let is_unproven = |tail: &FarTail| {
            let free_energy = state.free_energy + (weight_of_state / tail.weight).ln();
            tail.rows >= fewest_rows && tail.entries < AMPLE_ENTRIES && free_energy < highest + OUTER_PART
        };
        for feature in 0..traces.feature_count {
            // A switching function has a long tail by its nature.
            let is_switching =
                traces.traces[feature].is_switching_function || census.run.samples.features[feature].is_reactive();
            if is_switching || features.contains(&feature) {
                continue;
            }
            let coordinate = Coordinate::of_trace(traces, feature);
            let density = Density::new(&coordinate.values(traces, &rows), &weights, coordinate.period);
            if far_tails(&density).iter().any(is_unproven) {
                features.push(feature);
            }
        }
    }
    features
}
