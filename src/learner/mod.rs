//! Learning inside a simulation: a state machine that the host drives step by step.
//!
//! On each step that it is needed for, the host calls [`Learner::prepare`], then [`Learner::evaluate`] any number of
//! times, then [`Learner::update`]. What an update learns takes effect on a later step, so all evaluations within
//! one step agree, also those that follow the update or a restart.

mod events;
mod host;
mod outputs;
mod refit;
mod restart;
mod schedule;
mod settings;
mod state;
#[cfg(test)]
mod tests;

pub use host::{BOLTZMANN, Host};

use crate::error::{Result, fail};
use crate::options::Options;
use crate::samples::{Feature, check_sample};
use crate::storage::{Journal, back_up, check_writable};
use events::Event;
use settings::{Origin, Settings, learns, state_file};
use state::State;
use std::path::PathBuf;

/// What the learner needs of a step, and what the host should know of it.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    /// It must run, even if nothing uses its outputs.
    pub run: bool,
    /// It takes a sample, so the biases must be up to date.
    pub sample: bool,
    /// Its CVs may still change.
    pub changing: bool,
}

/// What the first step has to do. It waits until then, so that merely reading an input touches no file.
enum Opening {
    Fresh(Box<Origin>),
    Restart,
}

pub struct Learner {
    settings: Settings,
    state: State,
    state_file: Option<PathBuf>,
    opening: Option<Opening>,
    journal: Option<Journal>,
    /// The latest step, on the learner's clock.
    clock: i64,
    last_sync: i64,
}

impl Learner {
    pub fn new(options: Options, features: Vec<Feature>, host: Host) -> Result<Self> {
        let state_file = state_file(&options, &host);
        let saved = state_file.as_deref().filter(|path| host.restart && path.exists());
        let origin = match saved {
            Some(path) => {
                let origin = restart::read_origin(path)?;
                origin.check_unchanged(&options, &features, &host).map_err(|error| error.at(path.display()))?;
                origin
            }
            None => Origin::new(&options, &features, &host)?,
        };
        let settings = Settings::new(options, host, &origin)?;
        let state = State::new(&settings, features, origin.model.clone())?;
        let opening = Some(if saved.is_some() { Opening::Restart } else { Opening::Fresh(Box::new(origin)) });
        let learner = Self { settings, state, state_file, opening, journal: None, clock: 0, last_sync: 0 };
        if learns(&learner.settings.options) {
            learner
                .state_file
                .iter()
                .chain([&learner.settings.model_file])
                .try_for_each(|path| check_writable(path))?;
            if learner.state_file.as_ref() == Some(&learner.settings.model_file) {
                fail!(Usage, "`FILE` and `STATE` name the same file; give each its own");
            }
        }
        learner.announce();
        Ok(learner)
    }

    fn announce(&self) {
        let Settings { options, model_file, barrier, .. } = &self.settings;
        if !learns(options) {
            return log::info!("the model stays fixed, since there is neither `REFIT` nor `BARRIER`");
        }
        log::info!(
            "learning {} CVs by {} from a sample every {} steps",
            options.dim,
            options.method.name(),
            options.stride
        );
        log::info!(
            "fits are saved to {}; up to {} samples are kept",
            model_file.display(),
            self.state.store.capacity()
        );
        match barrier {
            Some(barrier) => log::info!("biasing them to cross barriers of {barrier:.1} kT"),
            None if self.settings.has_external_weights() => {}
            None => log::info!("without `BIAS` or `LOGWEIGHTS`, the samples are taken to be unbiased"),
        }
    }

    pub fn features(&self) -> &[Feature] {
        &self.state.store.samples().features
    }

    pub fn plan(&self, engine_step: i64) -> Plan {
        if !learns(&self.settings.options) {
            return Plan::default();
        }
        let step = engine_step.saturating_add(self.state.offset);
        let sample = step % self.settings.options.stride == 0 && self.state.last_sample != Some(step);
        let reorients = self.opening.is_some() || step < self.clock;
        Plan {
            run: sample || reorients || step >= self.state.next_fit || self.settings.barrier.is_some(),
            sample,
            changing: !self.state.is_frozen(&self.settings, step.saturating_add(1)),
        }
    }

    pub fn prepare(&mut self, engine_step: i64) -> Result<()> {
        if !(0..1 << 60).contains(&engine_step) {
            fail!(Usage, "the step is {engine_step}; steps must count up from 0 or more");
        }
        if self.opening.is_some() {
            self.open(engine_step)?;
        }
        if engine_step + self.state.offset < self.clock {
            // The engine counts afresh, and this step repeats the last.
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        self.clock = engine_step + self.state.offset;
        self.state.advance(&self.settings, self.clock)
    }

    fn open(&mut self, engine_step: i64) -> Result<()> {
        self.clock = engine_step;
        match (&self.opening, &self.state_file) {
            (Some(Opening::Restart), Some(path)) => {
                let mut journal = Journal::open(path)?;
                let junction = restart::replay(path, &self.settings, &mut self.state, engine_step)?;
                restart::roll_back(path, &mut journal, &junction)?;
                (self.journal, self.clock) = (Some(journal), junction.step);
                // The model file may be ahead of the state, or behind it.
                if let Some(model) = self.state.newest_model().filter(|_| self.state.fits > 0) {
                    model.save(&self.settings.model_file)?;
                }
            }
            (Some(Opening::Fresh(origin)), Some(path)) => {
                let advice = "bring it back, or start afresh with RESTART=NO";
                match (self.settings.host.restart, engine_step) {
                    (false, _) => {}
                    (true, 0) => {
                        log::warn!("there is no {} to restart from, so learning starts afresh", path.display())
                    }
                    (true, _) => fail!(Io, "there is no {} to restart from; {advice}", path.display()),
                }
                self.journal = Some(Journal::create(path, &restart::FORMAT, origin)?);
            }
            _ if self.settings.host.restart && learns(&self.settings.options) => {
                log::warn!("without a `STATE` file, learning starts afresh");
            }
            _ => {}
        }
        (self.opening, self.last_sync) = (None, self.clock);
        if self.state.next_fit == i64::MAX || self.clock != engine_step + self.state.offset {
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        Ok(())
    }

    /// Saves an event before it changes anything, so that the state is never ahead of its file.
    fn record(&mut self, event: Event) -> Result<()> {
        self.journal.iter_mut().try_for_each(|journal| journal.append(&event))?;
        self.state.apply(&self.settings, event)
    }

    /// Takes this step's sample and makes its fit, if they are due. A step that is repeated counts once.
    pub fn update(&mut self, engine_step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        self.prepare(engine_step)?;
        let (plan, step) = (self.plan(engine_step), self.clock);
        if plan.sample {
            let log_weight = self.own_log_weight(values)? + external_log_weight;
            check_sample(self.features(), values, log_weight)
                .map_err(|error| error.at(format_args!("step {engine_step}")))?;
            let multiplicity = self.state.store.multiplicity();
            self.record(Event::Sample { step, values: values.to_vec(), log_weight })?;
            if self.state.store.multiplicity() > multiplicity {
                log::info!("`SAMPLE_MEMORY` is used up: keeping one sample in {}", self.state.store.multiplicity());
            }
        }
        if plan.run && step >= self.state.next_fit {
            self.refit(step)?;
        }
        if step - self.last_sync >= self.settings.options.state_stride {
            self.checkpoint()?;
        }
        Ok(())
    }

    fn refit(&mut self, step: i64) -> Result<()> {
        let model = refit::refit(&self.settings, &self.state, step);
        let fitted = model.is_some();
        if let Some(model) = &model {
            if self.state.fits == 0 {
                back_up(&self.settings.model_file)?;
            }
            model.save(&self.settings.model_file)?;
        }
        self.record(Event::Fit { step, model: model.map(Box::new) })?;
        if fitted && self.state.is_frozen(&self.settings, self.state.next_fit) {
            log::info!("the CVs are frozen from step {step} on");
        }
        Ok(())
    }

    /// Makes sure that the state has reached the disk.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.last_sync = self.clock;
        self.journal.as_ref().map_or(Ok(()), Journal::sync)
    }

    /// Ends the run at the engine's last step.
    pub fn finish(&mut self, engine_step: i64) -> Result<()> {
        if self.opening.is_some() || !learns(&self.settings.options) {
            return Ok(());
        }
        if self.state.newest_model().is_none() {
            log::warn!("the run ended without a fit, so no model was saved; lower `REFIT` or run for longer");
        }
        self.record(Event::End { step: engine_step.saturating_add(self.state.offset).max(self.clock) })?;
        self.checkpoint()
    }
}
