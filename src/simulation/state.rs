//! What a learner knows, and how events change it. Nothing here reads or writes a file.

use super::bias::{Bias, NewSample, Recipe};
use super::events::{Event, Position, Sample, walker_number};
use super::schedule::{is_frozen, next_fit};
use super::settings::Settings;
use crate::data::features::Feature;
use crate::data::samples::{Row, Store, StorePlan};
use crate::model::{Evaluator, Model};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use std::collections::HashMap;

/// The model in use.
pub struct Current {
    pub model: Model,
    pub evaluator: Evaluator,
    pub bias: Option<Bias>,
    /// Whether the bias has samples that it has not been refreshed for.
    is_stale: bool,
}

#[derive(Default)]
enum NextBias {
    #[default]
    Same,
    FromStore,
    /// Built by a worker, from the samples that there were when it began.
    Delivered(Box<Bias>),
}

/// What has happened on the latest step, and takes effect on the next.
#[derive(Default)]
struct Pending {
    step: i64,
    samples: Vec<NewSample>,
    model: Option<Model>,
    bias: NextBias,
}

pub struct State {
    pub store: Store,
    pub current: Option<Current>,
    pub position: Position,
    /// The number of fits behind the model in use.
    pub epoch: u32,
    pub next_fit: i64,
    /// The step at which the fit that is under way began.
    pub launched: Option<i64>,
    /// The bias that comes with the result of that fit. It must be here before the `Fit` event is.
    pub delivered: Option<Bias>,
    /// The samples that this bias lacks.
    since_launch: Vec<NewSample>,
    /// How many samples each other walker has given in format version 1, which does not have their steps.
    undated: HashMap<u64, i64>,
    pending: Pending,
}

pub fn build_bias(recipe: &Recipe, store: &Store, model: &Model, threads: Option<usize>) -> Result<Bias> {
    let cvs = with_threads(threads, || Ok(model.project(&store.samples().values)))?;
    Ok(Bias::new(recipe, store, &cvs))
}

impl State {
    pub fn new(settings: &Settings, features: Vec<Feature>, model: Option<Model>) -> Result<Self> {
        let options = &settings.options;
        Ok(Self {
            store: Store::new(
                features,
                StorePlan {
                    megabytes: options.sample_memory,
                    stride: options.stride,
                    longest_lag: super::bias::tuning::LAG.0 as i64 * options.stride,
                    seed: settings.fit.seed,
                },
            )?,
            current: None,
            position: Position::default(),
            epoch: 0,
            next_fit: i64::MAX,
            launched: None,
            delivered: None,
            since_launch: Vec::new(),
            undated: HashMap::new(),
            pending: Pending { step: i64::MIN, model, bias: NextBias::FromStore, ..Pending::default() },
        })
    }

    /// The newest model, whether or not it has taken effect.
    pub fn newest_model(&self) -> Option<&Model> {
        self.pending.model.as_ref().or(self.current.as_ref().map(|current| &current.model))
    }

    pub fn is_frozen(&self, settings: &Settings, step: i64) -> bool {
        is_frozen(&settings.options, step, self.position.fits, self.newest_model())
    }

    /// The next step on which a fit begins or is installed.
    pub fn next_due(&self, settings: &Settings) -> i64 {
        self.launched.map_or(self.next_fit, |began| began + settings.options.fit_delay)
    }

    pub fn row(&self, step: i64, walker: u32, Sample { values, log_weight, swapped }: Sample) -> Row {
        Row { step, walker, epoch: self.position.fits, follows_gap: swapped, log_weight, energies: None, values }
    }

    /// Takes note of an event. The CVs and the bias change only in [`Self::advance`].
    pub fn apply(&mut self, settings: &Settings, event: Event) -> Result<()> {
        match event {
            Event::Segment { step, offset } => {
                (self.position.segment_start, self.position.offset) = (step, offset);
                if self.position.start.is_none() {
                    (self.position.start, self.next_fit) = (Some(step), next_fit(&settings.options, step, step, false));
                }
            }
            Event::Taken { step, rows } => {
                self.position.last_sample = Some(step);
                rows.into_iter().try_for_each(|row| self.take(settings, step, row))?;
            }
            Event::Imported { step, walker, position, rows } => {
                self.position.read_up_to.insert(walker, position);
                rows.into_iter().try_for_each(|row| self.take(settings, step, row))?;
            }
            Event::Launch { step } => self.launched = Some(step),
            Event::Fit { step, model } => self.install(settings, step, model.map(|model| *model)),
            Event::Checkpoint { .. } | Event::End { .. } => {}
            Event::Summary { position, thinning, model, .. } => {
                (self.position, self.pending.model) = (position, model.map(|model| *model));
                self.store.resume_thinning(thinning)?;
            }
            Event::Stored { rows, .. } => {
                for row in rows {
                    self.store.offer(&row)?;
                }
            }
            Event::Samples { step, samples } => {
                self.position.last_sample = Some(step);
                for (sample, replica) in samples.into_iter().zip(0..) {
                    self.store.thin_singly_if_full();
                    self.take(settings, step, self.row(step, replica, sample))?;
                }
            }
            Event::Import { step, walker, position, samples } => {
                self.position.read_up_to.insert(walker, position);
                for sample in samples {
                    let earlier = *self.undated.entry(walker).and_modify(|count| *count += 1).or_default();
                    let taken_at = earlier.saturating_mul(settings.options.stride);
                    self.store.thin_singly_if_full();
                    self.take(settings, step, self.row(taken_at, walker_number(walker), sample))?;
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, settings: &Settings, step: i64, row: Row) -> Result<()> {
        let is_kept = self.store.offer(&row)?;
        self.pending.step = step;
        if is_kept && settings.barrier.is_some() {
            let (number, multiplicity) = (self.store.represented(), self.store.multiplicity());
            let sample = NewSample { values: row.values, log_weight: row.log_weight, number, multiplicity };
            self.since_launch.extend(self.launched.map(|_| sample.clone()));
            self.pending.samples.push(sample);
        }
        Ok(())
    }

    fn install(&mut self, settings: &Settings, step: i64, model: Option<Model>) {
        let began = self.launched.take().unwrap_or(step);
        let (start, store_is_full) = (self.position.start.unwrap_or(began), self.store.multiplicity() > 1);
        self.next_fit = next_fit(&settings.options, start, began, store_is_full);
        let since_launch = std::mem::take(&mut self.since_launch);
        (self.pending.bias, self.pending.samples) = match self.delivered.take() {
            Some(bias) => (NextBias::Delivered(Box::new(bias)), since_launch),
            None => (NextBias::FromStore, Vec::new()),
        };
        self.pending.step = step;
        if model.is_some() {
            (self.pending.model, self.position.fits) = (model, self.position.fits.saturating_add(1));
        }
    }

    /// Lets all events before `step` take effect.
    pub fn advance(&mut self, settings: &Settings, step: i64) -> Result<()> {
        self.absorb(settings, step)?;
        if let Some(Current { bias: Some(bias), is_stale: is_stale @ true, .. }) = &mut self.current {
            bias.refresh();
            *is_stale = false;
        }
        Ok(())
    }

    /// The same, but for the refresh of the bias. That is the costly part, and a replay needs only the last.
    pub fn absorb(&mut self, settings: &Settings, step: i64) -> Result<()> {
        if step <= self.pending.step {
            return Ok(());
        }
        let Pending { samples, model, bias, .. } =
            std::mem::replace(&mut self.pending, Pending { step: i64::MIN, ..Pending::default() });
        if let Some(model) = model {
            self.current = Some(Current { evaluator: model.evaluator(), model, bias: None, is_stale: false });
            self.epoch = self.position.fits;
        }
        let (Some(current), Some(recipe)) = (&mut self.current, settings.recipe()) else { return Ok(()) };
        let (bias, samples) = match bias {
            NextBias::Same => (None, samples),
            NextBias::FromStore => {
                (Some(build_bias(&recipe, &self.store, &current.model, settings.fit.threads)?), Vec::new())
            }
            NextBias::Delivered(bias) => (Some(*bias), samples),
        };
        if let Some(bias) = bias {
            bias.describe(&self.store.samples().features).inspect(|description| log::info!("{description}"));
            (current.bias, current.is_stale) = (Some(bias), false);
        }
        if let Some(bias) = current.bias.as_mut().filter(|_| !samples.is_empty()) {
            let mut cvs = Matrix::zeros(0, current.model.dim());
            for sample in &samples {
                cvs.extend(current.evaluator.evaluate(&sample.values)?.cvs);
            }
            bias.add(samples.iter().zip(cvs.each_row()));
            current.is_stale = true;
        }
        Ok(())
    }
}
