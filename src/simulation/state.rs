//! What a learner knows, and how events change it. Nothing here reads or writes a file.

use super::bias::tuning::{automatic_width, favor_recent};
use super::bias::{Axes, Bias};
use super::events::{Event, Sample};
use super::schedule::{is_frozen, next_fit};
use super::settings::Settings;
use crate::data::features::Feature;
use crate::data::samples::{Source, Store};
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
    pub axes: Axes,
    /// What is taken off the log-weights of this epoch.
    pub penalty: f64,
}

/// What has happened on the latest step, and takes effect on the next.
#[derive(Default)]
struct Pending {
    step: i64,
    /// With the weights that they have in the bias.
    samples: Vec<Sample>,
    model: Option<Model>,
    /// The axes on which the bias is to be rebuilt.
    rebuild: Option<Axes>,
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
    /// The number of fits that have been due, also those that failed or were not wanted.
    rounds: u64,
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
            rounds: 0,
            pending: Pending { step: i64::MIN, model, rebuild: Some(Axes::Cvs), ..Pending::default() },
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

    /// The axes of the bias from the latest fit that was due to the next.
    pub fn next_axes(&self, settings: &Settings) -> Axes {
        let probes = settings.options.probe && settings.barrier.is_some() && !self.is_frozen(settings, self.next_fit);
        match self.newest_model().filter(|_| probes) {
            Some(model) => Axes::of_round(self.rounds, &self.store.samples().features, model.dim()),
            None => Axes::Cvs,
        }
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
                // A probe needs its own samples at full weight, to fill the places where it lingers.
                let probe_penalty = self.current.as_ref().map_or(0.0, |current| current.penalty);
                for (sample, replica) in samples.into_iter().zip(0..) {
                    self.take(settings, step, self.source(step, replica), sample, probe_penalty)?;
                }
            }
            Event::Import { step, walker, position, samples, steps } => {
                self.positions.insert(walker, position);
                // The top bit keeps it apart from the replicas' numbers.
                let walker = walker as u32 | 1 << 31;
                for (index, sample) in samples.into_iter().enumerate() {
                    let taken_at = steps.get(index).copied().unwrap_or(step);
                    self.take(settings, step, self.source(taken_at, walker), sample, 0.0)?;
                }
            }
            Event::Launch { step } => self.launched = Some(step),
            Event::Fit { step, model } => {
                let began = self.launched.take().unwrap_or(step);
                self.next_fit = next_fit(&settings.options, self.start.unwrap_or(began), began);
                (self.pending.step, self.rounds) = (step, self.rounds + 1);
                // The rebuilt bias will hold them.
                self.pending.samples.clear();
                if let Some(model) = model {
                    (self.pending.model, self.fits) = (Some(*model), self.fits + 1);
                }
                self.pending.rebuild = Some(self.next_axes(settings));
            }
            Event::End { .. } => {}
        }
        Ok(())
    }

    fn source(&self, step: i64, walker: u32) -> Source {
        Source { step, walker, epoch: self.fits as u32 }
    }

    fn take(
        &mut self,
        settings: &Settings,
        step: i64,
        source: Source,
        sample: Sample,
        probe_penalty: f64,
    ) -> Result<()> {
        self.store.offer(source, &sample.values, sample.log_weight)?;
        self.pending.step = step;
        if settings.barrier.is_some() {
            let log_weight = favor_recent(sample.log_weight + probe_penalty, self.store.offered());
            self.pending.samples.push(Sample { log_weight, ..sample });
        }
        Ok(())
    }

    /// Lets all events before `step` take effect.
    pub fn advance(&mut self, settings: &Settings, step: i64) -> Result<()> {
        if step <= self.pending.step {
            return Ok(());
        }
        if let Some(model) = self.pending.model.take() {
            self.current =
                Some(Current { evaluator: model.evaluator(), model, bias: None, axes: Axes::Cvs, penalty: 0.0 });
            self.epoch = self.fits;
        }
        let (rebuild, samples) = (self.pending.rebuild.take(), std::mem::take(&mut self.pending.samples));
        let (Some(current), Some(barrier)) = (&mut self.current, settings.barrier) else { return Ok(()) };
        if let Some(axes) = rebuild {
            (current.axes, current.penalty) = (axes, axes.penalty(barrier));
            current.bias = Some(build_bias(settings, barrier, current, &self.store)?);
        } else if let Some(bias) = current.bias.as_mut().filter(|_| !samples.is_empty()) {
            for Sample { values, log_weight } in samples {
                bias.add(&current.axes.point(current.evaluator.evaluate(&values)?.cvs, &values), log_weight);
            }
            bias.normalize();
        }
        Ok(())
    }
}

fn build_bias(settings: &Settings, barrier: f64, current: &Current, store: &Store) -> Result<Bias> {
    let (Current { model, axes, .. }, samples) = (current, store.samples());
    let cvs: Matrix = with_threads(settings.fit.threads, || Ok(model.project(&samples.values)))?;
    let width = settings.options.sigma.unwrap_or_else(|| automatic_width(model.dim(), store.offered_per_walker()));
    let (dim, width) = axes.shape(model.dim(), width);
    let points = cvs.each_row().zip(samples.values.each_row()).map(|(cvs, values)| axes.point(cvs, values));
    let points = Matrix::from_values(dim, points.flat_map(|point| point.into_iter().take(dim)).collect());
    let numbers = (1..).map(|row| row * store.multiplicity());
    let log_weights: Vec<_> =
        samples.log_weights.iter().zip(numbers).map(|(&log_weight, number)| favor_recent(log_weight, number)).collect();
    Ok(Bias::new(barrier, &points, &log_weights, store.multiplicity(), width))
}
