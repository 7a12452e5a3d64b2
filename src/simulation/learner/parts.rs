//! What a learner holds, and the one way in which its state changes.
//!
//! Steps are counted on the learner's own *clock*, which runs on when a restarted engine counts from 0 again.

use super::escaping::Escape;
use super::unsettled::Unsettled;
use crate::data::features::{Bonds, Feature, Geometry, Reactants, Wall};
use crate::model::Model;
use crate::simulation::bond_watch::BondWatch;
use crate::simulation::events::Event;
use crate::simulation::exchanges::Exchanges;
use crate::simulation::feature_choice::AtomLists;
use crate::simulation::host::Host;
use crate::simulation::refit::FitWorker;
use crate::simulation::settings::{RunHeader, Settings};
use crate::simulation::shortlist::Shortlist;
use crate::simulation::state::State;
use crate::simulation::state_file::StateFile;
use crate::simulation::verdicts::Verdicts;
use crate::simulation::walker_files::WalkerFiles;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use std::path::PathBuf;

pub struct Learner {
    /// The input, while the learner waits for a first frame to choose its features from.
    pub(super) waiting: Option<Box<Request>>,
    /// How many features, from the first on, the host computes.
    pub(super) arguments: usize,
    /// Computes the others from the atoms.
    pub(super) geometry: Geometry,
    /// Does so from fewer atoms on most steps, if a large solvent is counted.
    pub(super) shortlist: Shortlist,
    /// The position of the feature that a wall acts on, and that wall.
    pub(super) wall: Option<(usize, Wall)>,
    /// The atoms that may react, and the species of them that this job has logged.
    pub(super) reactants: Option<Reactants>,
    pub(super) announced_species: Vec<Bonds>,
    /// Warns if other bonds change. Only the job that has chosen the features knows them.
    pub(super) bond_watch: BondWatch,
    /// What a run with `ESCAPE` does in place of learning.
    pub(super) escape: Option<Escape>,
    pub(super) settings: Settings,
    /// All that has been learned.
    pub(super) state: State,
    /// Where that is saved, if it is.
    pub(super) state_path: Option<PathBuf>,
    /// What the first step has to do. There is none once that step has begun.
    pub(super) opening: Option<Opening>,
    /// A restart at step 0, until it is clear how the engine counts.
    pub(super) unsettled: Option<Unsettled>,
    /// Only the first rank of a replica has these two.
    pub(super) state_file: Option<StateFile>,
    pub(super) walker_files: Option<WalkerFiles>,
    /// Whether this job has warned that the state file could not be shortened.
    pub(super) compaction_has_failed: bool,
    pub(super) fit_worker: FitWorker,
    /// Logs from time to time whether the run has converged.
    pub(super) verdicts: Verdicts,
    /// Notices when replica exchange has swapped another configuration in.
    pub(super) exchanges: Exchanges,
    /// The step and the features of the latest sample, while the motion in the step after it is yet to be noted.
    pub(super) start_of_motion: Option<(i64, Vec<f64>)>,
    /// The latest step.
    pub(super) clock: i64,
    /// When the other walkers' files were last read, and when the state file last reached the disk.
    pub(super) last_import: Option<i64>,
    pub(super) last_sync: i64,
    pub(super) last_frame: Calculation,
}

/// All that a learner is made from.
pub struct Request {
    pub given: GivenOptions,
    /// The features that the host computes.
    pub arguments: Vec<Feature>,
    pub atoms: AtomLists,
    pub host: Host,
    /// That of the run that `ESCAPE` names, which gives the CVs.
    pub model_of_first_run: Option<Model>,
}

/// What the first step has to do. It waits until then, so that merely reading an input changes no file.
pub enum Opening {
    /// Start a state file with this header.
    Fresh(Box<RunHeader>),
    /// Go on from the state file that there is, whose run began with this time step and this model.
    Restart { time_step: Option<f64>, starting_model: Option<Box<Model>> },
}

/// What was worked out for a frame. The forces and the end of its step need it.
#[derive(Default)]
pub struct Calculation {
    /// The engine's step. There is none before the first frame.
    pub step: Option<i64>,
    /// One for each feature.
    pub values: Vec<f64>,
    /// One for each component: the CVs, `epoch`, and perhaps `bias` and `logweight`.
    pub outputs: Vec<f64>,
    /// A row for each component, with its derivative by each feature.
    pub jacobian: Vec<f64>,
    /// Room for a weighted sum of those rows.
    pub by_feature: Vec<f64>,
}

impl Learner {
    pub fn features(&self) -> &[Feature] {
        &self.state.store.samples().features
    }

    /// Fails while the features are still to be chosen.
    pub(super) fn check_has_features(&self) -> Result<()> {
        if self.waiting.is_some() {
            fail!(Usage, "the learner has no features yet; show it the first frame");
        }
        Ok(())
    }

    /// Saves an event and applies it. Saving comes first, so that the state is never ahead of its file.
    pub(super) fn record(&mut self, mut event: Event) -> Result<()> {
        // A store that has run out of room keeps only a random part of the new samples. Those that it would drop at
        // once are not saved, or the file would grow with the run.
        let mut is_worth_saving = true;
        if let Event::Taken { rows, .. } | Event::Imported { rows, .. } = &mut event {
            rows.retain(|row| self.state.store.is_changed_by(row));
            // Replicas must agree on their last sample, also if only one of them has saved a trial for it.
            is_worth_saving =
                !rows.is_empty() || (self.reactants.is_some() && self.settings.host.group.replicas.is_some());
        }
        if is_worth_saving && let Some(file) = &mut self.state_file {
            file.append(&event, &self.state)?;
        }
        self.state.apply(&self.settings, event)
    }
}
