//! Adds events to a state file. To keep the file small, it replaces the oldest by a summary of the state that they led
//! to.

use super::history::{FORMAT, History};
use super::index::Index;
use super::restart_point::RestartPoint;
use crate::data::samples::Row;
use crate::simulation::events::Event;
use crate::simulation::settings::{RunHeader, Settings};
use crate::simulation::state::State;
use crate::support::error::Result;
use crate::support::storage::{Journal, keep_last_copy};
use std::path::{Path, PathBuf};

/// The samples of a summary are written in records of about this size, so that reading one takes little memory.
const BYTES_PER_RECORD: u64 = 1_000_000;

pub struct StateFile {
    path: PathBuf,
    journal: Journal,
    /// Where its fits and checkpoints are.
    index: Index,
}

impl StateFile {
    /// Starts the file of a new run. An earlier one is backed up.
    pub fn create(path: &Path, header: &RunHeader) -> Result<Self> {
        Ok(Self { path: path.to_owned(), journal: Journal::create(path, &FORMAT, header)?, index: Index::default() })
    }

    /// Opens the file of a run that restarts, and keeps other runs from it. Call [`Self::roll_back`] before adding to
    /// it.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), journal: Journal::open(path)?, index: Index::default() })
    }

    /// Cuts the file off at the restart point, and takes the index of what is left. A copy keeps what is cut off.
    pub fn roll_back(&mut self, point: &RestartPoint, index: Index) -> Result<()> {
        if point.ahead.is_some() {
            keep_last_copy(&self.path)?;
        }
        self.journal.truncate(point.length)?;
        self.index = index;
        // The file may be from an earlier release, which would misread what is added now.
        self.journal.raise_version(&FORMAT)
    }

    /// Writes an event at the end of the file, and notes its place in the index. `state` is as it was before the event.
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

    /// Waits until the file has reached the disk.
    pub fn sync(&self) -> Result<()> {
        self.journal.sync()
    }

    /// Replaces the start of the file by a summary, if that frees enough. After a failure, the file is as it was.
    pub fn compact(&mut self, settings: &Settings, now: &State) -> Result<()> {
        let length = self.journal.length();
        let megabytes = settings.options.sample_memory;
        let Some(end) = self.index.obsolete_up_to(length, megabytes, now.store.multiplicity()) else { return Ok(()) };

        // The state at that earlier point is no longer in memory, so it is made again from the events.
        let (header, mut history) = History::open(&self.path)?;
        let mut earlier = State::new(settings, now.store.samples().features.clone(), header.model.clone())?;
        let mut step = 0;
        while let Some(event) = history.next_before(end)? {
            step = event.step();
            earlier.apply(settings, event)?;
        }
        self.journal.replace_start(end, &FORMAT, |journal| {
            journal.append(&header)?;
            append_summary(journal, &earlier, step)
        })?;
        let kept_bytes = length - end;
        self.index.shift(end, self.journal.length() - kept_bytes);
        Ok(())
    }
}

/// Writes events that lead to a state. They say nothing of the bias, which the fit that follows them builds anew.
fn append_summary(journal: &mut Journal, state: &State, step: i64) -> Result<()> {
    journal.append(&Event::Summary {
        step,
        position: Box::new(state.position.clone()),
        thinning: state.store.thinning(),
        model: state.newest_model().cloned().map(Box::new),
    })?;
    for changes in state.store.motions.steps() {
        journal.append(&Event::Moved { step, changes: changes.to_vec() })?;
    }
    let features = state.store.samples().features.len();
    let rows_per_record = BYTES_PER_RECORD.div_ceil(Row::size(features)) as usize;
    let mut remaining = state.store.rows();
    loop {
        let rows: Vec<Row> = remaining.by_ref().take(rows_per_record).collect();
        if rows.is_empty() {
            return Ok(());
        }
        journal.append(&Event::Stored { step, rows })?;
    }
}
