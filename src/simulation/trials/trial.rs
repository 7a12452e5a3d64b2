//! The course of one trial. It moves on once for each sample that the run would have taken.

use super::spring::{FULL_COMPRESSION, Spring};
use crate::data::features::{Bonds, ReactivePair};
use crate::data::samples::FEWEST_ROWS_OF_SPECIES;
use crate::simulation::bias::Energy;
use crate::simulation::bias::tuning::{
    ADVANCE_OF_SPRING, REST_AFTER_FAILURE, REST_AFTER_REACTION, RETREAT_OF_SPRING, SLACK_OF_SPRING, STRETCHES_OF_GOAL,
};
use serde::{Deserialize, Serialize};

/// The component `logweight` during a trial. No true weight comes near it.
const WEIGHTLESS: f64 = -300.0;

/// The names of the fields and variants are those of the file format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    /// Trials that symmetry makes alike are of one kind.
    pub kind: u32,
    /// The step at which it began, and whether the run knew of a reaction then.
    pub began: i64,
    pub knew_reaction: bool,
    /// Whether the bonds were others at the latest sample.
    pub has_reacted: bool,
    stage: Stage,
    spring: Spring,
    bonds_at_start: Bonds,
    log_weight_at_start: f64,
    /// The pair's position at the start, and at the latest sample.
    first_position: f64,
    latest_position: f64,
    /// The energy that the spring may give to the atoms, and what it has given.
    allowance: f64,
    spent: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    Pulling,
    /// The spring goes back, and takes out what it can of its energy.
    Yielding,
    /// The thermostat takes out the rest, for this many more samples.
    Resting(usize),
    /// A new species gives samples, so that the bias can learn of it. They weigh as little as that species possibly
    /// can. It ends at the `deadline` at the latest, which is set once there are enough.
    Introducing {
        samples: usize,
        deadline: Option<i64>,
    },
}

/// What a trial is told at a sample.
pub struct Surroundings<'a> {
    pub step: i64,
    /// One for each feature.
    pub values: &'a [f64],
    pub bonds: Bonds,
    /// Whether the bias knows the species that has those.
    pub is_known: bool,
    /// The step after which a bias acts that has all samples up to now, if that can be told.
    pub next_bias: Option<i64>,
}

/// What is decided when a trial begins.
pub struct Start {
    pub kind: u32,
    pub pair: ReactivePair,
    pub knows_reaction: bool,
    pub log_weight: f64,
    pub allowance: f64,
    /// In kT/nm.
    pub strongest_force: f64,
}

impl Trial {
    pub fn begin(start: Start, now: &Surroundings) -> Self {
        let direction = if start.pair.is_bonded(now.values) { 1.0 } else { -1.0 };
        let position = direction * start.pair.length(now.values);
        Self {
            kind: start.kind,
            began: now.step,
            knew_reaction: start.knows_reaction,
            has_reacted: false,
            stage: Stage::Pulling,
            spring: Spring { pair: start.pair, direction, anchor: position, strongest: start.strongest_force },
            bonds_at_start: now.bonds.clone(),
            log_weight_at_start: start.log_weight,
            first_position: position,
            latest_position: position,
            allowance: start.allowance,
            spent: 0.0,
        }
    }

    /// The position of the order that it pulls on among the features.
    pub fn feature(&self) -> usize {
        self.spring.pair.feature
    }

    pub fn gives_samples(&self) -> bool {
        matches!(self.stage, Stage::Introducing { .. })
    }

    /// What stands in for the built-in bias at a point. Fills in the gradient of its energy.
    pub fn energy(&self, values: &[f64], by_feature: &mut [f64]) -> Energy {
        let log_weight = if self.gives_samples() { self.log_weight_at_start - self.spent } else { WEIGHTLESS };
        let mut bias = 0.0;
        by_feature.fill(0.0);
        if matches!(self.stage, Stage::Pulling | Stage::Yielding) {
            bias = self.spring.evaluate(values, by_feature);
        }
        Energy { bias, log_weight }
    }

    /// The trial after this sample, unless it has ended.
    pub fn moved_on(mut self, now: &Surroundings) -> Option<Self> {
        self.has_reacted = now.bonds != self.bonds_at_start;
        self.stage = match self.stage {
            Stage::Pulling => self.pull(now.values),
            Stage::Yielding => self.give_way(now),
            Stage::Resting(0) if now.is_known => return None,
            Stage::Resting(0) => Stage::Introducing { samples: 0, deadline: None },
            Stage::Resting(left) => Stage::Resting(left - 1),
            Stage::Introducing { samples, deadline } => {
                if now.is_known || deadline.is_some_and(|deadline| now.step > deadline) {
                    return None;
                }
                let has_enough = samples >= 2 * FEWEST_ROWS_OF_SPECIES;
                Stage::Introducing { samples: samples + 1, deadline: deadline.or(now.next_bias.filter(|_| has_enough)) }
            }
        };
        Some(self)
    }

    fn pull(&mut self, values: &[f64]) -> Stage {
        let position = self.spring.position(values);
        self.spent += self.spring.energy_at(self.latest_position) - self.spring.energy_at(position);
        self.latest_position = position;
        let [formed, broken] = STRETCHES_OF_GOAL;
        let stretch = self.spring.pair.stretch(values);
        let has_arrived = if self.spring.direction > 0.0 { stretch > broken } else { stretch < formed };
        let is_stuck = self.spring.anchor - position > FULL_COMPRESSION + SLACK_OF_SPRING;
        if has_arrived || is_stuck || self.spent > self.allowance {
            return Stage::Yielding;
        }
        // Where the pair goes ahead by itself, the spring follows it at no cost.
        self.spring.anchor = position.max(self.spring.anchor + ADVANCE_OF_SPRING);
        Stage::Pulling
    }

    fn give_way(&mut self, now: &Surroundings) -> Stage {
        self.spring.anchor -= RETREAT_OF_SPRING;
        let is_slack = self.spring.position(now.values) > self.spring.anchor + SLACK_OF_SPRING;
        if !is_slack && self.spring.anchor > self.first_position {
            return Stage::Yielding;
        }
        Stage::Resting(if self.has_reacted { REST_AFTER_REACTION } else { REST_AFTER_FAILURE })
    }
}
