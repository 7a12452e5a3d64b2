//! What the verdict says of a run with `REACTIVE`, beside the doubts that any states can raise.

use super::census::Census;
use super::doubts::MATTERS;
use super::fragments::share_near_wall;
use crate::data::features::Reactants;
use crate::data::samples::gaps;
use nalgebra::DMatrix;
use std::collections::{HashMap, HashSet};

/// With more of its weight near the wall, a state's free energy depends on where that is.
const HARMLESS_SHARE_NEAR_WALL: f64 = 0.2;

/// Adds to the sentences of a verdict.
pub fn judge_reactions(census: &Census, reasons: &mut Vec<String>, remarks: &mut Vec<String>) {
    let Some(reactants) = &census.partition.reactants else { return };
    let has_own_bias = census.run.barrier.is_some();
    let push = if has_own_bias { "raise BARRIER" } else { "bias it" };
    if census.states.len() == 1 {
        reasons.push(format!("No reaction was seen; run for longer, or {push}."));
        return;
    }
    let leads_to_lowest = leading_to_lowest(&census.visits_after(0.0).passages);
    let needs_passages = census.run.ensemble.mixture.is_none();
    for (state, figures) in census.states.iter().enumerate() {
        let number = state + 1;
        if needs_passages && !leads_to_lowest[state] {
            reasons.push(format!(
                "No passage leads from state {number} to the lowest, so its free energy is unknown; run for longer, or {push}."
            ));
        }
        if census.run.has_wall && share_near_wall(census, reactants, state) > HARMLESS_SHARE_NEAR_WALL {
            remarks.push(format!(
                "The molecules of state {number} drift to the wall, so its free energy depends on REACH. With a REACH of 1 nm, two molecules also get a standard one."
            ));
        }
        let [made, needed] = trials_from(census, reactants, state);
        let is_first_of_name = census.states[..state].iter().all(|lower| lower.name != figures.name);
        if has_own_bias && figures.free_energy < MATTERS && made < needed && is_first_of_name {
            reasons.push(format!(
                "The search for reactions of state {number} has made {made} of its {needed} trials; run for longer."
            ));
        }
    }
}

/// For each state, whether a chain of passages leads from it to the first.
fn leading_to_lowest(passages: &DMatrix<f64>) -> Vec<bool> {
    let mut leads_there = vec![false; passages.nrows()];
    let mut waiting = vec![0];
    while let Some(state) = waiting.pop() {
        if !std::mem::replace(&mut leads_there[state], true) {
            waiting.extend((0..passages.nrows()).filter(|&from| passages[(from, state)] > 0.0));
        }
    }
    leads_there
}

/// The most trials that one walker has made from a state or from those of its name, and how many kinds there are. Each
/// trial leaves a gap in the samples.
fn trials_from(census: &Census, reactants: &Reactants, state: usize) -> [usize; 2] {
    let species = Vec::from_iter(census.partition.states.iter().map(|members| &members.bonds));
    let kinds_of_pairs = reactants.kinds_of_pairs(species[state]);
    let pairs = reactants.pairs_of_unknown_reactions(species[state], &species);
    let kinds: HashSet<u32> = pairs.iter().map(|&pair| kinds_of_pairs[pair]).collect();
    let labels = census.partition.labels();
    let sources = &census.run.samples.sources;
    let follow_gaps = gaps(sources);
    let mut of_walkers: HashMap<u32, usize> = HashMap::new();
    for rows in census.run.ensemble.rows_of_trajectories() {
        for pair in rows.windows(2).filter(|pair| follow_gaps[pair[1]]) {
            if labels[pair[0]].is_some_and(|before| census.states[before].name == census.states[state].name) {
                *of_walkers.entry(sources[pair[0]].walker).or_default() += 1;
            }
        }
    }
    [of_walkers.into_values().max().unwrap_or(0), kinds.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_that_only_turn_into_each_other_do_not_lead_back() {
        let mut passages = DMatrix::zeros(5, 5);
        for passage in [(0, 1), (1, 0), (2, 1), (1, 3), (3, 4), (4, 3)] {
            passages[passage] = 9.0;
        }
        assert_eq!(leading_to_lowest(&passages), [true, true, true, false, false]);
    }
}
