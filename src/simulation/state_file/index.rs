//! Knows where the fits are in a state file, and decides how much of its start a summary should replace.
//!
//! The file grows by a model with every fit, and by samples that are later thinned away. *Compaction* replaces all
//! before one fit by a summary of the state at that point. The price is that a restart can then roll the run back only
//! to the steps after that fit, so recent fits are kept.
//!
//! In a *round of thinning*, a full store drops a random half of its samples. A *checkpoint* is a step that the engine
//! can restart from.

use crate::data::samples::Row;
use crate::simulation::events::Event;
use crate::simulation::state::State;
use crate::support::storage::BYTES_PER_MEGABYTE;
use std::ops::Range;

/// A run must be able to return to this many checkpoints: the engine's last two, and one that it has not yet written.
const CHECKPOINTS: usize = 3;
/// However large the models are, the file keeps this many fits.
const FEWEST_FITS: usize = 3;
/// More fits are kept while their models take under this share of `SAMPLE_MEMORY`.
const SHARE_OF_MODELS: f64 = 1.0 / 8.0;
/// The file is rewritten once that frees one part in this many.
const WORTHWHILE: u64 = 8;

/// How things stood when a fit began, which is where a summary may end.
#[derive(Clone, Copy)]
struct Beginning {
    /// The byte of the file.
    position: u64,
    /// How many samples each stored one stood for. It doubles with each round of thinning.
    multiplicity: u64,
    /// What the stored samples would take in a summary.
    bytes_of_samples: u64,
}

struct Fit {
    beginning: Beginning,
    /// The step at which it was installed.
    step: i64,
    /// The size of its record, which is mostly the model.
    bytes: u64,
}

#[derive(Default)]
pub struct Index {
    /// The fits that the file has, the oldest first.
    fits: Vec<Fit>,
    /// The beginning of the fit that is under way on a worker thread, if there is one.
    launched: Option<Beginning>,
    /// The steps of the last few checkpoints, the oldest first.
    checkpoints: Vec<i64>,
}

impl Index {
    /// Takes note of an event and of its bytes in the file, before it changes the state.
    pub fn note(&mut self, event: &Event, bytes: Range<u64>, state: &State) {
        let samples = state.store.samples();
        let now = Beginning {
            position: bytes.start,
            multiplicity: state.store.multiplicity(),
            bytes_of_samples: samples.count() as u64 * Row::size(samples.features.len()),
        };
        match *event {
            Event::Launch { .. } => self.launched = Some(now),
            Event::Fit { step, .. } => {
                let beginning = self.launched.take().unwrap_or(now);
                self.fits.push(Fit { beginning, step, bytes: bytes.end - bytes.start });
            }
            Event::Checkpoint { step } => {
                self.checkpoints.push(step);
                if self.checkpoints.len() > CHECKPOINTS {
                    self.checkpoints.remove(0);
                }
            }
            _ => {}
        }
    }

    pub fn last_checkpoint(&self) -> Option<i64> {
        self.checkpoints.last().copied()
    }

    /// The byte up to which a file of this length is worth replacing by a summary, if any.
    ///
    /// `megabytes` is `SAMPLE_MEMORY`, and `multiplicity` is that of the store now.
    pub fn obsolete_up_to(&self, length: u64, megabytes: f64, multiplicity: u64) -> Option<u64> {
        // Each of these is the position in `fits` of the fit that would become the oldest. Dropping is wanted to save
        // room for models or to be rid of thinned samples, whichever drops more. `None` counts as the least.
        let wanted = self.newest_fit_without_room(megabytes).max(self.first_fit_of_last_round(multiplicity))?;
        let allowed_by_checkpoints = self.last_fit_before_checkpoints()?;
        let allowed_by_count = self.fits.len().checked_sub(FEWEST_FITS)?;
        let oldest_kept = &self.fits[wanted.min(allowed_by_checkpoints).min(allowed_by_count)];

        // A summary has the samples, and a model like the fit's.
        let size_of_summary = oldest_kept.beginning.bytes_of_samples + oldest_kept.bytes;
        let freed = oldest_kept.beginning.position.saturating_sub(size_of_summary);
        let drops_a_fit = oldest_kept.step > self.fits[0].step;
        if drops_a_fit && freed > length / WORTHWHILE { Some(oldest_kept.beginning.position) } else { None }
    }

    /// Counting back from the newest, the first fit whose model no longer has room. There is none if all have.
    fn newest_fit_without_room(&self, megabytes: f64) -> Option<usize> {
        let mut room = BYTES_PER_MEGABYTE * megabytes * SHARE_OF_MODELS;
        for (number, fit) in self.fits.iter().enumerate().rev() {
            room -= fit.bytes as f64;
            if room < 0.0 {
                return Some(number);
            }
        }
        None
    }

    /// The first fit that at most one round of thinning has followed. From there on, the file keeps even the samples
    /// that were thinned away, so that about half of the run can be rolled back.
    fn first_fit_of_last_round(&self, multiplicity: u64) -> Option<usize> {
        self.fits.iter().position(|fit| 2 * fit.beginning.multiplicity >= multiplicity)
    }

    /// The last fit before every checkpoint that the engine may return to.
    fn last_fit_before_checkpoints(&self) -> Option<usize> {
        let oldest_checkpoint = self.checkpoints.first().copied().unwrap_or(i64::MAX);
        self.fits.iter().rposition(|fit| fit.step < oldest_checkpoint)
    }

    /// Follows the file when all before the byte `old_end` has been replaced by something that ends at `new_end`.
    pub fn shift(&mut self, old_end: u64, new_end: u64) {
        self.fits.retain(|fit| fit.beginning.position >= old_end);
        for fit in &mut self.fits {
            fit.beginning.position = fit.beginning.position - old_end + new_end;
        }
        if let Some(beginning) = &mut self.launched {
            beginning.position = beginning.position - old_end + new_end;
        }
    }
}
