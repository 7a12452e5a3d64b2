//! How much harder a scout must push in each state.
//!
//! A barrier may be far higher in one state than in another, as where a hydrogen bond holds an angle. The profile of the
//! angle shows only the lowest. So `exp(-bias)` of its scout is multiplied by the state's gain,
//! `(1 + e) / (P(state | angle) / P(state) + e)`, which gives each state the same time on the barrier.

use super::profile::Curve;
use super::spline::CircularSpline;
use super::tuning::CONDITIONING_NODES as NODES;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot};
use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

#[derive(Serialize, Deserialize)]
pub struct Conditioning {
    /// A bias that flattens the angle. Weights are taken under it, or the flanks of a barrier would swamp its top.
    #[serde(with = "BigArray")]
    flattening: Curve,
    /// A row per node and a column per state.
    weights: Matrix,
    gains: Matrix,
}

impl Conditioning {
    pub fn new(flattening: Curve, states: usize) -> Self {
        Self { flattening, weights: Matrix::zeros(NODES, states), gains: Matrix::zeros(NODES, states) }
    }

    #[inline(always)]
    pub fn add(&mut self, angle: f64, memberships: &[f64], weight: f64) {
        let weight = weight * (-CircularSpline::at(angle).read(&self.flattening).0).exp();
        let CircularSpline::<NODES> { nodes, spline } = CircularSpline::at(angle);
        for (node, share) in nodes.into_iter().zip(spline.values) {
            add_scaled(self.weights.row_mut(node), weight * share, memberships);
        }
    }

    /// `populations` are P(state), and `floor` is e.
    pub fn refresh(&mut self, populations: &[f64], floor: f64) {
        for (gains, weights) in self.gains.each_row_mut().zip(self.weights.each_row()) {
            let total: f64 = weights.iter().sum();
            for ((gain, weight), population) in gains.iter_mut().zip(weights).zip(populations) {
                let enrichment = if total > 0.0 { weight / total / (population + 1e-30) } else { 1.0 };
                *gain = (1.0 + floor) / (enrichment + floor);
            }
        }
    }

    /// The mean gain of a point, and its slope along the angle. Adds `factor` times each state's gain to `by_membership`.
    #[inline(always)]
    pub fn gain(&self, angle: f64, memberships: &[f64], factor: f64, by_membership: &mut [f64]) -> (f64, f64) {
        let CircularSpline::<NODES> { nodes, spline } = CircularSpline::at(angle);
        let (mut gain, mut slope) = (0.0, 0.0);
        for (offset, node) in nodes.into_iter().enumerate() {
            let at_node = dot(self.gains.row(node), memberships);
            gain += spline.values[offset] * at_node;
            slope += spline.slopes[offset] * at_node;
            add_scaled(by_membership, factor * spline.values[offset], self.gains.row(node));
        }
        (gain, slope)
    }
}
