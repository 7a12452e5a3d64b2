//! How a run begins: its creation, and its first step.

use super::parts::{Learner, Opening};
use crate::data::features::{Feature, describe_features};
use crate::simulation::events::Event;
use crate::simulation::exchanges::Exchanges;
use crate::simulation::host::Host;
use crate::simulation::options::RunOptions;
use crate::simulation::refit::Worker;
use crate::simulation::settings::{RunHeader, Settings, learns, state_file};
use crate::simulation::state::State;
use crate::simulation::state_file::{StateFile, read_header, replay};
use crate::simulation::walker_files::WalkerFiles;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use crate::support::storage::check_writable;
use std::path::Path;

impl Learner {
    pub(super) fn open_for(given: GivenOptions, features: Vec<Feature>, host: Host) -> Result<Self> {
        let options = RunOptions::read(&given)?;
        let state_path = state_file(&options, &host);
        let saved = state_path.as_deref().filter(|path| host.restart && path.exists());
        let mut header = match saved {
            Some(path) => {
                let header = read_header(path)?;
                header.check_unchanged(&given, &features, &host).map_err(|error| error.at(path.display()))?;
                header
            }
            None => RunHeader::new(&given, &features, &host)?,
        };
        if learns(&options) {
            host.group
                .check_agreement(&header.shared_part(), "its options, features or temperature; give all the same")?;
            header.model = host.group.share(header.model)?;
        }
        let settings = Settings::new(given, host, &header)?;
        let state = State::new(&settings, features, header.model.clone())?;
        let opening = Some(if saved.is_some() { Opening::Restart } else { Opening::Fresh(Box::new(header)) });
        let learner = Self {
            waiting: None,
            atoms: Vec::new(),
            features_of_atoms: 0,
            settings,
            state,
            state_path,
            opening,
            state_file: None,
            walker_files: None,
            last_import: None,
            worker: Worker::default(),
            exchanges: Exchanges::default(),
            clock: 0,
            last_sync: 0,
            reviewed: 0,
            has_ended: false,
        };
        if learns(&learner.settings.options) {
            learner.check_files()?;
        }
        Ok(learner)
    }

    fn check_files(&self) -> Result<()> {
        if self.settings.host.group.writes() {
            for path in self.state_path.iter().chain([&self.settings.model_file]) {
                check_writable(path)?;
            }
        }
        if self.state_path.as_ref() == Some(&self.settings.model_file) {
            fail!(Usage, "`FILE` and `STATE` name the same file; give each its own");
        }
        Ok(())
    }

    pub(super) fn announce(&self) {
        let Settings { options, method, fit, model_file, barrier, .. } = &self.settings;
        describe_features(self.features()).for_each(|line| log::info!("feature {line}"));
        if !learns(options) {
            return log::info!("the model stays fixed, since there is neither `REFIT` nor `BARRIER`");
        }
        log::info!("learning {} CVs by {} from a sample every {} steps", fit.dim, method.name(), options.stride);
        log::info!(
            "fits are saved to {}; up to {} samples are kept",
            model_file.display(),
            self.state.store.capacity()
        );
        if let Some(folder) = &options.walkers_dir {
            log::info!("sharing samples through the folder {folder}");
        }
        match barrier {
            Some(barrier) => log::info!("biasing them to cross barriers of {barrier:.1} kT"),
            None if self.settings.has_external_weights() => {}
            None => log::info!("without `BIAS` or `LOGWEIGHTS`, the samples are taken to be unbiased"),
        }
    }

    pub(super) fn open(&mut self, engine_step: i64) -> Result<()> {
        let Some(opening) = self.opening.take() else { return Ok(()) };
        self.clock = engine_step;
        if !learns(&self.settings.options) {
            return Ok(());
        }
        // No file changes until every rank has read it.
        self.settings.host.group.wait_for_ranks()?;
        match (opening, self.state_path.clone()) {
            (Opening::Restart, Some(path)) => self.resume(&path, engine_step)?,
            (Opening::Fresh(header), Some(path)) => self.begin(&path, &header, engine_step)?,
            _ if self.settings.host.restart => log::warn!("without a `STATE` file, learning starts afresh"),
            _ => {}
        }
        let State { store, position, next_fit, launched, .. } = &self.state;
        let (fits, last_sample) = (position.fits, position.last_sample);
        let progress =
            format!("{} {} {fits} {last_sample:?} {next_fit} {launched:?}", self.clock, store.samples().count());
        self.settings
            .host
            .group
            .check_agreement(&progress, "its step or its state; restart all from one checkpoint")?;

        if let Some(path) = self.settings.options.walkers_dir.as_ref().filter(|_| self.settings.host.group.writes()) {
            self.walker_files = Some(WalkerFiles::open(Path::new(path), &self.settings, self.features())?);
        }
        (self.last_sync, self.reviewed) = (self.clock, self.state.store.represented());
        if self.state.next_fit == i64::MAX || self.clock != engine_step + self.state.position.offset {
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        Ok(())
    }

    fn begin(&mut self, path: &Path, header: &RunHeader, engine_step: i64) -> Result<()> {
        let name = path.display();
        match (self.settings.host.restart, engine_step) {
            (false, _) => {}
            (true, 0 | 1) => log::warn!("there is no {name} to restart from, so learning starts afresh"),
            (true, _) => {
                fail!(Io, "there is no {name} to restart from; bring it back, or start afresh with RESTART=NO")
            }
        }
        if self.settings.host.group.writes() {
            self.state_file = Some(StateFile::create(path, header)?);
        }
        Ok(())
    }

    fn resume(&mut self, path: &Path, engine_step: i64) -> Result<()> {
        let group = &self.settings.host.group;
        if group.writes() {
            self.state_file = Some(StateFile::open(path)?);
        }
        let replayed = replay(path, &self.settings, &mut self.state, engine_step)?;
        (self.clock, self.worker) = (replayed.point.step, replayed.worker);
        group.wait_for_ranks()?;
        let Some(file) = &mut self.state_file else { return Ok(()) };
        file.roll_back(&replayed.point, replayed.index)?;
        // A job's last checkpoint is never announced. Without it, short jobs would hold compaction back for ever.
        if file.last_checkpoint().is_some_and(|last| last < self.clock) {
            file.append(&Event::Checkpoint { step: self.clock }, &self.state)?;
        }
        // The model file may be ahead of the state, or behind it.
        self.state
            .newest_model()
            .filter(|_| self.state.position.fits > 0)
            .map_or(Ok(()), |model| model.save(&self.settings.model_file))
    }
}
