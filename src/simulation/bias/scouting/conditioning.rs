//! How much harder a scout must push in each state, to cross the barriers of its feature x.
//!
//! A barrier may be far higher in one state than in another, as where a hydrogen bond holds an angle. The profile of x
//! shows only the lowest. So `exp(-bias)` of the scout is multiplied by a *gain*, which gives each state the same time
//! on the barrier: `(1 + floor) / (enrichment + floor)`. The enrichment of a state is `P(state | x) / P(state)`.
//!
//! A point belongs to each state in part, by its *memberships*, and has the mean of their gains.
//!
//! A *scout* is a bias on one feature, and its *profile* is the density of that feature. The *states* are the basins of
//! all the slow features together. The *floor* limits the gain of a state that never gets to x, and the numerator makes
//! the gain 1 at an enrichment of 1. Functions of x are kept at evenly spaced nodes, and read through splines.

use crate::simulation::bias::spline::{Reading, SUPPORT, Spline};
use crate::simulation::bias::tuning::CONDITIONING_NODES;
use crate::support::numerics::Matrix;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::simd::{add_scaled, dot};
use serde::{Deserialize, Serialize};

/// Added to the population of a state, which may be 0, before it divides.
const TINY_POPULATION: f64 = 1e-30;

#[derive(Serialize, Deserialize)]
pub struct Conditioning {
    /// A bias that flattens x, at the nodes of `fine_domain`. Weights are taken under it, or the flanks of a barrier
    /// would swamp its top.
    flattening: Vec<f64>,
    fine_domain: Domain,
    /// Each state has only some of the samples, so fewer nodes can be told apart here.
    domain: Domain,
    /// The weight of the samples, and the gain that follows from it. Each has a row per node and a column per state.
    weights: Matrix,
    gains: Matrix,
}

impl Conditioning {
    /// Starts without samples, for this many `states`. `flattening` has a value for each node of `fine_domain`.
    pub fn new(fine_domain: Domain, flattening: Vec<f64>, states: usize) -> Self {
        let domain = fine_domain.with_nodes(CONDITIONING_NODES);
        let zeros = Matrix::zeros(domain.nodes(), states);
        Self { flattening, fine_domain, domain, weights: zeros.clone(), gains: zeros }
    }

    /// Adds a sample at which x has this value. Its weight is shared among the nearby nodes, and among its states.
    #[inline(always)]
    pub fn add(&mut self, value: f64, memberships: &[f64], weight: f64) {
        let flattening = Spline::at(&self.fine_domain, value).read(&self.flattening).value;
        let flattened_weight = weight * (-flattening).exp();
        let spline = Spline::at(&self.domain, value);
        for (node, share) in spline.nodes.into_iter().zip(spline.shares) {
            add_scaled(self.weights.row_mut(node), flattened_weight * share, memberships);
        }
    }

    /// Works out the gains from the samples so far. `populations` has P(state). No gain exceeds about `exp(depth)`.
    pub fn refresh(&mut self, populations: &[f64], depth: f64) {
        let floor = (-depth).exp();
        for (gains, weights) in self.gains.each_row_mut().zip(self.weights.each_row()) {
            let total: f64 = weights.iter().sum();
            for (state, gain) in gains.iter_mut().enumerate() {
                let population = populations[state] + TINY_POPULATION;
                // Where there are no samples, no state is favoured.
                let enrichment = if total > 0.0 { weights[state] / total / population } else { 1.0 };
                *gain = (1.0 + floor) / (enrichment + floor);
            }
        }
    }

    /// The gain of a point, and its slope along x.
    #[inline(always)]
    pub fn gain(&self, value: f64, memberships: &[f64]) -> Reading {
        let spline = Spline::at(&self.domain, value);
        let mut gain = Reading::default();
        for offset in 0..SUPPORT {
            let at_node = dot(self.gains.row(spline.nodes[offset]), memberships);
            gain.value += spline.shares[offset] * at_node;
            gain.slope += spline.slopes[offset] * at_node;
        }
        gain
    }

    /// Adds `factor` times the slope of the gain by each membership, which is the gain of that state.
    #[inline(always)]
    pub fn add_slopes_by_membership(&self, value: f64, factor: f64, by_membership: &mut [f64]) {
        let spline = Spline::at(&self.domain, value);
        for (node, share) in spline.nodes.into_iter().zip(spline.shares) {
            add_scaled(by_membership, factor * share, self.gains.row(node));
        }
    }
}
