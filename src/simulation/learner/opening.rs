//! The first step of a learner: it starts its files, or goes on from those of the run that it continues.
//!
//! This also sets the learner's *clock*, which is the engine's step plus an offset. The offset lets the clock run on
//! when a restarted engine counts from 0 again.
//!
//! All processes (*ranks*) of a replica go through this together. `group.writes()` is true on the first, which alone
//! writes files.

use super::parts::{Learner, Opening};
use super::unsettled::Unsettled;
use crate::model::Model;
use crate::simulation::events::Event;
use crate::simulation::settings::RunHeader;
use crate::simulation::state::State;
use crate::simulation::state_file::{StateFile, replay};
use crate::simulation::timetable::Timetable;
use crate::simulation::verdicts::Verdicts;
use crate::simulation::walker_files::WalkerFiles;
use crate::support::error::{Result, fail};
use std::path::Path;

impl Learner {
    /// Starts or resumes the state file, joins the walkers' folder, and sets the clock. Only the first call does that.
    pub(super) fn open(&mut self, engine_step: i64) -> Result<()> {
        let Some(opening) = self.opening.take() else { return Ok(()) };
        self.clock = engine_step;
        if !self.settings.options.learns() {
            return Ok(());
        }
        // No file changes until every rank has read it.
        self.settings.host.group.wait_for_ranks()?;
        let mut first_time_step = self.settings.host.time_step;
        let mut unsettled = None;
        if let Some(path) = self.state_path.clone() {
            match opening {
                Opening::Restart { time_step, starting_model } => {
                    first_time_step = time_step;
                    self.resume(&path, engine_step)?;
                    if engine_step == 0 && self.clock > 0 {
                        unsettled = Some(Unsettled::new(time_step, starting_model));
                    }
                }
                Opening::Fresh(header) => self.begin(&path, &header, engine_step)?,
            }
        } else if self.settings.host.restart {
            log::warn!("without a `STATE` file, learning starts afresh");
        }
        self.check_replicas_are_in_step()?;

        if self.settings.host.group.writes()
            && let Some(folder) = &self.settings.options.walkers_dir
        {
            let files = WalkerFiles::open(Path::new(folder), &self.settings, self.features(), self.clock)?;
            self.walker_files = Some(files);
        }
        self.last_sync = self.clock;
        self.verdicts = Verdicts::after(self.state.store.represented());
        let offset = self.clock - engine_step;
        let segment = Event::Segment { step: self.clock, offset, time_step: None };
        if unsettled.is_some() {
            self.unsettled = unsettled;
            // The file gets it only when it is certain.
            return self.state.apply(&self.settings, segment);
        }
        if !self.state.has_begun() || offset != self.state.position.offset {
            self.record(segment)?;
        }
        self.note_time_step(first_time_step)
    }

    /// Writes down that the engine counts from 0 again, which the state knows already.
    pub(super) fn save_segment(&mut self, first_time_step: Option<f64>) -> Result<()> {
        self.record(Event::Segment { step: self.clock, offset: self.state.position.offset, time_step: None })?;
        self.note_time_step(first_time_step)
    }

    /// Forgets the restart that was made, and makes one from the engine's checkpoint at `engine_step`.
    pub(super) fn open_again(
        &mut self,
        engine_step: i64,
        time_step: Option<f64>,
        starting_model: Option<Box<Model>>,
    ) -> Result<()> {
        log::info!("the engine has loaded its checkpoint only after a first calculation, so the restart is made again");
        // Closing the files releases their locks.
        self.state_file = None;
        self.walker_files = None;
        self.state = State::new(&self.settings, self.features().to_vec(), starting_model.as_deref().cloned())?;
        self.opening = Some(Opening::Restart { time_step, starting_model });
        self.open(engine_step)
    }

    /// Records the engine's time step if this job has changed it. `first` is the one that the run began with.
    fn note_time_step(&mut self, first: Option<f64>) -> Result<()> {
        let mut timetable = Timetable::starting_with(first);
        timetable.note_all(&self.state.position.changes_of_time_step);
        let Some(change) = timetable.change_to(self.settings.host.time_step, self.clock) else { return Ok(()) };
        let time = timetable.time_of(self.clock);
        log::info!("the time step is now {}, and the times of the samples run on from {time}", change.length);
        let offset = self.state.position.offset;
        self.record(Event::Segment { step: self.clock, offset, time_step: Some(change.length) })
    }

    /// Starts a state file. A run that was meant to restart may do that only if the engine starts from its beginning
    /// too.
    fn begin(&mut self, path: &Path, header: &RunHeader, engine_step: i64) -> Result<()> {
        if self.settings.host.restart {
            let name = path.display();
            // Engines count from 0 or from 1.
            if engine_step > 1 {
                fail!(Io, "there is no {name} to restart from; bring it back, or start afresh with RESTART=NO");
            }
            log::warn!("there is no {name} to restart from, so learning starts afresh");
        }
        if self.settings.host.group.writes() {
            self.state_file = Some(StateFile::create(path, header)?);
        }
        Ok(())
    }

    /// Goes on from a state file. Every rank reads it, and then the first cuts off what lies past the restart.
    fn resume(&mut self, path: &Path, engine_step: i64) -> Result<()> {
        let group = &self.settings.host.group;
        if group.writes() {
            self.state_file = Some(StateFile::open(path)?);
        }
        let replayed = replay(path, &self.settings, &mut self.state, engine_step)?;
        self.clock = replayed.point.step;
        self.fit_worker = replayed.worker;
        group.wait_for_ranks()?;

        let Some(file) = &mut self.state_file else { return Ok(()) };
        file.roll_back(&replayed.point, replayed.index)?;
        // The engine has restarted from a checkpoint here, but a job's last checkpoint is never announced, so it is
        // added now. The file can be shortened only before its last few checkpoints, so a chain of short jobs would
        // otherwise let it grow for ever.
        if file.last_checkpoint().is_some_and(|last| last < self.clock) {
            file.append(&Event::Checkpoint { step: self.clock }, &self.state)?;
        }
        // The model file may be ahead of the state, or behind it.
        if self.state.position.fits > 0
            && let Some(model) = self.state.newest_model()
        {
            model.save(&self.settings.model_file)?;
        }
        Ok(())
    }

    /// Fails unless all replicas that share a model are at the same point. They must sample and fit on the same steps,
    /// or they would wait for each other for ever.
    fn check_replicas_are_in_step(&self) -> Result<()> {
        let state = &self.state;
        let progress = format!(
            "{} {} {} {} {:?} {} {:?}",
            self.clock,
            state.store.samples().count(),
            state.store.motions.steps().count(),
            state.position.fits,
            state.position.last_sample,
            state.next_fit,
            state.launched
        );
        self.settings.host.group.check_agreement(&progress, "its step or its state; restart all from one checkpoint")
    }
}
