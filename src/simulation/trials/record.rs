//! The trials of one walker so far.

use super::trial::Trial;
use crate::simulation::bias::tuning::{SAMPLES_AFTER_REACTION, shares_of_trials};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The names of the fields are those of the file format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TrialRecord {
    pub under_way: Option<Trial>,
    /// How often each kind was tried.
    pub counts: BTreeMap<u32, u32>,
    /// The kinds that have led to a reaction. They are not tried again, since a forced passage disturbs the weights.
    pub successes: BTreeSet<u32>,
    /// The step of the latest sample that a trial took up.
    pub latest_step: Option<i64>,
    /// The first steps at which a new kind may be tried, and at which one may be repeated.
    pub next_steps: [i64; 2],
}

impl TrialRecord {
    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// Takes the trial that is under way after the sample of `step`, if one is. Samples are `stride` steps apart.
    pub fn note(&mut self, step: i64, trial: Option<Trial>, stride: i64) {
        match (&self.under_way, &trial) {
            (None, Some(new)) => *self.counts.entry(new.kind).or_default() += 1,
            (Some(ended), None) => {
                let mut shortest_pause = 0;
                if ended.has_reacted {
                    self.successes.insert(ended.kind);
                    shortest_pause = SAMPLES_AFTER_REACTION.saturating_mul(stride);
                }
                let length = step.saturating_sub(ended.began) as f64;
                let pauses =
                    shares_of_trials(ended.knew_reaction || ended.has_reacted).map(|share| length / share - length);
                self.next_steps = pauses.map(|pause| step.saturating_add(shortest_pause.max(pause as i64)));
            }
            _ => {}
        }
        if self.under_way.as_ref().is_some_and(|trial| !trial.gives_samples()) {
            self.latest_step = Some(step);
        }
        self.under_way = trial;
    }
}
