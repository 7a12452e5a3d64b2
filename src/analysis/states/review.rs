//! The short form of the verdict, for the log of a simulation.

use super::census::Census;
use super::run::Run;
use super::verdict::Verdict;
use crate::analysis::ensemble::Ensemble;
use crate::data::samples::Samples;

/// One line on how many states the samples show, and whether their free energies have converged.
///
/// `barrier` is the limit of the built-in bias in kT, if that drove the run.
pub fn review(samples: &Samples, barrier: Option<f64>) -> String {
    let mut ensemble = Ensemble::of_samples(samples);
    ensemble.leave_out_transient(barrier.is_some());
    // The census finds the states and measures them.
    let census = Census::take(Run::new(samples, &ensemble, barrier));
    let outcome = match Verdict::of(&census).reasons.as_slice() {
        [] => "converged".into(),
        [only] => format!("not converged. {only}"),
        [first, ..] => format!("not converged. {first} lowlearner states has more reasons."),
    };
    let states = census.states.len();
    let plural = if states > 1 { "s" } else { "" };
    format!("verdict on {} samples: {states} state{plural}; {outcome}", samples.count())
}
