//! The states of a run in the form that an escape is planned from.

use super::census::Census;
use super::folds::{Fold, has_lost_fold};
use super::run::Run;
use super::verdict::Verdict;
use crate::analysis::ensemble::Ensemble;
use crate::data::samples::Samples;
use crate::simulation::{Atlas, MappedState, Portrait};

/// `barrier` is the limit of the built-in bias in kT, if that drove the run.
pub fn survey(samples: &Samples, barrier: Option<f64>) -> Atlas {
    let mut ensemble = Ensemble::of_samples(samples);
    ensemble.leave_out_transient(barrier.is_some());
    let census = Census::take(Run::new(samples, &ensemble, barrier));
    let passages = census.visits_after(0.0).passages;
    let traits = Vec::from_iter(census.states.iter().map(|state| &state.traits));
    let fold = Fold::find(&samples.features, &traits).filter(|_| census.run.bulk.is_none());
    let folded = fold.map(|fold| traits[fold.folded]);

    let mut states = Vec::new();
    for (number, (state, members)) in census.states.iter().zip(&census.partition.states).enumerate() {
        // The transient counts only for a state that was seen nowhere else.
        let mut rows = members.rows.clone();
        if rows.iter().any(|&row| ensemble.counts(row)) {
            rows.retain(|&row| ensemble.counts(row));
        }
        let is_neighbour = |&other: &usize| passages[(number, other)] + passages[(other, number)] > 0.0;
        let is_unfolded = folded.is_some_and(|folded| has_lost_fold(&samples.features, &state.traits, folded));
        let portrait = Portrait {
            name: unique_name(&census, number),
            means: state.traits.means.clone(),
            spreads: state.traits.spreads.clone(),
            bonds: members.bonds.clone(),
        };
        states.push(MappedState {
            portrait,
            rows,
            neighbours: (0..census.states.len()).filter(is_neighbour).collect(),
            is_loose: state.is_unbound || is_unfolded,
        });
    }
    let doubt = Verdict::of(&census).reasons.into_iter().next();
    Atlas { states, weights: census.all_weights, doubt }
}

/// Species that differ only in the numbers of their atoms share a name.
fn unique_name(census: &Census, number: usize) -> String {
    let name = &census.states[number].name;
    let is_shared = census.states.iter().filter(|state| state.name == *name).count() > 1;
    if is_shared { format!("{name} (state {})", number + 1) } else { name.clone() }
}
