//! The short form of the verdict, for the log of a simulation.

use super::census::{Census, Run};
use super::verdict::Verdict;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::runs::Matched;
use crate::simulation::Learner;

/// Logs the verdict if one is due. Every rank works it out alike.
pub fn review(learner: &mut Learner) {
    let Some((samples, barrier)) = learner.take_review() else { return };
    let matched = Matched { log_weights: samples.log_weights.clone(), ..Matched::default() };
    let ensemble = Ensemble::new(matched, samples.sources.iter().map(|source| source.walker).collect());
    let census = Census::take(Run { samples, ensemble: &ensemble, barrier, is_trimmed: false });
    let outcome = match Verdict::of(&census).reasons.as_slice() {
        [] => "converged".into(),
        [only] => format!("not converged. {only}"),
        [first, ..] => format!("not converged. {first} lowlearner states has more reasons."),
    };
    let (states, plural) = (census.states.len(), if census.states.len() > 1 { "s" } else { "" });
    log::info!("verdict on {} samples: {states} state{plural}; {outcome}", samples.count());
}
