//! What casts doubt on a run: a named test for each doubt, with its limit. Energies are in kT.
//!
//! Free energies are those above the lowest state. An effective number of visits or samples is how many of equal weight
//! would carry as much information. `barrier` is the limit of the built-in bias, which its keyword `BARRIER` sets.

use super::census::{Census, State};
use super::run::Run;
use super::search::{Density, has_barrier};
use super::settling::{Unsettled, unsettled_features};
use super::unproven::unproven_tails;
use crate::analysis::free_energy::Doubt;
use crate::support::numerics::weights::quantile;

/// The verdict is about the states up to this many kT. That is 15 kJ/mol at 300 K.
pub const MATTERS: f64 = 6.0;
/// A state that has hardly been seen may be far lower than it seems, so some doubts reach up to this many kT.
pub const MAY_MATTER: f64 = 10.0;

/// The effective samples that all states that may matter need together.
const FEWEST_SAMPLES_IN_ALL: f64 = 100.0;
/// The built-in bias needs this many samples to have pushed on everything, in all and for each angle.
const SAMPLES_TO_EXPLORE: usize = 1000;
const SAMPLES_TO_EXPLORE_AN_ANGLE: usize = 100;

/// A state that was first seen after this share of the run shows that the search is not over.
const LATEST_DISCOVERY: f64 = 0.5;
/// The passages that must tie a state to the lowest.
const FEWEST_LINKS: f64 = 6.0;
const FEWEST_EFFECTIVE_VISITS: f64 = 3.0;
/// A state whose error is known to be under this had passages enough, whatever the two figures above say.
const SMALL_ERROR: f64 = 0.4;
const FEWEST_EFFECTIVE_SAMPLES: f64 = 10.0;
/// With this error, a free energy is right to 2 kT, nineteen times in twenty.
pub const LARGEST_ERROR: f64 = 1.0;
/// What the two halves of the run may differ by, however small the error is.
const LARGEST_DRIFT: f64 = 0.5;
/// The halves may also differ by this many times the error of the whole run's free energy. By chance alone, their
/// difference has a standard deviation of two such errors, and one of many states will show twice that.
const LARGEST_DRIFT_IN_ERRORS: f64 = 6.0;

/// An angle has not turned if the samples keep away from more than this share of its circle.
const LARGEST_UNSEEN_SHARE: f64 = 0.25;
/// How deep a bias went is the range of its log-weights between these quantiles.
const DEEP_QUANTILE: f64 = 0.001;
const SHALLOW_QUANTILE: f64 = 0.9;
/// A bias is at its limit if its depth came within this many kT of it. The parts of the built-in bias share the time of
/// the run, so the log-weights span a few kT less than the limit even then.
const DEPTH_MARGIN: f64 = 6.0;
/// A state that lies within this many kT below the limit of the bias could only just be reached.
const REACH_MARGIN: f64 = 2.0;
/// Common torsions have barriers up to this many kT, so a lower `BARRIER` does not show that one is stiff.
const COMMON_BARRIER: f64 = 16.0;

// Doubts about the amount of sampling.

/// The effective samples of the states that may matter, if they are too few.
///
/// Counted over the whole run, they would be those of the lowest state alone, however well a bias shows the others.
pub fn too_few_samples_in_all(census: &Census) -> Option<f64> {
    let low_states = census.states.iter().filter(|state| state.free_energy < MAY_MATTER);
    let effective: f64 = low_states.map(|state| state.effective_samples).sum();
    if effective < FEWEST_SAMPLES_IN_ALL { Some(effective) } else { None }
}

/// Whether all rows are the same, and so show nothing.
pub fn nothing_moves(run: &Run) -> bool {
    let values = &run.samples.values;
    values.each_row().all(|row| row == values.row(0))
}

/// How many samples the built-in bias needs to have explored, if it drove the run and has taken fewer.
pub fn samples_needed_to_explore(run: &Run) -> Option<usize> {
    let angles = run.samples.features.iter().filter(|feature| feature.period.is_some()).count();
    let needed = SAMPLES_TO_EXPLORE.max(SAMPLES_TO_EXPLORE_AN_ANGLE * angles);
    if run.barrier.is_some() && run.samples_taken() < needed { Some(needed) } else { None }
}

/// The features that have not settled within the states that matter. Runs that were matched are meant to differ, and
/// are not asked.
pub fn features_that_have_not_settled(census: &Census) -> Unsettled {
    if census.run.ensemble.mixture.is_some() {
        return Unsettled::default();
    }
    let low_states = census.states.iter().take_while(|state| state.free_energy < MATTERS).count();
    let rows: Vec<&[usize]> = census.partition.states[..low_states].iter().map(|state| &state.rows[..]).collect();
    unsettled_features(census.run, &rows, &census.progress)
}

// Doubts about one state.

pub fn was_entered_only_once(state: &State) -> bool {
    state.visits <= 1
}

pub fn was_found_late(state: &State) -> bool {
    state.first_seen > LATEST_DISCOVERY
}

/// Whether too few passages tie the state to the lowest, or too few visits carry its weight. Its `link` is the
/// number of direct passages that all paths between the two are worth.
pub fn was_seldom_visited(state: &State) -> bool {
    let has_few_crossings = matches!(state.doubt, Some(Doubt::FewCrossings { .. }));
    let is_poorly_linked = state.link < FEWEST_LINKS || state.effective_visits < FEWEST_EFFECTIVE_VISITS;
    let has_small_error = state.error.is_some_and(|error| error < SMALL_ERROR);
    has_few_crossings || (is_poorly_linked && !has_small_error)
}

pub fn has_few_samples(state: &State) -> bool {
    state.effective_samples < FEWEST_EFFECTIVE_SAMPLES
}

pub fn has_heavy_tail(state: &State) -> bool {
    state.doubt == Some(Doubt::HeavyTail)
}

pub fn was_entered_one_way(state: &State) -> bool {
    matches!(state.doubt, Some(Doubt::OneWay { .. }))
}

pub fn divides_walkers(state: &State) -> bool {
    state.doubt == Some(Doubt::WalkersDisagree)
}

/// Whether the state's free energy differs too much between the halves of the run. That includes a half which lacks
/// this state or the lowest, since the drift is then infinite or no number.
pub fn drifts(state: &State) -> bool {
    let error = state.error.unwrap_or(LARGEST_ERROR);
    let largest_drift = LARGEST_DRIFT.max(LARGEST_DRIFT_IN_ERRORS * error);
    state.doubt == Some(Doubt::Drift) || state.drift.is_nan() || state.drift.abs() > largest_drift
}

pub fn has_large_or_unknown_error(state: &State) -> bool {
    match state.error {
        Some(error) => error > LARGEST_ERROR,
        None => true,
    }
}

// Doubts about what the run may have missed.

/// The positions of the features along which the run went far from a state, too seldom to show whether another lies
/// there. Runs that were matched are meant to do that.
pub fn features_with_unproven_tails(census: &Census) -> Vec<usize> {
    if census.run.ensemble.mixture.is_some() { Vec::new() } else { unproven_tails(census, MATTERS) }
}

/// The names of the angles that stayed in a single well, and away from much of their circle.
pub fn angles_that_never_turned<'a>(census: &Census<'a>) -> Vec<&'a str> {
    let run = census.run;
    let mut names = Vec::new();
    for (index, feature) in run.samples.features.iter().enumerate() {
        if feature.period.is_none() {
            continue;
        }
        let density = Density::new(&run.samples.values.column(index), &census.all_weights, feature.period);
        if density.empty_share() > LARGEST_UNSEEN_SHARE && !has_barrier(&density) {
            names.push(feature.title());
        }
    }
    names
}

/// Whether the bias has grown about as deep as it may.
pub fn bias_is_at_its_limit(run: &Run, barrier: f64) -> bool {
    let log_weights = &run.samples.log_weights;
    let depth = quantile(log_weights, SHALLOW_QUANTILE) - quantile(log_weights, DEEP_QUANTILE);
    depth > barrier - DEPTH_MARGIN
}

/// Whether a state that matters lies about as high as the bias can lift the run, so that others like it may be out of
/// reach.
pub fn has_state_near_limit(census: &Census, barrier: f64) -> bool {
    census.states.iter().any(|state| state.free_energy >= barrier - REACH_MARGIN && state.free_energy < MATTERS)
}

/// Whether the run never left its first state, and a common barrier could have held it there.
pub fn may_be_held_in_one_state(census: &Census, barrier: f64) -> bool {
    census.states.len() == 1 && barrier < COMMON_BARRIER
}

/// Whether an angle never turned, and the bias was too low to reach even the states that may matter.
pub fn may_have_left_angles_unturned(stiff_angles: &[&str], barrier: f64) -> bool {
    !stiff_angles.is_empty() && barrier < MAY_MATTER
}
