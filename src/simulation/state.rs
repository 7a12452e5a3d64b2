//! What a learner knows, and how events change it. Nothing here reads or writes a file.
//!
//! An event changes the store at once. The CVs and the bias follow only on a later step, so that every force within one
//! step comes from the same potential. Until then, what they are to take in is *pending*.
//!
//! The *store* holds the samples. When it is full it is *thinned*: a random half is dropped, and each sample that is
//! left stands for twice as many. That number is its *multiplicity*.

use super::bias::{Bias, NewSample, Recipe};
use super::events::{Event, Position, Sample, walker_number};
use super::schedule::{delay_of_worker, is_frozen, next_fit};
use super::settings::Settings;
use super::timetable::TimeStep;
use super::trials::Trial;
use crate::data::features::Feature;
use crate::data::samples::{Row, Store};
use crate::model::{Evaluator, Model};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use std::collections::HashMap;

/// The step of the next fit, before the run has begun.
const NEVER: i64 = i64::MAX;

pub struct State {
    pub store: Store,
    /// There is none before the first fit, unless the run starts from a model.
    pub current: Option<Current>,
    pub position: Position,
    /// The trial that acts in place of the bias, if one does.
    pub trial: Option<Trial>,
    /// The number of fits behind the model in use.
    pub epoch: u32,
    /// The step at which the next fit begins.
    pub next_fit: i64,
    /// The step at which the fit that is under way on a worker began.
    pub launched: Option<i64>,
    /// The bias that comes with the result of that fit. It must be here before the `Fit` event is applied.
    pub delivered: Option<Bias>,
    /// The samples that have come in since that fit began, which its bias therefore lacks.
    since_launch: Vec<NewSample>,
    /// How many samples each other walker has given in format version 1, which does not have their steps.
    undated_samples: HashMap<u64, i64>,
    pending: Pending,
}

/// The model in use, and the bias on its CVs.
pub struct Current {
    pub model: Model,
    pub evaluator: Evaluator,
    pub bias: Option<Bias>,
    /// Whether the bias has samples that it has not been refreshed for.
    is_stale: bool,
}

/// What has happened on the latest step, and takes effect on the next.
struct Pending {
    step: i64,
    samples: Vec<NewSample>,
    model: Option<Model>,
    bias: NextBias,
    has_new_trial: bool,
}

/// Where the bias of the next step comes from.
enum NextBias {
    Same,
    /// Built from all the stored samples.
    FromStore,
    /// Built by a worker, from the samples that there were when it began.
    Delivered(Bias),
}

impl Pending {
    fn nothing() -> Self {
        Self { step: i64::MIN, samples: Vec::new(), model: None, bias: NextBias::Same, has_new_trial: false }
    }
}

/// The bias that follows from the stored samples and the CVs that a model gives them. `recipe` has the user's options
/// for it.
pub fn build_bias(recipe: &Recipe, store: &Store, model: &Model, threads: usize) -> Result<Bias> {
    let cvs = with_threads(Some(threads), || Ok(model.project(&store.samples().values)))?;
    Ok(Bias::new(recipe, store, &cvs))
}

impl State {
    /// The state before any event. A `model` to start from takes effect on the first step.
    pub fn new(settings: &Settings, features: Vec<Feature>, model: Option<Model>) -> Result<Self> {
        Ok(Self {
            store: Store::new(features, settings.store_plan())?,
            current: None,
            position: Position::default(),
            trial: None,
            epoch: 0,
            next_fit: NEVER,
            launched: None,
            delivered: None,
            since_launch: Vec::new(),
            undated_samples: HashMap::new(),
            pending: Pending { model, bias: NextBias::FromStore, ..Pending::nothing() },
        })
    }

    /// Whether the run has had its first step, and so has a fit in view.
    pub fn has_begun(&self) -> bool {
        self.next_fit != NEVER
    }

    /// The newest model, whether or not it has taken effect.
    pub fn newest_model(&self) -> Option<&Model> {
        let in_use = self.current.as_ref().map(|current| &current.model);
        self.pending.model.as_ref().or(in_use)
    }

    /// Whether the CVs stay as they are from `step` on.
    pub fn is_frozen(&self, settings: &Settings, step: i64) -> bool {
        is_frozen(&settings.options, step, self.position.fits, self.newest_model())
    }

    /// The next step on which a fit begins or is installed.
    pub fn next_due(&self, settings: &Settings) -> i64 {
        match self.launched {
            Some(began) => began.saturating_add(delay_of_worker(&settings.options)),
            None => self.next_fit,
        }
    }

    /// Makes a sample ready for the store, by adding who took it, at which step, and how many fits there have been.
    pub fn row(&self, step: i64, walker: u32, sample: Sample) -> Row {
        let Sample { values, log_weight, swapped, energies, .. } = sample;
        Row { step, walker, epoch: self.position.fits, follows_gap: swapped, log_weight, energies, values }
    }

    /// Takes note of an event. The CVs and the bias change only in [`Self::advance`].
    pub fn apply(&mut self, settings: &Settings, event: Event) -> Result<()> {
        match event {
            Event::Segment { step, offset, time_step: None } => self.begin_segment(settings, step, offset),
            Event::Segment { step, time_step: Some(length), .. } => {
                self.position.changes_of_time_step.note(TimeStep { from: step, length });
            }
            Event::Taken { step, rows } => {
                self.position.last_sample = Some(step);
                for row in rows {
                    self.take(settings, step, row)?;
                }
            }
            Event::Imported { step, walker, position, rows, sender } => {
                self.position.read_up_to.insert(walker, position);
                if let Some(sender) = sender {
                    self.position.note_sender(walker, sender);
                }
                for row in rows {
                    self.take(settings, step, row)?;
                }
            }
            Event::Moved { changes, .. } => self.store.motions.add(&changes)?,
            Event::Trial { step, trial } => {
                self.position.last_sample = Some(step);
                self.position.trials.note(step, trial, settings.options.stride);
                self.pending.step = step;
                self.pending.has_new_trial = true;
            }
            Event::Launch { step } => self.launched = Some(step),
            Event::Fit { step, model } => self.end_fit(settings, step, model.map(|boxed| *boxed)),
            Event::Checkpoint { .. } | Event::End { .. } => {}
            Event::Summary { position, thinning, model, .. } => {
                self.position = *position;
                self.pending.has_new_trial = true;
                self.pending.model = model.map(|boxed| *boxed);
                self.store.resume_thinning(thinning)?;
            }
            Event::Stored { rows, .. } => {
                // A fit follows, which builds the bias from the store. So these need not be pending.
                for row in &rows {
                    self.store.offer(row)?;
                }
            }
            Event::Samples { step, samples } => {
                self.position.last_sample = Some(step);
                for (replica, sample) in samples.into_iter().enumerate() {
                    self.take_as_version_1(settings, step, self.row(step, replica as u32, sample))?;
                }
            }
            Event::Import { step, walker, position, samples } => {
                self.position.read_up_to.insert(walker, position);
                for sample in samples {
                    let taken_at = self.guess_step(settings, walker);
                    self.take_as_version_1(settings, step, self.row(taken_at, walker_number(walker), sample))?;
                }
            }
        }
        Ok(())
    }

    /// Notes that from `step` on, the learner's steps are the engine's plus `offset`. The first segment starts the run,
    /// and schedules its first fit.
    fn begin_segment(&mut self, settings: &Settings, step: i64, offset: i64) {
        if self.position.start.is_some() && offset != self.position.offset {
            self.position.earlier_offsets.push(self.position.offset);
        }
        self.position.segment_start = step;
        self.position.offset = offset;
        if self.position.start.is_none() {
            self.position.start = Some(step);
            let store_is_full = false;
            self.next_fit = next_fit(&settings.options, step, step, store_is_full);
        }
    }

    /// Offers the store a sample that has come in on `step`. If it is kept, the bias is to get it too.
    fn take(&mut self, settings: &Settings, step: i64, row: Row) -> Result<()> {
        let is_kept = self.store.offer(&row)?;
        self.pending.step = step;
        if !is_kept || settings.barrier.is_none() {
            return Ok(());
        }
        let sample = NewSample {
            values: row.values,
            log_weight: row.log_weight,
            energies: row.energies,
            number: self.store.represented(),
            multiplicity: self.store.multiplicity(),
        };
        if self.launched.is_some() {
            self.since_launch.push(sample.clone());
        }
        self.pending.samples.push(sample);
        Ok(())
    }

    /// As [`Self::take`], for a sample from a file of format version 1. Those runs thinned single samples rather than
    /// blocks of them, and a replay must keep the same ones.
    fn take_as_version_1(&mut self, settings: &Settings, step: i64, row: Row) -> Result<()> {
        self.store.thin_singly_if_full();
        self.take(settings, step, row)
    }

    /// The step of a walker's next undated sample, if it has taken one on every stride from step 0 on.
    fn guess_step(&mut self, settings: &Settings, walker: u64) -> i64 {
        let count = self.undated_samples.entry(walker).or_default();
        let step = count.saturating_mul(settings.options.stride);
        *count += 1;
        step
    }

    /// Schedules the next fit, and makes the result of this one pending. Without a model, only the bias is renewed.
    fn end_fit(&mut self, settings: &Settings, step: i64, model: Option<Model>) {
        let began = self.launched.take().unwrap_or(step);
        let start_of_run = self.position.start.unwrap_or(began);
        let store_is_full = self.store.multiplicity() > 1;
        self.next_fit = next_fit(&settings.options, start_of_run, began, store_is_full);

        let since_launch = std::mem::take(&mut self.since_launch);
        if let Some(bias) = self.delivered.take() {
            self.pending.bias = NextBias::Delivered(bias);
            self.pending.samples = since_launch;
        } else {
            self.pending.bias = NextBias::FromStore;
            self.pending.samples.clear();
        }
        self.pending.step = step;
        if model.is_some() {
            self.pending.model = model;
            self.position.fits = self.position.fits.saturating_add(1);
        }
    }

    /// Lets all events before `step` take effect.
    pub fn advance(&mut self, settings: &Settings, step: i64) -> Result<()> {
        self.absorb(settings, step)?;
        if let Some(current) = &mut self.current
            && let Some(bias) = &mut current.bias
            && current.is_stale
        {
            bias.refresh();
            current.is_stale = false;
        }
        Ok(())
    }

    /// Lets all events before `step` take effect, but does not refresh the bias for its new samples. That is the costly
    /// part, and a restart that replays many events needs it only after the last.
    pub fn absorb(&mut self, settings: &Settings, step: i64) -> Result<()> {
        if step <= self.pending.step {
            return Ok(());
        }
        let pending = std::mem::replace(&mut self.pending, Pending::nothing());
        if pending.has_new_trial {
            self.trial.clone_from(&self.position.trials.under_way);
            if self.trial.as_ref().is_some_and(|trial| trial.feature() >= self.store.samples().features.len()) {
                fail!(
                    Data,
                    "the state has a trial on a feature that it lacks; restore it, or start afresh with RESTART=NO"
                );
            }
        }
        if let Some(model) = pending.model {
            self.current = Some(Current { evaluator: model.evaluator(), model, bias: None, is_stale: false });
            self.epoch = self.position.fits;
        }
        let Some(current) = &mut self.current else { return Ok(()) };
        let Some(recipe) = settings.recipe() else { return Ok(()) };
        match pending.bias {
            NextBias::Same => current.add_to_bias(&pending.samples),
            NextBias::FromStore => {
                // The store has the pending samples already.
                current
                    .replace_bias(build_bias(&recipe, &self.store, &current.model, settings.threads())?, &self.store);
                Ok(())
            }
            NextBias::Delivered(bias) => {
                current.replace_bias(bias, &self.store);
                current.add_to_bias(&pending.samples)
            }
        }
    }
}

impl Current {
    /// Puts a newly built bias to use, and logs what it has found.
    fn replace_bias(&mut self, bias: Bias, store: &Store) {
        for line in bias.describe(&store.samples().features) {
            log::info!("{line}");
        }
        self.bias = Some(bias);
        self.is_stale = false;
    }

    /// Gives the bias new samples with their CVs. It is then stale until it has been refreshed.
    fn add_to_bias(&mut self, samples: &[NewSample]) -> Result<()> {
        let Some(bias) = &mut self.bias else { return Ok(()) };
        if samples.is_empty() {
            return Ok(());
        }
        let mut cvs = Matrix::zeros(0, self.model.dim());
        for sample in samples {
            cvs.extend(self.evaluator.evaluate(&sample.values)?.cvs);
        }
        bias.add(samples, &cvs);
        self.is_stale = true;
        Ok(())
    }
}
