//! What the verdict says of a run with `REACTIVE`, beside the doubts that any states can raise.

use super::census::Census;
use super::doubts::MATTERS;
use super::fragments::share_near_wall;
use crate::data::features::Reactants;
use crate::data::samples::gaps;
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
    let passages = census.visits_after(0.0).passages;
    let needs_passages = census.run.ensemble.mixture.is_none();
    for (state, figures) in census.states.iter().enumerate() {
        let number = state + 1;
        if needs_passages && passages.row(state).sum() == 0.0 && census.is_last_state_of_a_walker(state) {
            reasons.push(format!(
                "The run never came back from state {number}, so its free energy is unknown and may be far lower; run for longer, or {push} to the barrier of the way back."
            ));
        }
        if share_near_wall(census, reactants, state) > HARMLESS_SHARE_NEAR_WALL {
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
