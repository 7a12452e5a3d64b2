//! The states that the slow modes tell apart, and the bias that makes them equally likely.
//!
//! A state is a cluster of the samples in the slow modes z. A point's *membership* of state j is
//! `softmax_j(-|z - z_j|^2 / bandwidth)`, which is near 1 around the centre z_j and falls smoothly at the borders. A
//! state's *level* is `log(its weight / the largest weight + exp(-depth))`, and the bias is the mean of the levels
//! under the memberships. So the bias is flat inside a state, and takes no grid however many modes there are.
//!
//! The *slow modes* are the combinations of the periodic features that change most slowly. To *locate* a point is to
//! work out its memberships, which are kept for the calls that follow.

use super::clusters::heavy_clusters;
use super::slow_modes::SlowModes;
use crate::simulation::bias::tuning::{MAX_MODES, SOFTNESS, state_radius};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::{add_scaled, dot, softmax, vectorized};
use crate::support::numerics::weights::largest;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct States {
    modes: SlowModes,
    /// The term |z|^2 cancels in the softmax, so its exponents are linear in z: a row of slopes per mode, and a
    /// constant per state.
    slopes: Matrix,
    constants: Vec<f64>,
    /// The weight of each state at equilibrium, and under this bias.
    weights: Vec<f64>,
    levelled_weights: Vec<f64>,
    levels: Vec<f64>,
    /// No level is lower than minus this, in kT.
    depth: f64,
    /// The offset if the borders between states were sharp, and what their softness adds to it.
    sharp_offset: f64,
    offset_correction: f64,
    /// The memberships of the last point, and room for a gradient with respect to them.
    memberships: Vec<f64>,
    by_membership: Vec<f64>,
}

impl States {
    /// Clusters the samples in the slow modes, and sets the level of each state from its weight.
    ///
    /// It takes a row of features and a weight for each sample. No state is favoured by more than `depth`.
    pub fn find(mut modes: SlowModes, values: &Matrix, weights: &[f64], depth: f64) -> Self {
        let mut points = Matrix::zeros(values.rows(), modes.count());
        vectorized!(for (features, point) in values.each_row().zip(points.each_row_mut()) {
            modes.evaluate(features, point);
        });
        let radius = state_radius(modes.count());
        let centers = heavy_clusters(&points, weights, radius);
        let bandwidth = SOFTNESS * radius * radius;
        let zeros = vec![0.0; centers.rows()];
        let mut states = Self {
            modes,
            slopes: centers.transposed().scaled(2.0 / bandwidth),
            constants: centers.each_row().map(|center| -dot(center, center) / bandwidth).collect(),
            weights: zeros.clone(),
            levelled_weights: zeros.clone(),
            levels: zeros.clone(),
            depth,
            sharp_offset: 0.0,
            offset_correction: 0.0,
            memberships: zeros.clone(),
            by_membership: zeros,
        };
        for (point, &weight) in points.each_row().zip(weights) {
            // The largest exponent is that of the largest membership, which is all that matters here.
            vectorized!(states.fill_exponents(point));
            states.add(weight);
        }
        states.level();
        states
    }

    pub fn count(&self) -> usize {
        self.weights.len()
    }

    pub fn modes(&self) -> &SlowModes {
        &self.modes
    }

    /// The memberships of the last point that was located. They add up to 1.
    #[inline(always)]
    pub fn memberships(&self) -> &[f64] {
        &self.memberships
    }

    /// Works out the memberships of a point, and gives its bias.
    pub fn locate(&mut self, features: &[f64]) -> f64 {
        let mut point = [0.0; MAX_MODES];
        vectorized!({
            self.modes.evaluate(features, &mut point);
            self.fill_exponents(&point);
            softmax(&mut self.memberships);
            dot(&self.memberships, &self.levels)
        })
    }

    /// Puts the exponents of the softmax where the memberships will be.
    #[inline(always)]
    fn fill_exponents(&mut self, point: &[f64]) {
        self.memberships.copy_from_slice(&self.constants);
        for (&mode, slopes) in point.iter().zip(self.slopes.each_row()) {
            add_scaled(&mut self.memberships, mode, slopes);
        }
    }

    /// Gives the last point's weight at equilibrium to the nearest state. Call [`Self::level`] afterwards.
    pub fn add(&mut self, weight: f64) {
        self.weights[position_of_largest(&self.memberships)] += weight;
    }

    /// Shares the last point's weight under this bias among the states that it belongs to.
    pub fn add_levelled(&mut self, weight: f64) {
        vectorized!(add_scaled(&mut self.levelled_weights, weight, &self.memberships));
    }

    /// The probability of each state under this bias.
    pub fn levelled_populations(&self) -> Vec<f64> {
        let total: f64 = self.levelled_weights.iter().sum();
        self.levelled_weights.iter().map(|weight| weight / total).collect()
    }

    /// Brings the levels and the offset up to date with the weights.
    pub fn level(&mut self) {
        let heaviest = largest(&self.weights);
        let floor = (-self.depth).exp();
        let mut total_under_bias = 0.0;
        for (level, weight) in self.levels.iter_mut().zip(&self.weights) {
            *level = (weight / heaviest + floor).ln();
            total_under_bias += weight * (-*level).exp();
        }
        self.sharp_offset = (self.weights.iter().sum::<f64>() / total_under_bias).ln();
    }

    /// What is taken off the bias so that `exp(-bias)` averages 1 at equilibrium.
    pub fn offset(&self) -> f64 {
        self.sharp_offset + self.offset_correction
    }

    /// Makes the offset exact for now, from the total weight of all samples at equilibrium and under this bias. That
    /// takes a pass over the samples, so later on only the part for sharp borders follows the weights.
    pub fn calibrate_offset(&mut self, total: f64, levelled_total: f64) {
        self.offset_correction = (total / levelled_total).ln() - self.sharp_offset;
    }

    /// Starts a gradient at the last point with that of `factor` times this bias. Gives its slope by each membership,
    /// to which other energies that depend on the state may add theirs.
    pub fn begin_gradient(&mut self, factor: f64) -> &mut [f64] {
        for (slope, level) in self.by_membership.iter_mut().zip(&self.levels) {
            *slope = factor * level;
        }
        &mut self.by_membership
    }

    /// Carries that gradient through the softmax and the modes, and adds it to one with respect to the features.
    pub fn finish_gradient(&mut self, by_feature: &mut [f64]) {
        let mut by_mode = [0.0; MAX_MODES];
        vectorized!({
            let mean = dot(&self.by_membership, &self.memberships);
            // The same list now takes the slopes by the exponents.
            let by_exponent = &mut self.by_membership;
            for (slope, membership) in by_exponent.iter_mut().zip(&self.memberships) {
                *slope = membership * (*slope - mean);
            }
            for (by_mode, slopes) in by_mode.iter_mut().zip(self.slopes.each_row()) {
                *by_mode = dot(by_exponent, slopes);
            }
            self.modes.pull_back(&by_mode, by_feature);
        });
    }
}
