//! The short form of the verdict, for the log of a simulation.

use super::census::{Census, Run};
use super::verdict::Verdict;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::runs::Matched;
use crate::data::samples::Samples;

/// One line on how many states the samples show, and whether their free energies have converged.
///
/// `barrier` is the limit of the built-in bias in kT, if that drove the run.
pub fn review(samples: &Samples, barrier: Option<f64>) -> String {
    // An ensemble takes weights that were matched between runs. Those of one run are on one scale already, and go in as
    // they are.
    let matched = Matched { log_weights: samples.log_weights.clone(), ..Matched::default() };
    let walkers = samples.sources.iter().map(|source| source.walker).collect();
    let ensemble = Ensemble::new(matched, walkers);
    // The census finds the states and measures them. It leaves out the start of a biased run, as nobody has trimmed it.
    let census = Census::take(Run { samples, ensemble: &ensemble, barrier, is_trimmed: false });
    let outcome = match Verdict::of(&census).reasons.as_slice() {
        [] => "converged".into(),
        [only] => format!("not converged. {only}"),
        [first, ..] => format!("not converged. {first} lowlearner states has more reasons."),
    };
    let states = census.states.len();
    let plural = if states > 1 { "s" } else { "" };
    format!("verdict on {} samples: {states} state{plural}; {outcome}", samples.count())
}
