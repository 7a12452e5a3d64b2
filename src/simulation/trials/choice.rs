//! When a trial begins, and which pair of atoms it pulls.

use super::record::TrialRecord;
use super::trial::{Start, Surroundings, Trial};
use crate::data::features::{Bonds, Reactants};
use crate::data::samples::Samples;
use crate::simulation::bias::Recipe;
use crate::simulation::bias::tuning::{
    RECENT_SAMPLES, SAMPLES_BEFORE_TRIALS, STRETCH_OF_ANY_BOND, TYPICAL_WITHIN, allowance_of_trial, cost_of_trial,
};
use crate::support::numerics::order::position_of_smallest;

/// What the choice rests on, besides the sample itself.
pub struct Circumstances<'a> {
    pub reactants: &'a Reactants,
    pub recipe: &'a Recipe,
    pub samples: &'a Samples,
    /// Those that the bias knows.
    pub species: &'a [&'a Bonds],
    /// That of this sample: from the built-in bias alone, and from all biases.
    pub own_log_weight: f64,
    pub log_weight: f64,
}

/// The trial that begins after this sample, if one does.
///
/// It begins only at the bottom of a species, where a failed one also ends. So it is a mere pause in the sampling.
pub fn next_trial(record: &TrialRecord, now: &Surroundings, circumstances: &Circumstances) -> Option<Trial> {
    let Circumstances { reactants, recipe, samples, species, own_log_weight, .. } = *circumstances;
    let [next_new, next_repeat] = record.next_steps;
    let is_due = now.step >= next_new && samples.count() >= SAMPLES_BEFORE_TRIALS;
    if !is_due || !now.is_known || !is_typical(now, circumstances) {
        return None;
    }
    let allowance = allowance_of_trial(recipe.barrier, -own_log_weight)?;
    let kinds = reactants.kinds_of_pairs(&now.bonds);
    let tries_of = |pair: usize| record.counts.get(&kinds[pair]).copied().unwrap_or(0);
    let mut candidates = reactants.pairs_of_unknown_reactions(&now.bonds, species);
    candidates.retain(|&pair| !record.successes.contains(&kinds[pair]));
    candidates.retain(|&pair| tries_of(pair) == 0 || now.step >= next_repeat);
    let mut scores = Vec::new();
    for &pair in &candidates {
        let hydrogens = reactants.ends[pair].iter().filter(|&&atom| !reactants.elements[atom].is_heavy()).count();
        let is_bonded = now.bonds.contains(&pair);
        let stretch = if is_bonded { STRETCH_OF_ANY_BOND } else { reactants.pairs[pair].stretch(now.values) };
        scores.push(cost_of_trial(hydrogens, tries_of(pair), stretch));
    }
    let pair = *candidates.get(position_of_smallest(&scores))?;
    let start = Start {
        kind: kinds[pair],
        pair: reactants.pairs[pair],
        knows_reaction: species.len() > 1,
        log_weight: own_log_weight,
        allowance,
        strongest_force: recipe.steepest,
    };
    Some(Trial::begin(start, now))
}

/// Whether the sample weighs about as much as the heaviest recent one with its bonds.
fn is_typical(now: &Surroundings, circumstances: &Circumstances) -> bool {
    let Circumstances { reactants, samples, log_weight, .. } = *circumstances;
    let recent = samples.count().saturating_sub(RECENT_SAMPLES)..samples.count();
    let mut heavier = recent.filter(|&row| samples.log_weights[row] > log_weight + TYPICAL_WITHIN);
    !heavier.any(|row| reactants.bonds(samples.values.row(row)) == now.bonds)
}
