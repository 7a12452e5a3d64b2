//! How a run begins: its creation, and its first step.

use super::events::Event;
use super::folder::Folder;
use super::refit::Worker;
use super::settings::{Origin, Settings, choose_company, learns, state_file};
use super::state::State;
use super::{Host, Learner, restart};
use crate::error::{Result, fail};
use crate::options::Options;
use crate::samples::Feature;
use crate::storage::{Journal, check_writable};
use std::path::Path;

/// What the first step has to do. It waits until then, so that merely reading an input touches no file.
pub enum Opening {
    Fresh(Box<Origin>),
    Restart,
}

impl Learner {
    pub fn new(options: Options, features: Vec<Feature>, mut host: Host) -> Result<Self> {
        choose_company(&options, &mut host)?;
        let state_file = state_file(&options, &host);
        let saved = state_file.as_deref().filter(|path| host.restart && path.exists());
        let mut origin = match saved {
            Some(path) => {
                let origin = restart::read_origin(path)?;
                origin.check_unchanged(&options, &features, &host).map_err(|error| error.at(path.display()))?;
                origin
            }
            None => Origin::new(&options, &features, &host)?,
        };
        if learns(&options) {
            host.group
                .check_agreement(&origin.shared_part(), "its options, features or temperature; give all the same")?;
            origin.model = host.group.share(origin.model)?;
        }
        let settings = Settings::new(options, host, &origin)?;
        let state = State::new(&settings, features, origin.model.clone())?;
        let opening = Some(if saved.is_some() { Opening::Restart } else { Opening::Fresh(Box::new(origin)) });
        let learner = Self {
            settings,
            state,
            state_file,
            opening,
            journal: None,
            folder: None,
            last_import: None,
            worker: Worker::default(),
            clock: 0,
            last_sync: 0,
        };
        if learns(&learner.settings.options) {
            let mut files = learner
                .state_file
                .iter()
                .chain([&learner.settings.model_file])
                .filter(|_| learner.settings.host.group.writes());
            files.try_for_each(|path| check_writable(path))?;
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
        options.walkers_dir.iter().for_each(|folder| log::info!("sharing samples through the folder {folder}"));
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
        match (opening, self.state_file.clone()) {
            (Opening::Restart, Some(path)) => self.resume(&path, engine_step)?,
            (Opening::Fresh(origin), Some(path)) => self.begin(&path, &origin, engine_step)?,
            _ if self.settings.host.restart => log::warn!("without a `STATE` file, learning starts afresh"),
            _ => {}
        }
        let State { store, fits, last_sample, next_fit, launched, .. } = &self.state;
        let progress =
            format!("{} {} {fits} {last_sample:?} {next_fit} {launched:?}", self.clock, store.samples().count());
        self.settings
            .host
            .group
            .check_agreement(&progress, "its step or its state; restart all from one checkpoint")?;

        if let Some(path) = self.settings.options.walkers_dir.as_ref().filter(|_| self.settings.host.group.writes()) {
            self.folder = Some(Folder::open(Path::new(path), &self.settings, self.features())?);
        }
        self.last_sync = self.clock;
        if self.state.next_fit == i64::MAX || self.clock != engine_step + self.state.offset {
            self.record(Event::Segment { step: self.clock, offset: self.clock - engine_step })?;
        }
        Ok(())
    }

    fn begin(&mut self, path: &Path, origin: &Origin, engine_step: i64) -> Result<()> {
        let name = path.display();
        match (self.settings.host.restart, engine_step) {
            (false, _) => {}
            (true, 0) => log::warn!("there is no {name} to restart from, so learning starts afresh"),
            (true, _) => {
                fail!(Io, "there is no {name} to restart from; bring it back, or start afresh with RESTART=NO")
            }
        }
        self.journal =
            self.settings.host.group.writes().then(|| Journal::create(path, &restart::FORMAT, origin)).transpose()?;
        Ok(())
    }

    fn resume(&mut self, path: &Path, engine_step: i64) -> Result<()> {
        let group = &self.settings.host.group;
        self.journal = group.writes().then(|| Journal::open(path)).transpose()?;
        let (junction, worker) = restart::replay(path, &self.settings, &mut self.state, engine_step)?;
        (self.clock, self.worker) = (junction.step, worker);
        group.wait_for_ranks()?;
        let Some(journal) = &mut self.journal else { return Ok(()) };
        restart::roll_back(path, journal, &junction)?;
        // The model file may be ahead of the state, or behind it.
        self.state
            .newest_model()
            .filter(|_| self.state.fits > 0)
            .map_or(Ok(()), |model| model.save(&self.settings.model_file))
    }
}
