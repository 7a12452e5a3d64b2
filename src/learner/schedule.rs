//! When fits are made, and when they stop.

use crate::model::Model;
use crate::options::Options;

const DEFAULT_REFIT: i64 = 50_000;
/// This many refits in a row must be stable for `FREEZE_CHANGE`.
const STABLE_FITS: usize = 3;
/// A model to start from is not replaced automatically by one from fewer samples than it had, up to this many.
const ENOUGH_SAMPLES: usize = 2000;

/// The step of the first fit after `step`, in a run that began at `start`.
pub fn next_fit(options: &Options, start: i64, step: i64) -> i64 {
    let interval = match (options.refit, options.barrier) {
        (Some(refit), _) => refit,
        (None, None) => DEFAULT_REFIT,
        (None, Some(_)) => {
            // Early CVs know little, so they are soon replaced. Later the intervals grow with the run, which keeps
            // the cost of fits per step bounded.
            let samples = (step - start) / options.stride;
            let wait = (samples / 4).clamp(20, 200).max(samples / 50);
            return (step / options.stride + wait).saturating_mul(options.stride);
        }
    };
    (step / interval + 1).saturating_mul(interval)
}

/// Whether the CVs stay as they are from `step` on, after `epoch` fits that led to `model`.
pub fn is_frozen(options: &Options, step: i64, epoch: u64, model: Option<&Model>) -> bool {
    let Some(model) = model else { return false };
    let recent = model.summary.changes.last_chunk::<STABLE_FITS>().filter(|_| epoch >= STABLE_FITS as u64);
    let stable =
        options.freeze_change.zip(recent).is_some_and(|(limit, changes)| changes.iter().all(|&change| change < limit));
    stable || options.freeze.is_some_and(|freeze| step > freeze)
}

/// Whether the model that the run started from still knows more than the run does.
pub fn outranks_samples(options: &Options, epoch: u64, model: Option<&Model>, samples: usize) -> bool {
    options.refit.is_none()
        && epoch == 0
        && model.is_some_and(|model| samples < model.summary.samples.min(ENOUGH_SAMPLES))
}
