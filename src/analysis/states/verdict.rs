//! Whether a run has converged, and if not, why and what to do.
//!
//! A run has converged only on evidence: each state that matters was entered and left often, the parts of the run and
//! its walkers agree on it, and its weights have no heavy tail. The tests and their limits are in [`doubts`]. This file
//! says which of them apply to a run, and puts them in words.

use super::binding::{Binding, FEWEST_PASSAGES, Fault};
use super::census::{Census, State};
use super::doubts::{self, LARGEST_ERROR, MATTERS, MAY_MATTER};
use super::reacting::judge_reactions;
use super::search::MAX_STATES;
use crate::support::error::listing;

const SECOND_LOWEST: usize = 1;

#[derive(Default)]
pub struct Verdict {
    /// Sentences, each with a remedy. The run has converged if there are none.
    pub reasons: Vec<String>,
    /// Sentences on what is worth knowing, and is no failure.
    pub remarks: Vec<String>,
}

impl Verdict {
    pub fn of(census: &Census) -> Self {
        let mut verdict = Self::default();
        verdict.judge_sampling(census);
        verdict.judge_binding(census);
        judge_reactions(census, &mut verdict.reasons, &mut verdict.remarks);
        verdict.judge_states(census);
        verdict.judge_settling(census);
        verdict.judge_reach(census);
        verdict
    }

    pub fn is_converged(&self) -> bool {
        self.reasons.is_empty()
    }

    /// Judges the weights and the amount of sampling as a whole.
    fn judge_sampling(&mut self, census: &Census) {
        for doubt in &census.run.ensemble.doubts {
            self.reasons.push(format!("The weights are in doubt: {doubt}."));
        }
        if let Some(effective) = doubts::too_few_samples_in_all(census) {
            self.reasons.push(format!(
                "There are only {effective:.0} effective samples; run for longer, and check the temperature and the bias."
            ));
        }
        if doubts::nothing_moves(&census.run) {
            self.reasons.push("No feature ever changes; check which columns are read.".into());
        }
        if let Some(needed) = doubts::samples_needed_to_explore(&census.run) {
            let count = census.run.samples_taken();
            self.reasons
                .push(format!("The bias is still exploring, with {count} of {needed} samples; run for longer."));
        }
        for name in &census.partition.never_entered {
            self.reasons.push(format!("No row lies in the state {name}; check its ranges, or run for longer."));
        }
        if census.partition.hides_crowd {
            self.remarks.push(
                "The states hold many others that interconvert much faster. To list those, look at fewer features."
                    .into(),
            );
        }
        if census.partition.unfolds_by_degrees {
            self.remarks.push(
                "No barrier sets the unfolded state apart. It is all that has lost a third of the firm contacts, and its free energy depends on that choice."
                    .into(),
            );
        }
        if census.partition.is_cut_short {
            self.reasons.push(format!(
                "The search for states stopped at {MAX_STATES} parts, so there are more; look at fewer features, those that matter to you."
            ));
        }
    }

    /// Judges the standard free energy of a ligand, if there is one.
    fn judge_binding(&mut self, census: &Census) {
        let Some(binding) = Binding::of(census) else { return };
        if let Some(border) = binding.border.filter(|_| binding.is_weak()) {
            let in_data = border / binding.bulk.length_unit;
            self.remarks.push(format!(
                "The binding is weak, so its free energy depends on what counts as bound. Here that ends at {border:.2} nm; to compare runs, fix it with --state, for which that is {in_data:.2}."
            ));
        }
        let Binding { fault: Some(fault), exits, entries, tilt, bulk, .. } = binding else { return };
        let push = if census.run.barrier.is_some() { "raise BARRIER" } else { "bias its distance" };
        let widen = if bulk.wall.is_some() { "raise REACH" } else { "move --unbound outwards" };
        self.reasons.push(match fault {
            Fault::NeverFree => format!("The ligand never got free of the host; run for longer, or {push}."),
            Fault::NeverBound => "No bound state was seen; start from the complex, check the site, or define it with --state.".into(),
            Fault::FewPassages => format!(
                "The ligand left its best pose {exits} times and came back {entries} times, and needs {FEWEST_PASSAGES} of each; run for longer, or {push}."
            ),
            Fault::NoPlateau => {
                let amount = tilt.map_or(String::new(), |tilt| format!(", whose halves differ by {:.1} kT", tilt.abs()));
                format!("The profile has no plateau where the ligand should be free{amount}; run for longer, or {widen}.")
            }
            Fault::NoError => format!("The error of the binding is unknown or over {LARGEST_ERROR} kT; run for longer."),
        });
    }

    /// Judges the motion within the states, which is all the evidence that a single state has.
    fn judge_settling(&mut self, census: &Census) {
        let unsettled = doubts::features_that_have_not_settled(census);
        if !unsettled.suspects.is_empty() {
            let names = list_features(census, &unsettled.suspects);
            self.reasons.push(format!(
                "These drift, or differ between parts of the run or between walkers:{names}; run for longer, leave out the start, or leave out features that do not matter to you."
            ));
        } else if !unsettled.bystanders.is_empty() {
            let names = list_features(census, &unsettled.bystanders);
            self.remarks.push(format!(
                "These are too slow for this run:{names}. They are the same in all states, and the verdict says nothing about them."
            ));
        }
    }

    /// Judges each state that was found. It is named once, for the first fault that it has.
    fn judge_states(&mut self, census: &Census) {
        let mut roll = RollCall {
            states: &census.states,
            is_named: vec![false; census.states.len()],
            has_binding: census.run.bulk.is_some(),
        };
        // A mixture is several runs that MBAR has matched. Their overlap ties them together, so they need not move
        // between states.
        let needs_passages = census.run.ensemble.mixture.is_none() && census.states.len() > 1;
        if needs_passages {
            let push = if census.run.barrier.is_some() { "raise BARRIER" } else { "bias the motion between them" };
            let once = &format!("entered only once, which gives no free energy; run for longer, or {push}");
            self.reasons.extend(roll.complain(MAY_MATTER, doubts::was_entered_only_once, once));

            let late = "first seen in the second half of the run, so new states are still turning up; run for longer";
            self.reasons.extend(roll.complain(MAY_MATTER, doubts::was_found_late, late));

            let seldom = &format!("too few visits from the other states; run for longer, add walkers, or {push}");
            self.reasons.extend(roll.complain(MATTERS, doubts::was_seldom_visited, seldom));
        }
        let sparse = "too few effective samples; run for longer";
        self.reasons.extend(roll.complain(MATTERS, doubts::has_few_samples, sparse));

        let heavy = "the weights have a heavy tail, so more weight may lie in rows that were not met; run for longer, or reweight less far";
        self.reasons.extend(roll.complain(MATTERS, doubts::has_heavy_tail, heavy));

        let one_way = "the passages go mostly one way, so the walkers are still relaxing from their start; run each for longer, or leave out the start";
        self.reasons.extend(roll.complain(MATTERS, doubts::was_entered_one_way, one_way));

        let divided = "the walkers disagree, since each stays mostly where it began; run each for longer, or bias them";
        self.reasons.extend(roll.complain(MATTERS, doubts::divides_walkers, divided));

        let drifting =
            "the free energy drifts between the halves of the run; run for longer, or leave out more of the start";
        self.reasons.extend(roll.complain(MATTERS, doubts::drifts, drifting));

        let vague = format!("the error is unknown or over {LARGEST_ERROR} kT; run for longer");
        self.reasons.extend(roll.complain(MATTERS, doubts::has_large_or_unknown_error, &vague));

        let beyond = format!("not settled, but the verdict stops at {MATTERS} kT; to go higher, run for longer");
        self.remarks.extend(roll.complain(MAY_MATTER, doubts::has_large_or_unknown_error, &beyond));
    }

    /// Judges what the run may have missed.
    fn judge_reach(&mut self, census: &Census) {
        let with_tails = doubts::features_with_unproven_tails(census);
        if !with_tails.is_empty() {
            let names = list_features(census, &with_tails);
            self.reasons.push(format!(
                "These went far from a state for long, but too seldom to tell whether another lies there:{names}; run for longer."
            ));
        }
        let stiff_angles = doubts::angles_that_never_turned(census);
        if !stiff_angles.is_empty() {
            let names = list_after_spaces(&stiff_angles);
            self.remarks.push(format!(
                "These never turned:{names}. They may simply be stiff; to see what lies beyond, raise BARRIER."
            ));
        }
        match census.run.barrier {
            Some(barrier) => self.judge_reach_of_bias(census, &stiff_angles, barrier),
            None => self.judge_reach_without_bias(census, &stiff_angles),
        }
    }

    /// Fails a run whose built-in bias has reached its limit of `barrier` kT, if there are signs of states beyond that.
    /// `stiff_angles` names the angles that never turned.
    fn judge_reach_of_bias(&mut self, census: &Census, stiff_angles: &[&str], barrier: f64) {
        let may_hide_states = doubts::has_state_near_limit(census, barrier)
            || doubts::may_be_held_in_one_state(census, barrier)
            || doubts::may_have_left_angles_unturned(stiff_angles, barrier);
        if may_hide_states && doubts::bias_is_at_its_limit(&census.run, barrier) {
            self.reasons.push(format!(
                "The bias is at its limit of {barrier:.1} kT, and may not reach all states; start again with a higher BARRIER."
            ));
        } else if census.states.len() == 1 && census.partition.reactants.is_none() {
            self.remarks.push(
                "Only one state was seen. Others may lie where the bias did not push, or beyond BARRIER. This says nothing of reactions, which need REACTIVE."
                    .into(),
            );
        }
    }

    /// Warns of a run without the built-in bias that saw only one state. That may be all there is, so it fails the run
    /// only if an angle that never turned shows that something was left unexplored.
    fn judge_reach_without_bias(&mut self, census: &Census, stiff_angles: &[&str]) {
        if census.states.len() != 1 {
            return;
        }
        let trapped = "Only one state was seen, so the run may be trapped; bias it, or start from another structure.";
        if stiff_angles.is_empty() {
            self.remarks.push(trapped.into());
        } else {
            self.reasons.push(trapped.into());
        }
    }
}

/// The states, and which of them a sentence has named already.
struct RollCall<'a> {
    states: &'a [State],
    is_named: Vec<bool>,
    has_binding: bool,
}

impl RollCall<'_> {
    /// A sentence on the states that have a fault and were not named before, unless there are none. It is about those
    /// under `highest` kT. However high they lie, it is also about the user's own, and the second lowest, since a
    /// run in which no difference has settled says nothing. With a ligand, that difference is its binding.
    fn complain(&mut self, highest: f64, has_fault: fn(&State) -> bool, complaint: &str) -> Option<String> {
        let mut numbers = Vec::new();
        for (index, state) in self.states.iter().enumerate() {
            let must_settle = state.is_defined_by_user || (index == SECOND_LOWEST && !self.has_binding);
            let is_judged = state.free_energy < highest || must_settle;
            if is_judged && !self.is_named[index] && has_fault(state) {
                self.is_named[index] = true;
                numbers.push((index + 1).to_string());
            }
        }
        if numbers.is_empty() {
            return None;
        }
        let noun = if numbers.len() > 1 { "States" } else { "State" };
        let numbers: Vec<&str> = numbers.iter().map(String::as_str).collect();
        Some(format!("{noun}{}: {complaint}.", list_after_spaces(&numbers)))
    }
}

/// Lists the features at these positions.
fn list_features(census: &Census, positions: &[usize]) -> String {
    let titles: Vec<&str> = positions.iter().map(|&position| census.run.samples.features[position].title()).collect();
    list_after_spaces(&titles)
}

/// Gives ` a, b, c`, and cuts a long list short.
fn list_after_spaces(items: &[&str]) -> String {
    let spaced: Vec<String> = items.iter().map(|item| format!(" {item}")).collect();
    listing(spaced.iter().map(String::as_str))
}
