//! What a learner holds, and the one way in which it changes.

use crate::data::features::Feature;
use crate::simulation::events::Event;
use crate::simulation::refit::Worker;
use crate::simulation::settings::{RunHeader, Settings};
use crate::simulation::state::State;
use crate::simulation::walker_files::WalkerFiles;
use crate::support::error::Result;
use crate::support::storage::Journal;
use std::path::PathBuf;

/// What the first step has to do. It waits until then, so that merely reading an input touches no file.
pub enum Opening {
    Fresh(Box<RunHeader>),
    Restart,
}

pub struct Learner {
    pub(super) settings: Settings,
    pub(super) state: State,
    pub(super) state_file: Option<PathBuf>,
    pub(super) opening: Option<Opening>,
    /// Only the rank that writes has these.
    pub(super) journal: Option<Journal>,
    pub(super) walker_files: Option<WalkerFiles>,
    pub(super) last_import: Option<i64>,
    pub(super) worker: Worker,
    /// The latest step, on the learner's clock.
    pub(super) clock: i64,
    pub(super) last_sync: i64,
}

impl Learner {
    pub fn features(&self) -> &[Feature] {
        &self.state.store.samples().features
    }

    /// Saves an event before it changes anything, so that the state is never ahead of its file.
    pub(super) fn record(&mut self, event: Event) -> Result<()> {
        if let Some(journal) = &mut self.journal {
            journal.append(&event)?;
        }
        self.state.apply(&self.settings, event)
    }
}
