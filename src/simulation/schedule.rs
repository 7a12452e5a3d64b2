//! When fits are made, and when they stop.

use super::bias::tuning::{ENOUGH_SAMPLES, samples_between_fits};
use super::options::RunOptions;
use crate::model::Model;

const DEFAULT_REFIT: i64 = 50_000;
/// A fit that can wait does so until the run has grown by one part in this many.
const GROWTH: i64 = 4;
/// This many refits in a row must be stable for `FREEZE_CHANGE`.
const STABLE_FITS: usize = 3;

/// The step of the first fit after `step`, in a run that began at `start`.
pub fn next_fit(options: &RunOptions, start: i64, step: i64, store_is_full: bool) -> i64 {
    let after = |count: i64, unit: i64| (step / unit + count).saturating_mul(unit);
    let growth = (step - start) / GROWTH;
    match (options.refit, options.barrier) {
        (Some(refit), _) => after(1, refit),
        (None, None) => after((growth / DEFAULT_REFIT).max(1), DEFAULT_REFIT),
        (None, Some(_)) => {
            let wait = samples_between_fits((step - start) / options.stride);
            after(if store_is_full { wait.max(growth / options.stride) } else { wait }, options.stride)
        }
    }
}

/// Whether the CVs stay as they are from `step` on, after `epoch` fits that led to `model`.
pub fn is_frozen(options: &RunOptions, step: i64, epoch: u32, model: Option<&Model>) -> bool {
    let Some(model) = model else { return false };
    let recent = model.summary.changes.last_chunk::<STABLE_FITS>().filter(|_| epoch >= STABLE_FITS as u32);
    let stable =
        options.freeze_change.zip(recent).is_some_and(|(limit, changes)| changes.iter().all(|&change| change < limit));
    stable || options.freeze.is_some_and(|freeze| step > freeze)
}

/// Whether the model that the run started from still knows more than the run does.
pub fn keeps_starting_model(options: &RunOptions, epoch: u32, model: Option<&Model>, samples: usize) -> bool {
    options.refit.is_none()
        && epoch == 0
        && model.is_some_and(|model| samples < model.summary.samples.min(ENOUGH_SAMPLES))
}
