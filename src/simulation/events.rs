//! What happens to a learner. Its state is a function of these events, and its state file is their list.
//!
//! Steps here are on the learner's own clock, which runs on when an engine counts from 0 again.

use crate::model::Model;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Sample {
    pub values: Vec<f64>,
    pub log_weight: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// From this step on, the clock is the engine's step plus `offset`.
    Segment { step: i64, offset: i64 },
    /// This step's sample, from each replica that shares through MPI.
    Samples { step: i64, samples: Vec<Sample> },
    /// Samples from the file of another walker, which has now been read up to `position`.
    Import {
        step: i64,
        walker: u64,
        position: u64,
        samples: Vec<Sample>,
        /// The step at which that walker took each. Format version 1 has none.
        #[serde(default)]
        steps: Vec<i64>,
    },
    /// A fit began on a worker thread. The next `Fit` is its result.
    Launch { step: i64 },
    /// A fit was due. There is no model if it failed or the CVs are frozen; the bias is rebuilt all the same.
    Fit { step: i64, model: Option<Box<Model>> },
    /// The run ended in good order.
    End { step: i64 },
}

impl Event {
    pub fn step(&self) -> i64 {
        use Event::*;
        let (Segment { step, .. }
        | Samples { step, .. }
        | Import { step, .. }
        | Launch { step }
        | Fit { step, .. }
        | End { step }) = self;
        *step
    }
}
