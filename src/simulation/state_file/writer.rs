//! Adds to a state file, and replaces its old events by a summary.

use super::history::{FORMAT, History};
use super::index::Index;
use super::restart_point::RestartPoint;
use crate::simulation::events::{Event, row_size};
use crate::simulation::settings::{RunHeader, Settings};
use crate::simulation::state::State;
use crate::support::error::Result;
use crate::support::storage::{Journal, keep_last_copy};
use std::path::{Path, PathBuf};

const BYTES_PER_RECORD: u64 = 1_000_000;

pub struct StateFile {
    path: PathBuf,
    journal: Journal,
    index: Index,
}

impl StateFile {
    pub fn create(path: &Path, header: &RunHeader) -> Result<Self> {
        Ok(Self { path: path.to_owned(), journal: Journal::create(path, &FORMAT, header)?, index: Index::default() })
    }

    /// Keeps other runs from the file. Call [`Self::roll_back`] before adding to it.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), journal: Journal::open(path)?, index: Index::default() })
    }

    /// Cuts the file off at the restart point.
    pub fn roll_back(&mut self, point: &RestartPoint, index: Index) -> Result<()> {
        if point.ahead.is_some() {
            keep_last_copy(&self.path)?;
        }
        self.journal.truncate(point.length)?;
        self.index = index;
        self.journal.raise_version(&FORMAT)
    }

    /// `state` is as it was before the event.
    pub fn append(&mut self, event: &Event, state: &State) -> Result<()> {
        let start = self.journal.length();
        self.journal.append(event)?;
        self.index.note(event, start..self.journal.length(), state);
        Ok(())
    }

    /// The step of the last checkpoint that the engine has announced.
    pub fn last_checkpoint(&self) -> Option<i64> {
        self.index.last_checkpoint()
    }

    pub fn sync(&self) -> Result<()> {
        self.journal.sync()
    }

    /// Does nothing unless enough of the file is obsolete. After a failure, the file is as it was.
    pub fn compact(&mut self, settings: &Settings, now: &State) -> Result<()> {
        let (length, megabytes) = (self.journal.length(), settings.options.sample_memory);
        let Some(end) = self.index.obsolete_up_to(length, megabytes, now.store.multiplicity()) else { return Ok(()) };
        let (header, mut history) = History::open(&self.path)?;
        let (mut then, mut step) =
            (State::new(settings, now.store.samples().features.clone(), header.model.clone())?, 0);
        while let Some(event) = history.next_before(end)? {
            step = event.step();
            then.apply(settings, event)?;
        }
        self.journal.replace_start(end, &FORMAT, |journal| {
            journal.append(&header)?;
            summarize(&then, step).try_for_each(|event| journal.append(&event))
        })?;
        self.index.shift(end, self.journal.length() - (length - end));
        Ok(())
    }
}

/// The events that lead to a state, if a fit follows them.
fn summarize(state: &State, step: i64) -> impl Iterator<Item = Event> {
    let (position, thinning) = (state.position.clone(), state.store.thinning());
    let summary = Event::Summary { step, position, thinning, model: state.newest_model().cloned().map(Box::new) };
    let samples = state.store.samples();
    let mut remaining = state.store.rows();
    let per_record = BYTES_PER_RECORD.div_ceil(row_size(samples.features.len())) as usize;
    let stored = (0..samples.count()).step_by(per_record).map(move |_| {
        let rows = remaining.by_ref().take(per_record).collect();
        Event::Stored { step, rows }
    });
    std::iter::once(summary).chain(stored)
}
