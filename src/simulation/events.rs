//! What happens to a learner. Its state is a function of these events, and its state file is their list.
//!
//! Steps here are on the learner's own *clock*, which runs on when an engine counts from 0 again. The names of the
//! fields and variants are those of the file format.
//!
//! A *walker* is one of several simulations that pool their samples. One that shares through a folder is known by its
//! *token*, a random number in its file. *Thinning* drops a random part of the samples once their store is full.

use super::timetable::{TimeStep, Timetable};
use super::trials::{Trial, TrialRecord};
use crate::data::samples::{Energies, Row, Thinning};
use crate::model::Model;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Set in the number of every walker that shares through a folder, to keep it apart from the replicas.
const FOLDER_WALKER_BIT: u32 = 1 << 31;

/// A sample as a walker's file has it, and version 1 of the state.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sample {
    pub values: Vec<f64>,
    pub log_weight: f64,
    /// Whether another replica's configuration has been swapped in since the sample before.
    #[serde(default, skip_serializing_if = "is_false")]
    pub swapped: bool,
    /// Older files have none, and older releases pass over them.
    #[serde(default)]
    pub energies: Option<Energies>,
    /// The latest change of its walker's time step, if a restart has made one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_step: Option<TimeStep>,
}

/// Lets serde leave a flag out of the file unless it is set.
fn is_false(flag: &bool) -> bool {
    !flag
}

/// Where a run stands, apart from its samples and its model.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Position {
    /// The number of fits so far, counting one that has yet to take effect.
    pub fits: u32,
    /// The step at which the run began.
    pub start: Option<i64>,
    /// The step from which the engine has counted as it does now.
    pub segment_start: i64,
    /// What is added to the engine's step to give the clock.
    pub offset: i64,
    pub last_sample: Option<i64>,
    /// For the token of each other walker's file, up to which byte that has been read.
    pub read_up_to: BTreeMap<u64, u64>,
    /// For the same tokens, who those walkers are. Only the analysis needs this and the next, which older files lack.
    #[serde(default)]
    pub senders: BTreeMap<u64, Sender>,
    /// The changes that restarts have made to the run's own time step.
    #[serde(default)]
    pub changes_of_time_step: Timetable,
    /// The offset of each earlier segment, in which the engine counted in another way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_offsets: Vec<i64>,
    /// Those that have looked for reactions.
    #[serde(default, skip_serializing_if = "TrialRecord::is_empty")]
    pub trials: TrialRecord,
}

/// Another walker, from whose file samples have come.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sender {
    /// The names of its file, and of that of the walker who has read it. Walkers are counted in the order of these.
    pub name: String,
    pub name_of_reader: String,
    pub timetable: Timetable,
}

impl Position {
    /// Adds to what is known of the walker whose file has this token.
    pub fn note_sender(&mut self, token: u64, sender: Sender) {
        let known = self.senders.entry(token).or_default();
        known.name = sender.name;
        known.name_of_reader = sender.name_of_reader;
        known.timetable.note_all(&sender.timetable);
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// From this step on, the clock is the engine's step plus `offset`. With a `time_step`, the engine counts on as it
    /// did, and only the length of a step changes.
    Segment {
        step: i64,
        offset: i64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        time_step: Option<f64>,
    },
    /// This step's sample, from each replica that shares through MPI. Those that thinning drops at once are left out.
    Taken { step: i64, rows: Vec<Row> },
    /// Samples from another walker's file, which has the token `walker` and has now been read up to the byte
    /// `position`.
    Imported {
        step: i64,
        walker: u64,
        position: u64,
        rows: Vec<Row>,
        #[serde(default)]
        sender: Option<Sender>,
    },
    /// How far each feature moved in the step after a sample. The built-in bias notes this for its first samples.
    Moved { step: i64, changes: Vec<f64> },
    /// A trial that looks for a reaction has begun or moved on at this step's sample. There is none if it has ended.
    Trial { step: i64, trial: Option<Trial> },
    /// A fit began on a worker thread. The next `Fit` is its result.
    Launch { step: i64 },
    /// A fit was due. There is no model if it failed or the CVs are frozen; the bias is rebuilt all the same.
    Fit { step: i64, model: Option<Box<Model>> },
    /// The engine wrote a checkpoint, at this step or a little later.
    Checkpoint { step: i64 },
    /// The run ended in good order.
    End { step: i64 },
    /// Stands for all that came before a fit, in a file that was compacted.
    Summary { step: i64, position: Box<Position>, thinning: Thinning, model: Option<Box<Model>> },
    /// Some of the samples that the store held at the `Summary` before this.
    Stored { step: i64, rows: Vec<Row> },
    /// What format version 1 has for `Taken`.
    Samples { step: i64, samples: Vec<Sample> },
    /// What format version 1 has for `Imported`.
    Import { step: i64, walker: u64, position: u64, samples: Vec<Sample> },
}

impl Event {
    /// When it happened.
    pub fn step(&self) -> i64 {
        match self {
            Self::Segment { step, .. }
            | Self::Taken { step, .. }
            | Self::Imported { step, .. }
            | Self::Moved { step, .. }
            | Self::Trial { step, .. }
            | Self::Launch { step }
            | Self::Fit { step, .. }
            | Self::Checkpoint { step }
            | Self::End { step }
            | Self::Summary { step, .. }
            | Self::Stored { step, .. }
            | Self::Samples { step, .. }
            | Self::Import { step, .. } => *step,
        }
    }

    /// The model that it brings, if any.
    pub fn model(&self) -> Option<&Model> {
        match self {
            Self::Fit { model, .. } | Self::Summary { model, .. } => model.as_deref(),
            _ => None,
        }
    }
}

/// The number that samples carry for the walker whose file has this token. Replicas are numbered from 0.
pub fn walker_number(token: u64) -> u32 {
    token as u32 | FOLDER_WALKER_BIT
}
