//! The OPES bias on up to three CVs, in kT: `V = prefactor log(P / Z + floor)`.
//!
//! P is the weighted density of the samples, which estimates that at equilibrium. So V is high where the system would
//! otherwise dwell. Z is the mean of P over the region that has been explored.
//!
//! This is the bias of Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020). The *prefactor* is `1 -
//! 1/barrier`, and the *floor* keeps V above minus the barrier where there are no samples.

use super::grid::{Grid, MAX_DIM};
use super::tempering::Tempering;
use crate::simulation::bias::tuning::MAX_RISE_OF_LOG_WEIGHT;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::scale;
use crate::support::numerics::weights::largest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A Gaussian is cut off once its logarithm is this far under that of the floor, so that the bias has no cliffs.
const MARGIN_UNDER_FLOOR: f64 = 5.0;

#[derive(Serialize, Deserialize)]
pub struct Opes {
    tempering: Tempering,
    /// P, up to a factor.
    grid: Grid,
    /// The explored region: each node that is nearest to some samples, with their weight.
    explored: BTreeMap<usize, f64>,
    /// The log-weight that counts as the weight 1 here. It keeps the sums finite.
    reference: f64,
    /// Z, up to the same factor as P.
    normalizer: f64,
    offset: f64,
}

impl Opes {
    /// Builds the bias from the samples so far. `barrier` is the highest to cross, and `width` that of the Gaussians.
    ///
    /// `cvs` has a row for each sample. If only one in `multiplicity` has been kept, each counts that many times.
    pub fn new(barrier: f64, cvs: &Matrix, log_weights: &[f64], multiplicity: u64, width: f64) -> Self {
        let tempering = Tempering::for_barrier(barrier);
        // In widths, this is where `exp(-cutoff^2 / 2)` has fallen to the margin under the floor.
        let cutoff = (2.0 * (MARGIN_UNDER_FLOOR - tempering.log_floor)).sqrt();
        let mut opes = Self {
            tempering,
            grid: Grid::new(cvs.columns(), width, cutoff),
            explored: BTreeMap::new(),
            reference: largest(log_weights),
            normalizer: 0.0,
            offset: 0.0,
        };
        for (point, log_weight) in cvs.each_row().zip(log_weights) {
            opes.add(point, log_weight + (multiplicity as f64).ln());
        }
        opes.normalize();
        opes
    }

    /// Adds a sample. Call [`Self::normalize`] before the bias is used again.
    pub fn add(&mut self, cvs: &[f64], log_weight: f64) {
        // A far heavier sample becomes the new reference, and all sums are rescaled, so that they cannot overflow.
        if log_weight > self.reference + MAX_RISE_OF_LOG_WEIGHT {
            let factor = (self.reference - log_weight).exp();
            scale(&mut self.grid.densities, factor);
            for weight in self.explored.values_mut() {
                *weight *= factor;
            }
            self.reference = log_weight;
        }
        let weight = (log_weight - self.reference).exp();
        self.grid.add(cvs, weight);
        *self.explored.entry(self.grid.nearest_node(cvs)).or_default() += weight;
    }

    /// Brings Z and the offset up to date with the samples.
    pub fn normalize(&mut self) {
        if self.explored.is_empty() {
            return;
        }
        let Tempering { prefactor, floor, .. } = self.tempering;
        let densities = &self.grid.densities;
        let total_density: f64 = self.explored.keys().map(|&node| densities[node]).sum();
        self.normalizer = total_density / self.explored.len() as f64;

        let mut weight_at_equilibrium = 0.0;
        let mut weight_under_bias = 0.0;
        for (&node, weight) in &self.explored {
            let boltzmann_factor = (densities[node] / self.normalizer + floor).powf(-prefactor);
            weight_at_equilibrium += weight;
            weight_under_bias += weight * boltzmann_factor;
        }
        self.offset = (weight_at_equilibrium / weight_under_bias).ln();
    }

    /// The bias at a point, and its gradient. Without samples it is 0.
    pub fn energy(&self, cvs: &[f64]) -> (f64, [f64; MAX_DIM]) {
        if self.explored.is_empty() {
            return (0.0, [0.0; MAX_DIM]);
        }
        let Tempering { prefactor, floor, .. } = self.tempering;
        let (density, of_density) = self.grid.read(cvs);
        let argument = density / self.normalizer + floor;
        let gradient = of_density.map(|slope| prefactor * (slope / self.normalizer) / argument);
        (prefactor * argument.ln(), gradient)
    }

    /// What is taken off the bias to give a log-weight: `-log <exp(-V)>` at equilibrium, like c(t) in metadynamics.
    ///
    /// As far as P is right, weights then average 1 under every bias that the run has had. So those of different times
    /// can be pooled.
    pub fn offset(&self) -> f64 {
        self.offset
    }
}
