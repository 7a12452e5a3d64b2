//! What a learner does when a fit is due.
//!
//! Under `FIT_DELAY` a fit is due twice: it is launched on a worker thread, and installed that many steps later.
//!
//! Of the MPI processes that share a model, only the *leader* fits. Its *outcome* has the new model, if there is one,
//! and under `FIT_DELAY` also the bias that follows from it.

use super::parts::Learner;
use crate::model::Model;
use crate::simulation::events::Event;
use crate::simulation::refit::{Outcome, fit_now, launch_fit};
use crate::simulation::schedule::fits_on_worker;
use crate::support::error::Result;
use crate::support::storage::back_up;

impl Learner {
    /// Installs the fit that is under way, launches one, or makes and installs one at once.
    pub(super) fn refit(&mut self, step: i64) -> Result<()> {
        if self.state.launched.is_some() {
            // Only the leading process has a worker at work. The others get their outcome from it.
            let outcome = self.fit_worker.wait().unwrap_or_else(|| Ok(Outcome::default()))?;
            self.install(step, outcome)
        } else if fits_on_worker(&self.settings.options, self.state.store.samples(), step) {
            self.fit_worker = launch_fit(&self.settings, &self.state, step)?;
            self.record(Event::Launch { step })
        } else {
            let outcome = fit_now(&self.settings, &self.state, step)?;
            self.install(step, outcome)
        }
    }

    /// Gives every process the leader's outcome, and logs, saves and records it. It takes effect on the next step.
    fn install(&mut self, step: i64, own_outcome: Outcome) -> Result<()> {
        let outcome = self.settings.host.group.share(own_outcome)?;
        let model = outcome.attempt.and_then(|attempt| attempt.report(&self.settings, &self.state, step));
        let has_new_model = model.is_some();
        if let Some(model) = &model {
            self.save_model(model)?;
        }
        self.state.delivered = outcome.bias;
        self.record(Event::Fit { step, model: model.map(Box::new) })?;
        self.announce_species(step);
        self.compact_state_file()?;
        if has_new_model && self.state.is_frozen(&self.settings, self.state.next_fit) {
            log::info!("the CVs are frozen from step {step} on");
        }
        Ok(())
    }

    /// Shortens the state file. If that fails, the run goes on with the longer file, and the next fit tries again. Only
    /// the first failure of a job gets a warning.
    fn compact_state_file(&mut self) -> Result<()> {
        let mut own_failure = None;
        if let Some(file) = &mut self.state_file {
            own_failure = file.compact(&self.settings, &self.state).err().map(|error| error.to_string());
        }
        // Only the first rank has the file, but all must log together.
        let failure = self.settings.host.group.share_with_ranks(own_failure)?;
        if let Some(cause) = &failure
            && !self.compaction_has_failed
        {
            log::warn!(
                "the state file could not be compacted, which needs room for a second copy beside it, so it grows past \
                 what `SAMPLE_MEMORY` allows until a later fit succeeds in that: {cause}"
            );
            self.compaction_has_failed = true;
        }
        Ok(())
    }

    /// Saves a new model to its file, and to the walkers' folder if there is one. Only a replica's first rank writes.
    fn save_model(&self, model: &Model) -> Result<()> {
        if !self.settings.host.group.writes() {
            return Ok(());
        }
        // Before the first fit, a file of that name is from an earlier run.
        if self.state.position.fits == 0 {
            back_up(&self.settings.model_file)?;
        }
        model.save(&self.settings.model_file)?;
        if let Some(files) = &self.walker_files {
            files.publish_model(model)?;
        }
        Ok(())
    }
}
