//! Each doubt of the verdict, on figures that are set by hand just within its limit and just beyond.

use super::census::{Census, State};
use super::partition::{Members, Partition};
use super::run::Run;
use super::test_samples::{ROWS, noise, samples_of};
use super::verdict::Verdict;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::free_energy::Doubt;
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::support::numerics::weights::relative;

/// What a verdict is given on.
struct Case {
    samples: Samples,
    states: Vec<State>,
    barrier: Option<f64>,
    doubts_about_weights: Vec<String>,
    is_cut_short: bool,
}

/// A state that is at the limit of each doubt, and raises none.
fn barely_sound_state(free_energy: f64) -> State {
    State {
        free_energy,
        error: Some(1.0),
        visits: 2,
        effective_visits: 3.0,
        effective_samples: 10.0,
        link: 6.0,
        drift: 6.0,
        first_seen: 0.5,
        ..State::default()
    }
}

impl Case {
    /// Two states with 100 effective samples in all, without the built-in bias.
    fn barely_converged() -> Self {
        let lowest = State { effective_samples: 90.0, ..barely_sound_state(0.0) };
        Self {
            samples: samples_of(&[Feature::new("distance")], &|row| vec![noise(row)]),
            states: vec![lowest, barely_sound_state(5.0)],
            barrier: None,
            doubts_about_weights: Vec::new(),
            is_cut_short: false,
        }
    }

    fn with_one_state(mut self) -> Self {
        self.states = vec![State { effective_samples: 100.0, ..barely_sound_state(0.0) }];
        self
    }

    fn with_stiff_angle(mut self) -> Self {
        self.samples = samples_of(&[Feature::periodic("omega", 360.0)], &|row| vec![20.0 * noise(row)]);
        self
    }

    /// The built-in bias drove the run, and its log-weights span `depth`.
    fn with_bias(mut self, barrier: f64, depth: f64) -> Self {
        self.barrier = Some(barrier);
        self.samples.log_weights[..ROWS / 100].fill(-depth);
        self
    }

    fn verdict(self) -> Verdict {
        let mut ensemble = Ensemble::of_one_trajectory(&self.samples.log_weights);
        ensemble.doubts = self.doubts_about_weights;
        // All rows are given to the lowest state.
        let mut members: Vec<Members> = self.states.iter().map(|_| Members::default()).collect();
        members[0].rows = Vec::from_iter(0..self.samples.count());
        Verdict::of(&Census {
            run: Run::new(&self.samples, &ensemble, self.barrier),
            partition: Partition { states: members, is_cut_short: self.is_cut_short, ..Partition::default() },
            states: self.states,
            all_weights: relative(&self.samples.log_weights),
            progress: ensemble.progress(),
        })
    }
}

/// The verdict on a converged run with a third state, which `spoil` may change.
fn verdict_with_third_state(free_energy: f64, spoil: fn(&mut State)) -> Verdict {
    let mut third = barely_sound_state(free_energy);
    spoil(&mut third);
    let mut case = Case::barely_converged();
    case.states.push(third);
    case.verdict()
}

#[track_caller]
fn assert_only(sentences: &[String], start: &str) {
    assert!(sentences.len() == 1 && sentences[0].starts_with(start), "{sentences:?} is not '{start}'");
}

/// Asserts that a fault of a state fails the run below `highest` kT, and no longer there.
#[track_caller]
fn assert_fault(highest: f64, spoil: fn(&mut State), complaint: &str) {
    assert_only(&verdict_with_third_state(highest - 0.1, spoil).reasons, &format!("State 3: {complaint}"));
    assert!(verdict_with_third_state(highest, spoil).is_converged());
}

#[test]
fn a_run_at_every_limit_has_converged() {
    let verdict = Case::barely_converged().verdict();
    assert!(verdict.is_converged(), "{:?}", verdict.reasons);
    assert!(verdict.remarks.is_empty());
}

#[test]
fn doubtful_weights_and_an_unfinished_search_are_reasons() {
    let doubtful = Case { doubts_about_weights: vec!["no overlap".into()], ..Case::barely_converged() };
    assert_only(&doubtful.verdict().reasons, "The weights are in doubt: no overlap.");
    let unfinished = Case { is_cut_short: true, ..Case::barely_converged() };
    assert_only(&unfinished.verdict().reasons, "The search for states stopped at 100 parts");
}

#[test]
fn the_states_under_ten_kt_need_a_hundred_effective_samples() {
    let mut case = Case::barely_converged();
    case.states[0].effective_samples = 89.0;
    case.states.push(barely_sound_state(10.0));
    assert_only(&case.verdict().reasons, "There are only 99 effective samples");
}

#[test]
fn the_bias_needs_a_thousand_samples_and_a_hundred_for_each_angle() {
    let with_rows = |count: usize| {
        let case = Case::barely_converged().with_bias(20.0, 0.0);
        Case { samples: case.samples.select(&Vec::from_iter(0..count)), ..case }.verdict()
    };
    assert!(with_rows(1000).is_converged());
    assert_only(&with_rows(999).reasons, "The bias is still exploring, with 999 of 1000 samples");

    let angles: Vec<Feature> = (0..21).map(|number| Feature::periodic(&format!("t{number}"), 1.0)).collect();
    let case = Case { samples: samples_of(&angles, &|row| vec![noise(row); 21]), ..Case::barely_converged() };
    assert_only(&case.with_bias(20.0, 0.0).verdict().reasons, "The bias is still exploring, with 2000 of 2100 samples");
}

#[test]
fn a_single_visit_and_a_late_discovery_count_up_to_ten_kt() {
    assert_fault(10.0, |state| state.visits = 1, "entered only once");
    assert_fault(10.0, |state| state.first_seen = 0.51, "first seen in the second half");
}

#[test]
fn too_little_sampling_of_a_state_counts_up_to_six_kt() {
    assert_fault(6.0, |state| state.link = 5.9, "too few visits");
    assert_fault(6.0, |state| state.effective_visits = 2.9, "too few visits");
    assert_fault(6.0, |state| state.effective_samples = 9.9, "too few effective samples");
}

#[test]
fn an_error_under_four_tenths_of_a_kt_makes_up_for_a_poor_link() {
    let precise: fn(&mut State) =
        |state| *state = State { link: 4.0, error: Some(0.39), drift: 0.0, ..barely_sound_state(5.0) };
    assert!(verdict_with_third_state(5.0, precise).is_converged());
    let vague: fn(&mut State) =
        |state| *state = State { link: 4.0, error: Some(0.4), drift: 0.0, ..barely_sound_state(5.0) };
    assert_only(&verdict_with_third_state(5.0, vague).reasons, "State 3: too few visits");
}

#[test]
fn a_drift_must_be_over_half_a_kt_and_over_six_errors() {
    assert_fault(6.0, |state| state.drift = -6.1, "the free energy drifts");
    assert_fault(6.0, |state| state.drift = f64::NAN, "the free energy drifts");
    let precise = |drift: f64| {
        let mut case = Case::barely_converged();
        case.states[1].error = Some(0.01);
        case.states[1].drift = drift;
        case.verdict()
    };
    assert!(precise(0.5).is_converged());
    assert_only(&precise(0.6).reasons, "State 2: the free energy drifts");
}

#[test]
fn a_large_error_is_a_reason_up_to_six_kt_and_a_remark_up_to_ten() {
    let spoil: fn(&mut State) = |state| state.error = Some(1.1);
    assert_fault(6.0, spoil, "the error is unknown or over 1 kT");
    assert_only(&verdict_with_third_state(9.9, spoil).remarks, "State 3: not settled");
    assert!(verdict_with_third_state(10.0, spoil).remarks.is_empty());

    let mut unknown = Case::barely_converged();
    unknown.states[1].error = None;
    unknown.states[1].drift = 0.0;
    assert_only(&unknown.verdict().reasons, "State 2: the error is unknown");
}

#[test]
fn each_doubt_about_a_difference_is_named() {
    assert_fault(6.0, |state| state.doubt = Some(Doubt::HeavyTail), "the weights have a heavy tail");
    assert_fault(
        6.0,
        |state| state.doubt = Some(Doubt::OneWay { more: 9.0, fewer: 1.0 }),
        "the passages go mostly one",
    );
    assert_fault(6.0, |state| state.doubt = Some(Doubt::WalkersDisagree), "the walkers disagree");
    assert_fault(6.0, |state| state.doubt = Some(Doubt::Drift), "the free energy drifts");
}

#[test]
fn the_second_state_and_those_of_the_user_are_judged_however_high_they_lie() {
    let mut case = Case::barely_converged();
    case.states[0].effective_samples = 100.0;
    case.states[1] = State { link: 5.0, ..barely_sound_state(30.0) };
    assert_only(&case.verdict().reasons, "State 2: too few visits");
    let spoil: fn(&mut State) =
        |state| *state = State { is_defined_by_user: true, link: 5.0, ..barely_sound_state(30.0) };
    assert_only(&verdict_with_third_state(30.0, spoil).reasons, "State 3: too few visits");
}

#[test]
fn a_single_state_with_a_feature_that_drifts_has_not_converged() {
    let samples = samples_of(&[Feature::new("rmsd")], &|row| vec![row as f64]);
    let verdict = Case { samples, ..Case::barely_converged().with_one_state() }.verdict();
    assert_only(&verdict.reasons, "These drift, or differ between parts of the run or between walkers: rmsd;");
}

#[test]
fn states_are_named_together_and_only_for_their_first_fault() {
    let mut case = Case::barely_converged();
    for state in &mut case.states {
        state.visits = 1;
        state.error = None;
    }
    assert_only(&case.verdict().reasons, "States 1, 2: entered only once");
}

#[test]
fn without_the_bias_a_single_state_fails_only_beside_a_stiff_angle() {
    let trapped = "Only one state was seen, so the run may be trapped";
    let alone = Case::barely_converged().with_one_state().verdict();
    assert!(alone.is_converged());
    assert_only(&alone.remarks, trapped);

    let stiff = Case::barely_converged().with_stiff_angle().verdict();
    assert!(stiff.is_converged());
    assert_only(&stiff.remarks, "These never turned: omega.");

    assert_only(&Case::barely_converged().with_one_state().with_stiff_angle().verdict().reasons, trapped);
}

#[test]
fn a_bias_at_its_limit_fails_if_a_state_lies_within_two_kt_of_that() {
    // The upper state lies at 5 kT. The bias is at its limit if it is deeper than 6 kT less.
    let verdict = |barrier: f64, depth: f64| Case::barely_converged().with_bias(barrier, depth).verdict();
    assert_only(&verdict(7.0, 1.1).reasons, "The bias is at its limit of 7.0 kT");
    assert!(verdict(7.0, 1.0).is_converged());
    assert!(verdict(7.1, 7.0).is_converged());
}

#[test]
fn a_bias_at_its_limit_fails_under_sixteen_kt_with_one_state() {
    let verdict = |barrier: f64| Case::barely_converged().with_one_state().with_bias(barrier, barrier).verdict();
    assert_only(&verdict(15.9).reasons, "The bias is at its limit");
    assert!(verdict(16.0).is_converged());
    assert_only(&verdict(16.0).remarks, "Only one state was seen. Others may lie where the bias did not push");
}

#[test]
fn a_bias_at_its_limit_fails_under_ten_kt_with_a_stiff_angle() {
    let verdict = |barrier: f64| Case::barely_converged().with_stiff_angle().with_bias(barrier, barrier).verdict();
    assert_only(&verdict(9.9).reasons, "The bias is at its limit");
    assert!(verdict(10.0).is_converged());
}
