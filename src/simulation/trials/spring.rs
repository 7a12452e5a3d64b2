//! A spring that pushes a pair of atoms one way, and never holds it back. Its force has a limit.

use crate::data::features::ReactivePair;
use crate::simulation::bias::tuning::{STIFFNESS_OF_TRIALS, STRONGEST_FORCE};
use serde::{Deserialize, Serialize};

/// The spring has its strongest force from this compression on.
pub const FULL_COMPRESSION: f64 = STRONGEST_FORCE / STIFFNESS_OF_TRIALS;

/// The names of the fields are those of the file format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Spring {
    pub pair: ReactivePair,
    /// 1 to pull the atoms apart, and -1 to push them together. The pair's *position* is its length times this.
    pub direction: f64,
    /// The position up to which it pushes.
    pub anchor: f64,
    /// Its strongest force, in kT/nm.
    pub strongest: f64,
}

impl Spring {
    /// Here and below, `values` has one for each feature.
    pub fn position(&self, values: &[f64]) -> f64 {
        self.direction * self.pair.length(values)
    }

    /// The force at a position, over the strongest.
    fn strain(&self, position: f64) -> f64 {
        ((self.anchor - position) / FULL_COMPRESSION).clamp(0.0, 1.0)
    }

    pub fn energy_at(&self, position: f64) -> f64 {
        let strain = self.strain(position);
        self.strongest * strain * (self.anchor - position - 0.5 * strain * FULL_COMPRESSION)
    }

    /// Gives the energy, and fills in its derivative by each feature.
    pub fn evaluate(&self, values: &[f64], by_feature: &mut [f64]) -> f64 {
        let position = self.position(values);
        let force = self.strongest * self.strain(position);
        by_feature.fill(0.0);
        by_feature[self.pair.feature] = -force * self.direction * self.pair.slope(values);
        self.energy_at(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::finite_differences::assert_gradient;

    #[test]
    fn the_force_is_the_gradient_and_has_a_limit() {
        let pair = ReactivePair { feature: 0, cut: 0.2 };
        for direction in [1.0, -1.0] {
            let spring = Spring { pair, direction, anchor: direction * 0.25, strongest: 2000.0 };
            let mut forces = Vec::new();
            for length in [0.12_f64, 0.2, 0.3, 0.4] {
                let order = [1.0 / (1.0 + (length / pair.cut).powi(6))];
                let mut slope = [0.0];
                spring.evaluate(&order, &mut slope);
                assert_gradient(&order, &slope, |moved| spring.evaluate(moved, &mut [0.0]));
                forces.push((-slope[0] / pair.slope(&order)).round());
            }
            let expected = if direction > 0.0 { [2000.0, 1000.0, 0.0, 0.0] } else { [0.0, 0.0, -1000.0, -2000.0] };
            assert_eq!(forces, expected);
        }
    }
}
