//! How far the features move in one step of the engine.
//!
//! Samples lie too far apart to show that. But it tells a stiff bond from a soft contact, whatever their units, and it
//! says how steep a bias may be before the engine's steps are too long for it.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{all_finite, dot};
use crate::support::numerics::weights::quantile;

/// So many steps are looked at. The atoms move as fast later on, whatever the bias.
const STEPS: usize = 32;
/// The standard deviation of a Gaussian over the median of its absolute values.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;

#[derive(Clone)]
pub struct Motions {
    /// A row for each step, with the change of each feature.
    changes: Matrix,
}

impl Motions {
    pub fn new(features: usize) -> Self {
        Self { changes: Matrix::zeros(0, features) }
    }

    pub fn wants_more(&self) -> bool {
        self.changes.rows() < STEPS
    }

    /// Takes the change of each feature in one step.
    pub fn add(&mut self, changes: &[f64]) -> Result<()> {
        if changes.len() != self.changes.columns() || !all_finite(changes) {
            fail!(Data, "a step does not have a finite change for each of the {} features", self.changes.columns());
        }
        if self.wants_more() {
            self.changes.extend(changes);
        }
        Ok(())
    }

    /// The changes of each step, as they were added.
    pub fn steps(&self) -> impl Iterator<Item = &[f64]> {
        self.changes.each_row()
    }

    /// The typical step of the sum of the features with these coefficients. It is 0 if no step has been seen.
    pub fn of_sum(&self, coefficients: &[f64]) -> f64 {
        typical(self.steps().map(|changes| dot(coefficients, changes)))
    }

    /// The same for one feature.
    pub fn of_feature(&self, feature: usize) -> f64 {
        typical(self.steps().map(|changes| changes[feature]))
    }
}

/// The standard deviation, from the median, so that a jump by replica exchange does not count.
fn typical(changes: impl Iterator<Item = f64>) -> f64 {
    let sizes: Vec<f64> = changes.map(f64::abs).collect();
    if sizes.is_empty() { 0.0 } else { DEVIATION_PER_MEDIAN * quantile(&sizes, 0.5) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opposite_motions_cancel_in_a_sum_and_one_jump_does_not_count() {
        let mut motions = Motions::new(2);
        for change in [0.1, -0.1, 50.0, 0.1, -0.1] {
            motions.add(&[change, -change]).unwrap();
        }
        assert_eq!(motions.of_sum(&[1.0, 1.0]), 0.0);
        assert!((motions.of_feature(1) - 0.1 * DEVIATION_PER_MEDIAN).abs() < 1e-12);
        assert!(motions.add(&[0.0]).is_err() && motions.add(&[0.0, f64::NAN]).is_err());
    }
}
