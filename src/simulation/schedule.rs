//! When fits are made, and when they stop.
//!
//! Unless `REFIT` sets an interval, fits become rarer as the run grows. The numbers here only set that pace. A sample
//! is taken every `stride` steps, and `BARRIER` switches the built-in bias on.

use super::options::RunOptions;
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::model::Model;

/// The least steps between fits, with neither `REFIT` nor `BARRIER`.
const DEFAULT_REFIT: i64 = 50_000;
/// An interval that grows with the run is the run's length so far, divided by this.
const GROWTH: i64 = 4;
/// Under `BARRIER`, fits are at least this many samples apart.
const SHORTEST_WAIT: i64 = 20;
/// Under `BARRIER`, fits are at most this many samples apart, until [`SLOW_GROWTH`] gives a longer interval.
const LONGEST_EARLY_WAIT: i64 = 200;
/// In a long run under `BARRIER`, the interval is the run's length so far, divided by this.
const SLOW_GROWTH: i64 = 50;
/// This many refits in a row must be stable for `FREEZE_CHANGE`.
const STABLE_FITS: usize = 3;
/// A model to start from is not replaced automatically by one from fewer samples than it had, up to this many.
const ENOUGH_SAMPLES: usize = 2000;
/// From so many stored numbers on, a fit takes long enough to be made beside the simulation. It is then installed this
/// many samples later.
const NUMBERS_OF_LONG_FIT: usize = 2_000_000;
const SAMPLES_OF_DELAY: i64 = 20;

/// Whether the fit at `step` is made on a worker, while the simulation goes on.
pub fn fits_on_worker(options: &RunOptions, samples: &Samples, step: i64) -> bool {
    if let Some(delay) = options.fit_delay {
        return delay > 0;
    }
    // Without the built-in bias, fits are few, and a run may end on one that is wanted.
    let are_frequent = options.barrier.is_some() && options.refit.is_none();
    // The trials of reactions are timed by the fits.
    let has_trials = samples.features.iter().any(Feature::is_reactive);
    let would_pass_freeze =
        options.freeze.is_some_and(|freeze| (0..delay_of_worker(options)).contains(&(freeze - step)));
    are_frequent && !has_trials && !would_pass_freeze && samples.values.values().len() >= NUMBERS_OF_LONG_FIT
}

/// How many steps after its launch such a fit is installed.
pub fn delay_of_worker(options: &RunOptions) -> i64 {
    options.fit_delay.unwrap_or(SAMPLES_OF_DELAY.saturating_mul(options.stride))
}

/// The step of the first fit after `step`, in a run that began at `start`.
pub fn next_fit(options: &RunOptions, start: i64, step: i64, store_is_full: bool) -> i64 {
    if let Some(refit) = options.refit {
        return later_multiple(step, refit, 1);
    }
    let length = step - start;
    let growth = length / GROWTH;
    if options.barrier.is_none() {
        return later_multiple(step, DEFAULT_REFIT, (growth / DEFAULT_REFIT).max(1));
    }
    let mut samples = samples_between_fits(length / options.stride);
    // A full store changes slowly, and a fit to it costs the most.
    if store_is_full {
        samples = samples.max(growth / options.stride);
    }
    later_multiple(step, options.stride, samples)
}

/// The `count`th multiple of `unit` after `step`.
fn later_multiple(step: i64, unit: i64, count: i64) -> i64 {
    (step / unit + count).saturating_mul(unit)
}

/// How many samples lie between a fit and the next, in a biased run that has taken `samples` so far.
///
/// Early CVs know little, so they are soon replaced. Later the intervals grow with the run, which keeps the cost of
/// fits per step bounded.
fn samples_between_fits(samples: i64) -> i64 {
    let early = (samples / GROWTH).clamp(SHORTEST_WAIT, LONGEST_EARLY_WAIT);
    early.max(samples / SLOW_GROWTH)
}

/// Whether the CVs stay as they are from `step` on, after this many `fits`, which led to `model`.
///
/// They do past the step `FREEZE`, or once the last few fits have each changed them by less than `FREEZE_CHANGE`.
pub fn is_frozen(options: &RunOptions, step: i64, fits: u32, model: Option<&Model>) -> bool {
    let Some(model) = model else { return false };
    if options.freeze.is_some_and(|freeze| step > freeze) {
        return true;
    }
    let Some(limit) = options.freeze_change else { return false };
    let Some(recent_changes) = model.summary.changes.last_chunk::<STABLE_FITS>() else { return false };
    // A model to start from brings the changes of an earlier run, and those do not count.
    fits >= STABLE_FITS as u32 && recent_changes.iter().all(|&change| change < limit)
}

/// Whether a fit is skipped because the run has fewer `samples` than the model that it started from was fitted to.
///
/// That holds only before the run's first fit, and never if the user has set `REFIT`.
pub fn keeps_starting_model(options: &RunOptions, fits: u32, model: Option<&Model>, samples: usize) -> bool {
    let Some(model) = model else { return false };
    options.refit.is_none() && fits == 0 && samples < model.summary.samples.min(ENOUGH_SAMPLES)
}
