//! What happens to a learner. Its state is a function of these events, and its state file is their list.
//!
//! Steps here are on the learner's own clock, which runs on when an engine counts from 0 again.

use crate::data::samples::{Row, Thinning};
use crate::model::Model;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::collections::BTreeMap;

/// A sample as a walker's file has it, and version 1 of the state.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sample {
    pub values: Vec<f64>,
    pub log_weight: f64,
    /// Whether another replica's configuration has been swapped in since the sample before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub swapped: bool,
}

/// Values are saved as bytes, which are read many times as fast as a list.
type PackedRow = (i64, u32, u32, bool, f64, ByteBuf);

/// About how many bytes a row takes in a file.
pub fn row_size(features: usize) -> u64 {
    8 * features as u64 + 24
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (step, walker, epoch, follows_gap, log_weight, bytes) = PackedRow::deserialize(deserializer)?;
        let values = bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        Ok(Self { step, walker, epoch, follows_gap, log_weight, energies: None, values })
    }
}

impl Serialize for Row {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = Vec::from_iter(self.values.iter().flat_map(|value| value.to_le_bytes()));
        let packed: PackedRow = (self.step, self.walker, self.epoch, self.follows_gap, self.log_weight, bytes.into());
        packed.serialize(serializer)
    }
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
    /// How far the file of each other walker has been read.
    pub read_up_to: BTreeMap<u64, u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// From this step on, the clock is the engine's step plus `offset`.
    Segment {
        step: i64,
        offset: i64,
    },
    /// This step's sample, from each replica that shares through MPI. Those that thinning drops at once are left out.
    Taken {
        step: i64,
        rows: Vec<Row>,
    },
    /// The same from the file of another walker, which has now been read up to `position`.
    Imported {
        step: i64,
        walker: u64,
        position: u64,
        rows: Vec<Row>,
    },
    /// A fit began on a worker thread. The next `Fit` is its result.
    Launch {
        step: i64,
    },
    /// A fit was due. There is no model if it failed or the CVs are frozen; the bias is rebuilt all the same.
    Fit {
        step: i64,
        model: Option<Box<Model>>,
    },
    /// The engine wrote a checkpoint, at this step or a little later.
    Checkpoint {
        step: i64,
    },
    /// The run ended in good order.
    End {
        step: i64,
    },
    /// Stands for all that came before a fit, in a file that was compacted. The samples follow in `Stored`.
    Summary {
        step: i64,
        position: Position,
        thinning: Thinning,
        model: Option<Box<Model>>,
    },
    Stored {
        step: i64,
        rows: Vec<Row>,
    },
    /// What format version 1 has for `Taken`.
    Samples {
        step: i64,
        samples: Vec<Sample>,
    },
    /// What format version 1 has for `Imported`.
    Import {
        step: i64,
        walker: u64,
        position: u64,
        samples: Vec<Sample>,
    },
}

impl Event {
    pub fn step(&self) -> i64 {
        use Event::*;
        let (Segment { step, .. }
        | Taken { step, .. }
        | Imported { step, .. }
        | Launch { step }
        | Fit { step, .. }
        | Checkpoint { step }
        | End { step }
        | Summary { step, .. }
        | Stored { step, .. }
        | Samples { step, .. }
        | Import { step, .. }) = self;
        *step
    }

    pub fn model(&self) -> Option<&Model> {
        match self {
            Self::Fit { model, .. } | Self::Summary { model, .. } => model.as_deref(),
            _ => None,
        }
    }
}

/// The number in a sample's source of the walker whose file has this token. The top bit keeps it apart from replicas.
pub fn walker_number(token: u64) -> u32 {
    token as u32 | 1 << 31
}
