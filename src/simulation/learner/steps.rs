//! How a step begins and ends, and how the run does.
//!
//! The host gives the engine's step. The learner counts on its own *clock*, which is that step plus an offset, and runs
//! on when the engine counts from 0 again. A negative step is no part of the run: GROMACS gives one to the trial points
//! of a minimiser. The outputs are calculated for it, and nothing is learned.

use super::parts::Learner;
use super::unsettled::Counting;
use crate::data::features::check_values;
use crate::simulation::events::Event;
use crate::support::error::{Result, fail};

/// Steps below this can have an offset added without overflowing.
const STEP_LIMIT: i64 = 1 << 60;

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
    /// Its escape has arrived, so the host should end the run.
    pub stop: bool,
}

impl Learner {
    /// Tells what the learner needs of a step, so that a host can skip those on which nothing happens. A fixed model
    /// needs no step, unless it has a wall.
    pub fn plan(&self, engine_step: i64) -> Plan {
        if let Some(escape) = &self.escape {
            return Plan { run: true, stop: escape.has_arrived(), ..Plan::default() };
        }
        if !self.settings.options.learns() {
            return Plan { run: self.force_factor(engine_step) > 0.0, ..Plan::default() };
        }
        let step = self.on_clock(engine_step);
        let is_due = step % self.settings.options.stride == 0 && self.state.position.last_sample != Some(step);
        // Until a restart is settled, any step may turn out to be that of a sample.
        let sample = engine_step >= 0 && (is_due || self.unsettled.is_some());
        let must_set_clock = self.opening.is_some() || step < self.clock;
        let fit_is_due = step >= self.state.next_due(&self.settings);
        let applies_forces = self.force_factor(engine_step) > 0.0 || self.start_of_motion.is_some();
        let will_be_frozen = self.state.is_frozen(&self.settings, step.saturating_add(1));
        Plan {
            run: sample || must_set_clock || fit_is_due || applies_forces || self.exchanges.needs(engine_step),
            sample,
            changing: self.state.launched.is_some() || !will_be_frozen,
            choose: self.waiting.is_some(),
            stop: false,
        }
    }

    /// How many times its force the component `bias` gets on a step: `FORCE_STRIDE` on every so many, and else 0.
    pub fn force_factor(&self, engine_step: i64) -> f64 {
        let stride = self.settings.options.force_stride;
        if !self.settings.applies_forces() {
            0.0
        } else if engine_step < 0 {
            // A minimiser needs the true gradient.
            1.0
        } else if self.on_clock(engine_step) % stride == 0 {
            stride as f64
        } else {
            0.0
        }
    }

    fn on_clock(&self, engine_step: i64) -> i64 {
        engine_step.saturating_add(self.state.position.offset)
    }

    /// Begins a step: what was learned on earlier steps takes effect. Calling it again for the same step does no harm.
    pub fn prepare(&mut self, engine_step: i64) -> Result<()> {
        if engine_step >= STEP_LIMIT {
            fail!(Usage, "the step is {engine_step}; steps must stay below {STEP_LIMIT}");
        }
        self.check_has_features()?;
        if engine_step < 0 {
            return self.state.advance(&self.settings, self.clock);
        }
        self.open(engine_step)?;
        self.settle_restart(engine_step)?;
        if self.unsettled.is_some() {
            // The clock stands still, but what the last job learned at its end takes effect.
            return self.state.advance(&self.settings, self.clock + engine_step.min(1));
        }
        if let Some(escape) = &mut self.escape {
            escape.prepare(&self.settings, engine_step)?;
        }
        if self.on_clock(engine_step) < self.clock {
            // The engine counts afresh, and this step repeats the last.
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step, time_step: None })?;
        }
        self.clock = self.on_clock(engine_step);
        self.state.advance(&self.settings, self.clock)
    }

    /// Ends a step: takes its sample, and makes its fit and its verdict, if they are due. A repeated step counts once.
    ///
    /// `values` has one for each feature, and `external_log_weight` undoes all biases but the built-in one.
    pub fn update(&mut self, engine_step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        self.prepare(engine_step)?;
        if engine_step < 0 {
            return Ok(());
        }
        if let Some(unsettled) = &mut self.unsettled {
            unsettled.hold(engine_step, values, external_log_weight);
            return Ok(());
        }
        if let Some(escape) = &mut self.escape {
            check_values(&self.state.store.samples().features, values)?;
            if external_log_weight != 0.0 {
                fail!(Usage, "an escape can undo only its own bias; pass a log-weight of 0");
            }
            return escape.update(&self.settings, engine_step, values);
        }
        let plan = self.plan(engine_step);
        let step = self.clock;
        self.exchanges.note_step(engine_step, &self.state.store.samples().features, values);
        if plan.sample {
            let multiplicity_before = self.state.store.multiplicity();
            self.take_sample(step, values, external_log_weight)
                .map_err(|error| error.at(format_args!("step {engine_step}")))?;
            self.import_samples(step)?;
            let multiplicity = self.state.store.multiplicity();
            if multiplicity > multiplicity_before {
                log::info!("`SAMPLE_MEMORY` is used up: keeping one sample in {multiplicity}");
            }
        }
        self.note_motion(step, values)?;
        // A fit on a worker thread is due twice: to begin and to be installed. One may be installed on the step on
        // which the next begins, hence the loop.
        while plan.run && step >= self.state.next_due(&self.settings) {
            self.refit(step)?;
        }
        if step - self.last_sync >= self.settings.options.state_stride {
            self.sync()?;
        }
        if plan.sample { self.verdicts.update(&self.settings, &self.state.store) } else { Ok(()) }
    }

    /// Once the steps show how the engine counts, goes on from its checkpoint or from the end of the last job, and ends
    /// the steps that were held back.
    fn settle_restart(&mut self, engine_step: i64) -> Result<()> {
        let Some(counting) = self.unsettled.as_ref().and_then(|unsettled| unsettled.counting(engine_step)) else {
            return Ok(());
        };
        let mut unsettled = self.unsettled.take().expect("it has told the counting");
        match counting {
            Counting::Afresh => self.save_segment(unsettled.first_time_step)?,
            Counting::FromCheckpoint { step } => {
                unsettled.held.retain(|held| held.engine_step == step);
                self.open_again(step, unsettled.first_time_step, unsettled.starting_model)?;
            }
        }
        for held in unsettled.held {
            self.update(held.engine_step, &held.values, held.external_log_weight)?;
        }
        Ok(())
    }

    /// Takes the features of the configuration that replica exchange may swap in after this step.
    pub fn note_exchange(&mut self, engine_step: i64, values: &[f64]) {
        self.exchanges.note_attempt(engine_step, values);
    }

    /// Marks this step in the state file as one that a restart may return to, and waits for the disk. It involves no
    /// other MPI rank, so the first may call it alone.
    pub fn checkpoint(&mut self) -> Result<()> {
        if let Some(file) = &mut self.state_file
            && file.last_checkpoint() != Some(self.clock)
        {
            file.append(&Event::Checkpoint { step: self.clock }, &self.state)?;
        }
        self.sync()
    }

    /// Waits until the state file has reached the disk.
    fn sync(&mut self) -> Result<()> {
        self.last_sync = self.clock;
        if let Some(escape) = &mut self.escape {
            return escape.sync();
        }
        match &self.state_file {
            Some(file) => file.sync(),
            None => Ok(()),
        }
    }

    /// Ends the run at the engine's last step, and logs the verdict on it.
    pub fn finish(&mut self, engine_step: i64) -> Result<()> {
        if let Some(escape) = &mut self.escape {
            return escape.finish();
        }
        let has_begun = self.opening.is_none() && self.unsettled.is_none();
        if !has_begun || !self.settings.options.learns() {
            return Ok(());
        }
        if self.state.newest_model().is_none() {
            log::warn!("the run ended without a fit, so no model was saved; lower `REFIT` or run for longer");
        }
        self.record(Event::End { step: self.on_clock(engine_step).max(self.clock) })?;
        self.sync()?;
        self.verdicts.finish(&self.settings, &self.state.store)
    }
}
