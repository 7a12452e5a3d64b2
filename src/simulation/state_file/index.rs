//! Knows where the fits are in a state file, and decides how much of its start a summary should replace.
//!
//! A run can be rolled back exactly to any step after the oldest fit that the file still has.

use crate::simulation::events::{Event, row_size};
use crate::simulation::state::State;
use std::ops::Range;

/// The engine's last two, and one that it may have announced but not yet written.
const CHECKPOINTS: usize = 3;
/// However large the models are, the file keeps this many fits.
const FEWEST_FITS: usize = 3;
/// More fits are kept while they take under one part in this many of `SAMPLE_MEMORY`.
const SHARE_OF_MODELS: f64 = 8.0;
/// The file is rewritten once that frees one part in this many.
const WORTHWHILE: u64 = 8;

/// How things stood when a fit began.
#[derive(Clone, Copy)]
struct Beginning {
    position: u64,
    multiplicity: u64,
    bytes_of_samples: u64,
}

struct Fit {
    beginning: Beginning,
    /// The step at which it was installed.
    step: i64,
    bytes: u64,
}

#[derive(Default)]
pub struct Index {
    fits: Vec<Fit>,
    launched: Option<Beginning>,
    /// The steps of the last few.
    checkpoints: Vec<i64>,
}

impl Index {
    /// Takes note of an event and its place in the file, before it changes the state.
    pub fn note(&mut self, event: &Event, place: Range<u64>, state: &State) {
        let samples = state.store.samples();
        let now = Beginning {
            position: place.start,
            multiplicity: state.store.multiplicity(),
            bytes_of_samples: samples.count() as u64 * row_size(samples.features.len()),
        };
        match *event {
            Event::Launch { .. } => self.launched = Some(now),
            Event::Fit { step, .. } => {
                let beginning = self.launched.take().unwrap_or(now);
                self.fits.push(Fit { beginning, step, bytes: place.end - place.start });
            }
            Event::Checkpoint { step } => {
                self.checkpoints.push(step);
                self.checkpoints.drain(..self.checkpoints.len().saturating_sub(CHECKPOINTS));
            }
            _ => {}
        }
    }

    pub fn last_checkpoint(&self) -> Option<i64> {
        self.checkpoints.last().copied()
    }

    /// The position up to which a file of this length is worth replacing, if any.
    pub fn obsolete_up_to(&self, length: u64, megabytes: f64, multiplicity: u64) -> Option<u64> {
        let mut room = 1e6 * megabytes / SHARE_OF_MODELS;
        let for_models = self.fits.iter().rposition(|fit| {
            room -= fit.bytes as f64;
            room < 0.0
        });
        // Samples that lost the last round of thinning stay, so that about half of the run can be rolled back.
        let for_samples = self.fits.iter().position(|fit| 2 * fit.beginning.multiplicity >= multiplicity);
        let wanted = for_models.max(for_samples)?;
        let oldest_checkpoint = self.checkpoints.first().copied().unwrap_or(i64::MAX);
        let allowed = self.fits.iter().rposition(|fit| fit.step < oldest_checkpoint)?;
        let fit = &self.fits[wanted.min(allowed).min(self.fits.len().checked_sub(FEWEST_FITS)?)];
        // A summary has the samples, and a model like the fit's.
        let freed = fit.beginning.position.saturating_sub(fit.beginning.bytes_of_samples + fit.bytes);
        (fit.step > self.fits[0].step && freed > length / WORTHWHILE).then_some(fit.beginning.position)
    }

    /// Follows the file when all before `old` has been replaced by something that ends at `new`.
    pub fn shift(&mut self, old: u64, new: u64) {
        self.fits.retain(|fit| fit.beginning.position >= old);
        for beginning in self.fits.iter_mut().map(|fit| &mut fit.beginning).chain(&mut self.launched) {
            beginning.position = beginning.position - old + new;
        }
    }
}
