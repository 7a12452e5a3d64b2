//! What a learner knows, and how events change it. Nothing here reads or writes a file.

use super::bias::{Bias, Recipe};
use super::events::{Event, Sample};
use super::schedule::{is_frozen, next_fit};
use super::settings::Settings;
use crate::data::features::Feature;
use crate::data::samples::{Source, Store};
use crate::model::{Evaluator, Model};
use crate::support::error::Result;
use crate::support::numerics::threads::with_threads;
use std::collections::HashMap;

/// The model in use.
pub struct Current {
    pub model: Model,
    pub evaluator: Evaluator,
    pub bias: Option<Bias>,
}

/// What has happened on the latest step, and takes effect on the next.
#[derive(Default)]
struct Pending {
    step: i64,
    /// Each with its number in the run.
    samples: Vec<(Sample, u64)>,
    model: Option<Model>,
    /// Whether the bias is to be made anew from all samples.
    rebuild: bool,
}

pub struct State {
    pub store: Store,
    pub current: Option<Current>,
    /// The number of fits so far, counting one that has yet to take effect.
    pub fits: u64,
    /// The number of fits behind the model in use.
    pub epoch: u64,
    /// What is added to the engine's step to give the clock.
    pub offset: i64,
    pub last_sample: Option<i64>,
    pub next_fit: i64,
    /// The step at which the fit that is under way began.
    pub launched: Option<i64>,
    /// How far the file of each other walker has been read.
    pub positions: HashMap<u64, u64>,
    start: Option<i64>,
    pending: Pending,
}

impl State {
    pub fn new(settings: &Settings, features: Vec<Feature>, model: Option<Model>) -> Result<Self> {
        Ok(Self {
            store: Store::new(features, settings.options.sample_memory, settings.fit.seed)?,
            current: None,
            fits: 0,
            epoch: 0,
            offset: 0,
            last_sample: None,
            next_fit: i64::MAX,
            launched: None,
            positions: HashMap::new(),
            start: None,
            pending: Pending { step: i64::MIN, model, rebuild: true, ..Pending::default() },
        })
    }

    /// The newest model, whether or not it has taken effect.
    pub fn newest_model(&self) -> Option<&Model> {
        self.pending.model.as_ref().or(self.current.as_ref().map(|current| &current.model))
    }

    pub fn is_frozen(&self, settings: &Settings, step: i64) -> bool {
        is_frozen(&settings.options, step, self.fits, self.newest_model())
    }

    /// The next step on which a fit begins or is installed.
    pub fn next_due(&self, settings: &Settings) -> i64 {
        self.launched.map_or(self.next_fit, |began| began + settings.options.fit_delay)
    }

    /// Takes note of an event. The CVs and the bias change only in [`Self::advance`].
    pub fn apply(&mut self, settings: &Settings, event: Event) -> Result<()> {
        match event {
            Event::Segment { step, offset } => {
                self.offset = offset;
                if self.start.is_none() {
                    (self.start, self.next_fit) = (Some(step), next_fit(&settings.options, step, step));
                }
            }
            Event::Samples { step, samples } => {
                self.last_sample = Some(step);
                for (sample, replica) in samples.into_iter().zip(0..) {
                    self.take(settings, step, self.source(step, replica), sample)?;
                }
            }
            Event::Import { step, walker, position, samples, steps } => {
                self.positions.insert(walker, position);
                // The top bit keeps it apart from the replicas' numbers.
                let walker = walker as u32 | 1 << 31;
                for (index, sample) in samples.into_iter().enumerate() {
                    let taken_at = steps.get(index).copied().unwrap_or(step);
                    self.take(settings, step, self.source(taken_at, walker), sample)?;
                }
            }
            Event::Launch { step } => self.launched = Some(step),
            Event::Fit { step, model } => {
                let began = self.launched.take().unwrap_or(step);
                self.next_fit = next_fit(&settings.options, self.start.unwrap_or(began), began);
                (self.pending.step, self.pending.rebuild) = (step, true);
                // The rebuilt bias will hold them.
                self.pending.samples.clear();
                if let Some(model) = model {
                    (self.pending.model, self.fits) = (Some(*model), self.fits + 1);
                }
            }
            Event::End { .. } => {}
        }
        Ok(())
    }

    fn source(&self, step: i64, walker: u32) -> Source {
        Source { step, walker, epoch: self.fits as u32 }
    }

    fn take(&mut self, settings: &Settings, step: i64, source: Source, sample: Sample) -> Result<()> {
        self.store.offer(source, &sample.values, sample.log_weight)?;
        self.pending.step = step;
        if settings.barrier.is_some() {
            self.pending.samples.push((sample, self.store.offered()));
        }
        Ok(())
    }

    /// Lets all events before `step` take effect.
    pub fn advance(&mut self, settings: &Settings, step: i64) -> Result<()> {
        if step <= self.pending.step {
            return Ok(());
        }
        if let Some(model) = self.pending.model.take() {
            self.current = Some(Current { evaluator: model.evaluator(), model, bias: None });
            self.epoch = self.fits;
        }
        let (rebuild, samples) = (std::mem::take(&mut self.pending.rebuild), std::mem::take(&mut self.pending.samples));
        let (Some(current), Some(barrier)) = (&mut self.current, settings.barrier) else { return Ok(()) };
        if rebuild {
            let stored = self.store.samples();
            let cvs = with_threads(settings.fit.threads, || Ok(current.model.project(&stored.values)))?;
            let recipe = Recipe { barrier, width: settings.options.sigma, members: settings.options.probe };
            let bias = current.bias.insert(Bias::new(&recipe, &self.store, &cvs));
            if let Some(description) = bias.describe(&stored.features) {
                log::info!("{description}");
            }
        } else if let Some(bias) = current.bias.as_mut().filter(|_| !samples.is_empty()) {
            for (Sample { values, log_weight }, number) in samples {
                bias.add(&values, current.evaluator.evaluate(&values)?.cvs, log_weight, number);
            }
            bias.refresh();
        }
        Ok(())
    }
}
