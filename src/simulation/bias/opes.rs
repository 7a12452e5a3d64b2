//! OPES on the CVs: `V = (1 - 1/gamma) kT log(P / Z + e)`, from the weighted density P of the CVs.
//! This is the bias of Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020).

use super::grid::{Grid, MAX_DIM};
use super::tuning::MAX_BARRIER;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::scale;
use crate::support::numerics::weights::bounds;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// For a barrier of gamma, the prefactor `1 - 1/gamma` and the logarithm of e.
pub fn tempering(barrier: f64) -> (f64, f64) {
    let prefactor = 1.0 - 1.0 / barrier;
    (prefactor, (-barrier / prefactor).max(-2.0 * MAX_BARRIER))
}

#[derive(Serialize, Deserialize)]
pub struct Opes {
    /// `1 - 1/gamma`.
    prefactor: f64,
    /// The term e, which keeps the bias above `-gamma`.
    floor: f64,
    grid: Grid,
    /// The weight of the samples nearest to each node, for the nodes that have any: the explored region.
    explored: BTreeMap<usize, f64>,
    /// The log-weight that counts as 1 in the grid.
    reference: f64,
    /// Z, the mean density over the explored region.
    normalizer: f64,
    /// What is taken off the bias to give a log-weight.
    offset: f64,
}

impl Opes {
    /// `barrier` is gamma. Each sample stands for `multiplicity` of those that will be added later.
    pub fn new(barrier: f64, cvs: &Matrix, log_weights: &[f64], multiplicity: u64, width: f64) -> Self {
        let (prefactor, log_floor) = tempering(barrier);
        let mut bias = Self {
            prefactor,
            floor: log_floor.exp(),
            // Kernels reach far enough to have fallen well under the floor, so that the bias has no cliffs.
            grid: Grid::new(cvs.columns(), width, (2.0 * (5.0 - log_floor)).sqrt()),
            explored: BTreeMap::new(),
            reference: bounds(log_weights.iter().copied()).1,
            normalizer: 0.0,
            offset: 0.0,
        };
        for (point, log_weight) in cvs.each_row().zip(log_weights) {
            bias.add(point, log_weight + (multiplicity as f64).ln());
        }
        bias.normalize();
        bias
    }

    /// Adds a sample. Call [`Self::normalize`] before the bias is used again.
    pub fn add(&mut self, point: &[f64], log_weight: f64) {
        if log_weight > self.reference + 50.0 {
            let factor = (self.reference - log_weight).exp();
            scale(&mut self.grid.nodes, factor);
            self.explored.values_mut().for_each(|weight| *weight *= factor);
            self.reference = log_weight;
        }
        let weight = (log_weight - self.reference).exp();
        self.grid.add(point, weight);
        *self.explored.entry(self.grid.nearest_node(point)).or_default() += weight;
    }

    /// Updates Z and the offset.
    ///
    /// The offset is `-log <exp(-V)>` at equilibrium, the counterpart of c(t) in metadynamics. As far as P is right,
    /// weights then average 1 under every bias that the run has had, so those of different times and epochs can be pooled.
    pub fn normalize(&mut self) {
        if self.explored.is_empty() {
            return;
        }
        let nodes = &self.grid.nodes;
        self.normalizer = self.explored.keys().map(|&node| nodes[node]).sum::<f64>() / self.explored.len() as f64;
        let unbias = |(&node, weight): (&usize, &f64)| {
            weight * (nodes[node] / self.normalizer + self.floor).powf(-self.prefactor)
        };
        self.offset = (self.explored.values().sum::<f64>() / self.explored.iter().map(unbias).sum::<f64>()).ln();
    }

    /// The bias at a point, and its gradient. Without samples it is 0.
    pub fn energy(&self, point: &[f64]) -> (f64, [f64; MAX_DIM]) {
        if self.explored.is_empty() {
            return (0.0, [0.0; MAX_DIM]);
        }
        let (density, gradient) = self.grid.read(point);
        let argument = density / self.normalizer + self.floor;
        (self.prefactor * argument.ln(), gradient.map(|slope| self.prefactor * (slope / self.normalizer) / argument))
    }

    /// The log-weight of a sample that was drawn at this bias.
    pub fn log_weight(&self, energy: f64) -> f64 {
        energy - self.offset
    }
}
