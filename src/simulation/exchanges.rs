//! Notices when replica exchange has swapped another configuration in, so that the jump is not taken for motion.
//!
//! PLUMED shows an action the partner's configuration at each attempt, but not whether the swap was accepted. It was if
//! the next step lies much nearer to that configuration than to the replica's own.

use crate::data::features::{Feature, wrap};

/// After a swap, the replica's own last configuration is at least this many times as far away as the partner's.
const MUCH_FARTHER: f64 = 2.0;

#[derive(Default)]
pub struct Exchanges {
    /// Every attempt so far was on a multiple of this step of the engine. It is 0 before the first.
    period: i64,
    /// The replica's own features, when it last ran.
    own: Vec<f64>,
    /// An attempt whose outcome is still open.
    attempt: Option<Attempt>,
    has_swapped: bool,
}

struct Attempt {
    step: i64,
    /// The features of the configuration that may be swapped in.
    partner: Vec<f64>,
}

impl Exchanges {
    /// Whether the features of a step are needed: those just before an attempt, and just after it.
    pub fn needs(&self, step: i64) -> bool {
        let attempt_may_follow = self.period > 0 && step % self.period == 0;
        self.attempt.is_some() || attempt_may_follow
    }

    /// Takes the partner's features at an attempt.
    pub fn note_attempt(&mut self, step: i64, partner: &[f64]) {
        self.period = greatest_common_divisor(self.period, step);
        self.attempt = Some(Attempt { step, partner: partner.to_vec() });
    }

    /// Takes the replica's own features on a step. If an earlier step had an attempt, they tell how it ended.
    pub fn note_step(&mut self, step: i64, features: &[Feature], values: &[f64]) {
        if let Some(attempt) = self.attempt.take_if(|attempt| attempt.step != step) {
            let to_partner = squared_distance(features, values, &attempt.partner);
            let to_own = squared_distance(features, values, &self.own);
            self.has_swapped |= to_own > MUCH_FARTHER.powi(2) * to_partner;
        }
        self.own.clear();
        self.own.extend_from_slice(values);
    }

    /// Whether there was a swap since this was last asked.
    pub fn take_swap(&mut self) -> bool {
        std::mem::take(&mut self.has_swapped)
    }
}

/// The squared distance between two lists of feature values. A periodic feature takes the shorter way round.
fn squared_distance(features: &[Feature], values: &[f64], others: &[f64]) -> f64 {
    let mut sum = 0.0;
    for ((feature, value), other) in features.iter().zip(values).zip(others) {
        sum += wrap(value - other, feature.period).powi(2);
    }
    sum
}

fn greatest_common_divisor(first: i64, second: i64) -> i64 {
    if second > 0 { greatest_common_divisor(second, first % second) } else { first }
}
