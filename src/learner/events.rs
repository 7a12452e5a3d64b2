//! What happens to a learner. Its state is a function of these events, and its state file is their list.
//!
//! Steps here are on the learner's own clock, which runs on when an engine counts from 0 again.

use crate::model::Model;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// From this step on, the clock is the engine's step plus `offset`.
    Segment {
        step: i64,
        offset: i64,
    },
    Sample {
        step: i64,
        values: Vec<f64>,
        log_weight: f64,
    },
    /// A fit was due. There is no model if it failed or the CVs are frozen; the bias is rebuilt all the same.
    Fit {
        step: i64,
        model: Option<Box<Model>>,
    },
    /// The run ended in good order.
    End {
        step: i64,
    },
}

impl Event {
    pub fn step(&self) -> i64 {
        match *self {
            Self::Segment { step, .. } | Self::Sample { step, .. } | Self::Fit { step, .. } | Self::End { step } => {
                step
            }
        }
    }
}
