//! A restart whose first step is 0, which can mean two things.
//!
//! Some engines count from 0 in each job, and the run then goes on from its end. But a script for OpenMM may also ask for
//! forces, as setting the velocities does, before it loads its checkpoint. The steps then leap to the checkpoint's and go
//! on one by one. A leap alone does not tell, since a replayed trajectory leaps from each frame to the next. So the first
//! steps are held back, and nothing is written until the counting is clear.

use crate::model::Model;

pub struct Unsettled {
    /// What the run began with. A second restart needs them.
    pub first_time_step: Option<f64>,
    pub starting_model: Option<Box<Model>>,
    /// Step 0, and perhaps the one that it has leapt to.
    pub held: Vec<HeldStep>,
}

/// What is needed to end a step later.
pub struct HeldStep {
    pub engine_step: i64,
    pub values: Vec<f64>,
    pub external_log_weight: f64,
}

#[derive(Debug, PartialEq)]
pub enum Counting {
    Afresh,
    FromCheckpoint { step: i64 },
}

impl Unsettled {
    pub fn new(first_time_step: Option<f64>, starting_model: Option<Box<Model>>) -> Self {
        Self { first_time_step, starting_model, held: Vec::new() }
    }

    /// A repeated step counts once.
    pub fn hold(&mut self, engine_step: i64, values: &[f64], external_log_weight: f64) {
        if self.held.last().is_none_or(|last| last.engine_step != engine_step) {
            self.held.push(HeldStep { engine_step, values: values.to_vec(), external_log_weight });
        }
    }

    /// How the engine counts, if that is clear now that it has come to `engine_step`.
    pub fn counting(&self, engine_step: i64) -> Option<Counting> {
        match self.held.last().map_or(0, |last| last.engine_step) {
            0 => (engine_step == 1).then_some(Counting::Afresh),
            step if engine_step == step => None,
            step if engine_step == step + 1 => Some(Counting::FromCheckpoint { step }),
            _ => Some(Counting::Afresh),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting_of(steps: &[i64]) -> Option<Counting> {
        let mut unsettled = Unsettled::new(None, None);
        steps.iter().find_map(|&step| {
            let counting = unsettled.counting(step);
            unsettled.hold(step, &[], 0.0);
            counting
        })
    }

    #[test]
    fn only_a_leap_and_then_a_single_step_show_a_checkpoint() {
        assert_eq!(counting_of(&[0, 0, 1]), Some(Counting::Afresh));
        assert_eq!(counting_of(&[0, 500, 1000]), Some(Counting::Afresh));
        assert_eq!(counting_of(&[0, 0, 800, 800, 801]), Some(Counting::FromCheckpoint { step: 800 }));
        assert_eq!(counting_of(&[0, 800]), None);
    }
}
