//! What a learner holds, and the one way in which it changes.

use crate::data::features::Feature;
use crate::simulation::events::Event;
use crate::simulation::exchanges::Exchanges;
use crate::simulation::feature_choice::AtomLists;
use crate::simulation::host::Host;
use crate::simulation::refit::Worker;
use crate::simulation::settings::{RunHeader, Settings};
use crate::simulation::state::State;
use crate::simulation::state_file::StateFile;
use crate::simulation::walker_files::WalkerFiles;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use std::path::PathBuf;

/// What the first step has to do. It waits until then, so that merely reading an input touches no file.
pub enum Opening {
    Fresh(Box<RunHeader>),
    Restart,
}

/// All that a learner is made from.
pub struct Request {
    pub given: GivenOptions,
    pub arguments: Vec<Feature>,
    pub atoms: AtomLists,
    pub host: Host,
}

pub struct Learner {
    /// Kept until the first frame, if the features are chosen from that.
    pub(super) waiting: Option<Box<Request>>,
    /// The atoms of the input, and how many features at the end of the list are made from them.
    pub(super) atoms: Vec<usize>,
    pub(super) features_of_atoms: usize,
    pub(super) settings: Settings,
    pub(super) state: State,
    pub(super) state_path: Option<PathBuf>,
    pub(super) opening: Option<Opening>,
    /// Only the rank that writes has these.
    pub(super) state_file: Option<StateFile>,
    pub(super) walker_files: Option<WalkerFiles>,
    pub(super) last_import: Option<i64>,
    pub(super) worker: Worker,
    pub(super) exchanges: Exchanges,
    /// The latest step, on the learner's clock.
    pub(super) clock: i64,
    pub(super) last_sync: i64,
    /// How many samples the last verdict was on.
    pub(super) reviewed: u64,
    pub(super) has_ended: bool,
}

impl Learner {
    pub fn features(&self) -> &[Feature] {
        &self.state.store.samples().features
    }

    pub(super) fn check_has_features(&self) -> Result<()> {
        if self.waiting.is_some() {
            fail!(Usage, "the learner has no features yet; show it the first frame");
        }
        Ok(())
    }

    /// Saves an event before it changes anything, so that the state is never ahead of its file.
    pub(super) fn record(&mut self, mut event: Event) -> Result<()> {
        // Samples that thinning drops at once are not saved, or the file would grow with the run.
        let matters = match &mut event {
            Event::Taken { rows, .. } | Event::Imported { rows, .. } => {
                rows.retain(|row| self.state.store.is_changed_by(row));
                !rows.is_empty()
            }
            _ => true,
        };
        if let Some(file) = self.state_file.as_mut().filter(|_| matters) {
            file.append(&event, &self.state)?;
        }
        self.state.apply(&self.settings, event)
    }
}
