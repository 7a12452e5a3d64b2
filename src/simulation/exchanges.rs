//! Notices when replica exchange has swapped another configuration in, so that the jump is not taken for motion.
//!
//! PLUMED shows an action the partner's configuration at each attempt, but not whether the swap was accepted. It was if
//! the next step lies much nearer to that configuration than to the replica's own.

use crate::data::features::{Feature, wrap};

#[derive(Default)]
pub struct Exchanges {
    /// Every attempt so far was on a multiple of this step of the engine.
    period: i64,
    /// The replica's own features, when it last ran.
    own: Vec<f64>,
    /// The step of an attempt whose outcome is open, and the partner's features.
    attempt: Option<(i64, Vec<f64>)>,
    has_swapped: bool,
}

impl Exchanges {
    /// Whether the features of a step are needed: those just before an attempt, and just after it.
    pub fn needs(&self, step: i64) -> bool {
        self.attempt.is_some() || (self.period > 0 && step % self.period == 0)
    }

    pub fn note_attempt(&mut self, step: i64, partner: &[f64]) {
        let mut rest = step;
        while rest > 0 {
            (self.period, rest) = (rest, self.period % rest);
        }
        self.attempt = Some((step, partner.to_vec()));
    }

    pub fn note_step(&mut self, step: i64, features: &[Feature], values: &[f64]) {
        if let Some((_, partner)) = self.attempt.take_if(|(attempted, _)| *attempted != step) {
            let squared_distance = |other: &[f64]| -> f64 {
                let differences = values.iter().zip(other).map(|(value, other)| value - other);
                differences.zip(features).map(|(difference, feature)| wrap(difference, feature.period).powi(2)).sum()
            };
            self.has_swapped |= 4.0 * squared_distance(&partner) < squared_distance(&self.own);
        }
        self.own.clear();
        self.own.extend_from_slice(values);
    }

    /// Whether there was a swap since this was last asked.
    pub fn take_swap(&mut self) -> bool {
        std::mem::take(&mut self.has_swapped)
    }
}
