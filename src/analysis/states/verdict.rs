//! Whether a run has converged, and if not, why and what to do.

use super::census::{Census, State};
use super::partition::MAX_STATES;
use super::profile::Profile;
use crate::support::error::listing;
use crate::support::numerics::weights::quantile;

/// The verdict is about the states up to this many kT. That is 15 kJ/mol at 300 K.
const MATTERS: f64 = 6.0;
/// A state that has hardly been seen may be far lower than it seems.
const MAY_MATTER: f64 = 10.0;
const FEWEST_LINKS: f64 = 6.0;
const FEWEST_VISITS: f64 = 3.0;
/// Effective samples in each state that matters, and summed over those that may.
const FEWEST_SAMPLES: (f64, f64) = (10.0, 100.0);
/// In kT. A free energy is then right to 2 kT, nineteen times in twenty.
const LARGEST_ERROR: f64 = 1.0;
/// Between the two halves of the run: in kT, and in errors of the whole. Chance alone sets them two errors apart, and
/// twice that in some one of many states. A smaller drift shows in the error.
const LARGEST_DRIFT: (f64, f64) = (2.0, 6.0);
/// The built-in bias needs this many samples to have pushed on everything, in all and for each angle.
const EXPLORATION: (usize, usize) = (1000, 100);
/// Common torsions have barriers up to this many kT, so a lower `BARRIER` does not show that one is stiff.
const COMMON_BARRIER: f64 = 16.0;

#[derive(Default)]
pub struct Verdict {
    /// Sentences, each with a remedy. The run has converged if there are none.
    pub reasons: Vec<String>,
    pub remarks: Vec<String>,
}

impl Verdict {
    pub fn of(census: &Census) -> Self {
        let mut verdict = Self::default();
        verdict.judge_sampling(census);
        verdict.judge_states(census);
        verdict.judge_reach(census);
        verdict
    }

    pub fn is_converged(&self) -> bool {
        self.reasons.is_empty()
    }

    fn judge_sampling(&mut self, census: &Census) {
        let samples = census.run.samples;
        // Counted over the whole, they would be those of the lowest state alone, however well a bias shows the others.
        let low_states = census.states.iter().filter(|state| state.free_energy < MAY_MATTER);
        let effective: f64 = low_states.map(|state| state.effective_samples).sum();
        let doubts = census.run.ensemble.doubts.iter();
        self.reasons.extend(doubts.map(|doubt| format!("The weights are in doubt: {doubt}.")));
        if effective < FEWEST_SAMPLES.1 {
            self.reasons.push(format!(
                "There are only {effective:.0} effective samples; run for longer, and check the temperature and the bias."
            ));
        }
        let angles = samples.features.iter().filter(|feature| feature.period.is_some()).count();
        let needed = EXPLORATION.0.max(EXPLORATION.1 * angles);
        if census.run.barrier.is_some() && samples.count() < needed {
            let count = samples.count();
            self.reasons
                .push(format!("The bias is still exploring, with {count} of {needed} samples; run for longer."));
        }
        if census.partition.is_cut_short {
            self.reasons.push(format!(
                "The search for states stopped at {MAX_STATES} parts, so there are more; look at fewer features, those that matter to you."
            ));
        }
    }

    /// Each state is named once, for the first fault that it has.
    fn judge_states(&mut self, census: &Census) {
        let mut left = Vec::from_iter(census.states.iter().zip(1..));
        let mut fault = |highest: f64, has_it: &dyn Fn(&State) -> bool, complaint: &str| {
            let faulty = left.extract_if(.., |(state, _)| state.free_energy < highest && has_it(state));
            self.reasons.extend(about_states(faulty, complaint));
        };
        // Matched runs are tied together by their overlap, and need not move between states.
        if census.run.ensemble.mixture.is_none() && census.states.len() > 1 {
            let once = "entered only once, which gives no free energy; run for longer, or raise BARRIER";
            fault(MAY_MATTER, &|state| state.visits < 2, once);
            let late = "first seen in the second half of the run, so new states are still turning up; run for longer";
            fault(MAY_MATTER, &|state| state.first_seen > 0.5, late);
            let seldom = "too few visits from the other states; run for longer, add walkers, or raise BARRIER";
            fault(MATTERS, &|state| state.link < FEWEST_LINKS || state.effective_visits < FEWEST_VISITS, seldom);
        }
        fault(
            MATTERS,
            &|state| state.effective_samples < FEWEST_SAMPLES.0,
            "too few effective samples; run for longer",
        );
        let drifts =
            "the free energy drifts between the halves of the run; run for longer, or leave out more of the start";
        let largest_drift = |state: &State| LARGEST_DRIFT.0.max(LARGEST_DRIFT.1 * state.error.unwrap_or(0.0));
        fault(MATTERS, &|state| state.drift.is_nan() || state.drift.abs() > largest_drift(state), drifts);
        let vague = format!("the error is unknown or over {LARGEST_ERROR} kT; run for longer");
        let is_vague = |state: &State| state.error.is_none_or(|error| error > LARGEST_ERROR);
        fault(MATTERS, &is_vague, &vague);
        let unsettled = left.into_iter().filter(|(state, _)| state.free_energy < MAY_MATTER && is_vague(state));
        let beyond = format!("not settled, but the verdict stops at {MATTERS} kT; to go higher, run for longer");
        self.remarks.extend(about_states(unsettled, &beyond));
    }

    /// What the run may have missed.
    fn judge_reach(&mut self, census: &Census) {
        let (samples, is_alone) = (census.run.samples, census.states.len() == 1);
        let has_never_turned = |&feature: &usize| {
            let profile = Profile::new(
                &samples.values.column(feature),
                &census.run.ensemble.weights,
                samples.features[feature].period,
            );
            profile.empty_share() > 0.25 && profile.barriers(0.0).is_empty()
        };
        let angles = (0..samples.features.len()).filter(|&feature| samples.features[feature].period.is_some());
        let stiff =
            Vec::from_iter(angles.filter(has_never_turned).map(|at| format!(" {}", samples.features[at].title())));
        if !stiff.is_empty() {
            let names = listing(stiff.iter().map(String::as_str));
            self.remarks.push(format!(
                "These never turned:{names}. They may simply be stiff; to see what lies beyond, raise BARRIER."
            ));
        }
        let Some(barrier) = census.run.barrier else {
            let alone = "Only one state was seen, so the run may be trapped; bias it, or start from another structure.";
            let list = if stiff.is_empty() { &mut self.remarks } else { &mut self.reasons };
            return list.extend(is_alone.then(|| alone.into()));
        };
        // The share of the time that a part of the bias has takes a few kT off how low its weights go.
        let depth = quantile(&samples.log_weights, 0.9) - quantile(&samples.log_weights, 0.001);
        let is_at_limit = depth > barrier - 6.0;
        let hides_states = census.states.iter().any(|state| (barrier - 2.0..MATTERS).contains(&state.free_energy))
            || barrier < COMMON_BARRIER && (is_alone || !stiff.is_empty() && barrier < MAY_MATTER);
        if is_at_limit && hides_states {
            self.reasons.push(format!(
                "The bias is at its limit of {barrier:.1} kT, and may not reach all states; start again with a higher BARRIER."
            ));
        } else if is_alone {
            self.remarks
                .push(format!("Only one state was seen. Any other lies behind a barrier over {barrier:.0} kT."));
        }
    }
}

/// A sentence on some numbered states, unless there are none.
fn about_states<'a>(states: impl Iterator<Item = (&'a State, usize)>, complaint: &str) -> Option<String> {
    let numbers = Vec::from_iter(states.map(|(_, number)| format!(" {number}")));
    let plural = if numbers.len() > 1 { "s" } else { "" };
    (!numbers.is_empty()).then(|| format!("State{plural}{}: {complaint}.", listing(numbers.iter().map(String::as_str))))
}
