//! What happens on each step: samples, imports and fits.

use super::Learner;
use crate::data::samples::{Samples, check_sample};
use crate::simulation::events::{Event, Sample};
use crate::simulation::refit::{self, Outcome, Worker};
use crate::simulation::settings::learns;
use crate::simulation::state_file::StateFile;
use crate::support::error::{Result, fail};
use crate::support::storage::back_up;

/// What the learner needs of a step, and what the host should know of it.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    /// It must run, even if nothing uses its outputs.
    pub run: bool,
    /// It takes a sample, so the biases must be up to date.
    pub sample: bool,
    /// Its CVs may still change.
    pub changing: bool,
    /// It must be shown a frame before anything else, to choose its features from.
    pub choose: bool,
}

impl Learner {
    pub fn plan(&self, engine_step: i64) -> Plan {
        if !learns(&self.settings.options) {
            return Plan::default();
        }
        let step = engine_step.saturating_add(self.state.position.offset);
        let sample = step % self.settings.options.stride == 0 && self.state.position.last_sample != Some(step);
        let reorients = self.opening.is_some() || step < self.clock;
        let fits = step >= self.state.next_due(&self.settings);
        Plan {
            run: sample || reorients || fits || self.settings.barrier.is_some() || self.exchanges.needs(engine_step),
            sample,
            choose: self.waiting.is_some(),
            changing: self.state.launched.is_some() || !self.state.is_frozen(&self.settings, step.saturating_add(1)),
        }
    }

    pub fn prepare(&mut self, engine_step: i64) -> Result<()> {
        if !(0..1 << 60).contains(&engine_step) {
            fail!(Usage, "the step is {engine_step}; steps must count up from 0 or more");
        }
        self.check_has_features()?;
        self.open(engine_step)?;
        if engine_step + self.state.position.offset < self.clock {
            // The engine counts afresh, and this step repeats the last.
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        self.clock = engine_step + self.state.position.offset;
        self.state.advance(&self.settings, self.clock)
    }

    /// Takes this step's sample and makes its fit, if they are due. A step that is repeated counts once.
    pub fn update(&mut self, engine_step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        self.prepare(engine_step)?;
        let (plan, step) = (self.plan(engine_step), self.clock);
        self.exchanges.note_step(engine_step, &self.state.store.samples().features, values);
        if plan.sample {
            let multiplicity = self.state.store.multiplicity();
            self.sample(step, values, external_log_weight)
                .map_err(|error| error.at(format_args!("step {engine_step}")))?;
            self.import(step)?;
            if self.state.store.multiplicity() > multiplicity {
                log::info!("`SAMPLE_MEMORY` is used up: keeping one sample in {}", self.state.store.multiplicity());
            }
        }
        while plan.run && step >= self.state.next_due(&self.settings) {
            self.refit(step)?;
        }
        if step - self.last_sync >= self.settings.options.state_stride {
            self.sync()?;
        }
        Ok(())
    }

    /// Takes the features of the configuration that replica exchange may swap in after this step.
    pub fn note_exchange(&mut self, engine_step: i64, values: &[f64]) {
        self.exchanges.note_attempt(engine_step, values);
    }

    fn sample(&mut self, step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        let log_weight = self.own_log_weight(values)? + external_log_weight;
        let own = [&[log_weight, self.exchanges.take_swap().into()], values].concat();
        let all = self.settings.host.group.gather(own)?;
        let sample = |row: &[f64]| Sample { log_weight: row[0], swapped: row[1] != 0.0, values: row[2..].to_vec() };
        let samples: Vec<_> = all.chunks_exact(values.len() + 2).map(sample).collect();
        // Checked after the gathering, so that all replicas stop together.
        samples.iter().try_for_each(|sample| check_sample(self.features(), &sample.values, sample.log_weight))?;
        if let Some(files) = &mut self.walker_files {
            files.publish(step, &samples[0])?;
        }
        let rows =
            samples.into_iter().zip(0..).map(|(sample, replica)| self.state.row(step, replica, sample)).collect();
        self.record(Event::Taken { step, rows })
    }

    /// Takes in what the walkers that share a folder have added.
    fn import(&mut self, step: i64) -> Result<()> {
        let options = &self.settings.options;
        if options.walkers_dir.is_none() || self.last_import.is_some_and(|last| step - last < options.walkers_rstride) {
            return Ok(());
        }
        self.last_import = Some(step);
        let news = self.walker_files.as_mut().map(|files| files.collect(step, &self.state));
        let (events, troubles) = self.settings.host.group.share_with_ranks(news.unwrap_or_default())?;
        troubles.iter().for_each(|trouble| log::warn!("going on without a walker's samples: {trouble}"));
        events.into_iter().try_for_each(|event| self.record(event))
    }

    /// Begins a fit, ends one, or does both at once.
    fn refit(&mut self, step: i64) -> Result<()> {
        if self.state.launched.is_some() {
            let outcome = self.worker.wait()?;
            self.install(step, outcome)
        } else if self.settings.options.fit_delay > 0 {
            self.worker = Worker::launch(&self.settings, &self.state, step)?;
            self.record(Event::Launch { step })
        } else {
            self.install(step, refit::fit_now(&self.settings, &self.state, step)?)
        }
    }

    fn install(&mut self, step: i64, outcome: Outcome) -> Result<()> {
        let group = &self.settings.host.group;
        let Outcome { attempt, bias } = group.share(outcome)?;
        let model = attempt.and_then(|attempt| attempt.report(&self.settings, &self.state, step));
        let fitted = model.is_some();
        if let Some(model) = model.as_ref().filter(|_| group.writes()) {
            if self.state.position.fits == 0 {
                back_up(&self.settings.model_file)?;
            }
            model.save(&self.settings.model_file)?;
            self.walker_files.as_ref().map_or(Ok(()), |files| files.publish_model(model))?;
        }
        self.state.delivered = bias;
        self.record(Event::Fit { step, model: model.map(Box::new) })?;
        if let Some(file) = &mut self.state_file {
            // The run can go on with the longer file, and the next fit tries again. Only this rank knows, so it cannot log.
            let _ = file.compact(&self.settings, &self.state);
        }
        if fitted && self.state.is_frozen(&self.settings, self.state.next_fit) {
            log::info!("the CVs are frozen from step {step} on");
        }
        Ok(())
    }

    /// The samples and the barrier in kT, if a verdict is due: whenever the run has doubled, and at its end.
    pub fn take_review(&mut self) -> Option<(&Samples, Option<f64>)> {
        const FIRST: u64 = 1000;
        let count = self.state.store.represented();
        let is_due = count >= FIRST.max(2 * self.reviewed) || self.has_ended && count >= FIRST && count > self.reviewed;
        is_due.then(|| {
            self.reviewed = count;
            (self.state.store.samples(), self.settings.barrier)
        })
    }

    /// Makes sure that the run can return to this step. One rank may call it alone.
    pub fn checkpoint(&mut self) -> Result<()> {
        if let Some(file) = self.state_file.as_mut().filter(|file| file.last_checkpoint() != Some(self.clock)) {
            file.append(&Event::Checkpoint { step: self.clock }, &self.state)?;
        }
        self.sync()
    }

    fn sync(&mut self) -> Result<()> {
        self.last_sync = self.clock;
        self.state_file.as_ref().map_or(Ok(()), StateFile::sync)
    }

    /// Ends the run at the engine's last step.
    pub fn finish(&mut self, engine_step: i64) -> Result<()> {
        if self.opening.is_some() || !learns(&self.settings.options) {
            return Ok(());
        }
        if self.state.newest_model().is_none() {
            log::warn!("the run ended without a fit, so no model was saved; lower `REFIT` or run for longer");
        }
        self.has_ended = true;
        self.record(Event::End { step: engine_step.saturating_add(self.state.position.offset).max(self.clock) })?;
        self.sync()
    }
}
