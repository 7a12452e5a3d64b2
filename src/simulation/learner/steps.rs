//! What happens on each step: samples, imports and fits.

use super::Learner;
use crate::data::samples::check_sample;
use crate::simulation::events::{Event, Sample};
use crate::simulation::refit::{self, Outcome, Worker};
use crate::simulation::settings::learns;
use crate::support::error::{Result, fail};
use crate::support::storage::{Journal, back_up};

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

impl Learner {
    pub fn plan(&self, engine_step: i64) -> Plan {
        if !learns(&self.settings.options) {
            return Plan::default();
        }
        let step = engine_step.saturating_add(self.state.offset);
        let sample = step % self.settings.options.stride == 0 && self.state.last_sample != Some(step);
        let reorients = self.opening.is_some() || step < self.clock;
        Plan {
            run: sample || reorients || step >= self.state.next_due(&self.settings) || self.settings.barrier.is_some(),
            sample,
            changing: self.state.launched.is_some() || !self.state.is_frozen(&self.settings, step.saturating_add(1)),
        }
    }

    pub fn prepare(&mut self, engine_step: i64) -> Result<()> {
        if !(0..1 << 60).contains(&engine_step) {
            fail!(Usage, "the step is {engine_step}; steps must count up from 0 or more");
        }
        self.open(engine_step)?;
        if engine_step + self.state.offset < self.clock {
            // The engine counts afresh, and this step repeats the last.
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        self.clock = engine_step + self.state.offset;
        self.state.advance(&self.settings, self.clock)
    }

    /// Takes this step's sample and makes its fit, if they are due. A step that is repeated counts once.
    pub fn update(&mut self, engine_step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        self.prepare(engine_step)?;
        let (plan, step) = (self.plan(engine_step), self.clock);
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
            self.checkpoint()?;
        }
        Ok(())
    }

    fn sample(&mut self, step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        let log_weight = self.own_log_weight(values)? + external_log_weight;
        let rows = self.settings.host.group.gather([values, &[log_weight]].concat())?;
        let sample = |row: &[f64]| Sample { values: row[..values.len()].to_vec(), log_weight: row[values.len()] };
        let samples: Vec<_> = rows.chunks_exact(values.len() + 1).map(sample).collect();
        // Checked after the exchange, so that all replicas stop together.
        samples.iter().try_for_each(|sample| check_sample(self.features(), &sample.values, sample.log_weight))?;
        if let Some(files) = &mut self.walker_files {
            files.publish(step, &samples[0])?;
        }
        self.record(Event::Samples { step, samples })
    }

    /// Takes in what the walkers that share a folder have added.
    fn import(&mut self, step: i64) -> Result<()> {
        let options = &self.settings.options;
        if options.walkers_dir.is_none() || self.last_import.is_some_and(|last| step - last < options.walkers_rstride) {
            return Ok(());
        }
        self.last_import = Some(step);
        let news = self.walker_files.as_mut().map(|files| files.collect(step, &self.state.positions));
        let (events, troubles) = self.settings.host.group.share_with_ranks(news.unwrap_or_default())?;
        troubles.iter().for_each(|trouble| log::warn!("going on without a walker's samples: {trouble}"));
        events.into_iter().try_for_each(|event| self.record(event))
    }

    /// Begins a fit, ends one, or does both at once.
    fn refit(&mut self, step: i64) -> Result<()> {
        if self.state.launched.is_some() {
            let outcome = self.worker.wait();
            self.install(step, outcome)
        } else if self.settings.options.fit_delay > 0 {
            self.worker = Worker::launch(&self.settings, &self.state, step)?;
            self.record(Event::Launch { step })
        } else {
            self.install(step, refit::attempt(&self.settings, &self.state, step))
        }
    }

    fn install(&mut self, step: i64, outcome: Option<Outcome>) -> Result<()> {
        let group = &self.settings.host.group;
        let model = group.share(outcome)?.and_then(|outcome| outcome.report(&self.settings, &self.state, step));
        let fitted = model.is_some();
        if let Some(model) = model.as_ref().filter(|_| group.writes()) {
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
