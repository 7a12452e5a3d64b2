//! The states that the slow modes tell apart, and the bias that makes them equally likely.
//!
//! A point belongs to state j with the probability `softmax_j(-|z - z_j|^2 / bandwidth)`, where z are its slow modes. Its
//! bias is the mean of the states' levels, `log(weight_j / largest weight + exp(-depth))`, under these probabilities.
//! So the bias is flat inside a state, and takes no grid however many modes there are.

use super::slow_modes::SlowModes;
use super::tuning::{HIGHEST_STATE, MAX_MODES, MAX_STATES, SOFTNESS, state_radius};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, scale, softmax, squared_distance, vectorized};
use crate::support::numerics::weights::bounds;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct States {
    pub modes: SlowModes,
    /// The exponent of the softmax is linear in the modes: a row of slopes per mode, and a constant per state.
    slopes: Matrix,
    constants: Vec<f64>,
    weights: Vec<f64>,
    levels: Vec<f64>,
    depth: f64,
    /// How far the last point belongs to each state.
    pub memberships: Vec<f64>,
}

impl States {
    /// Takes a row of angles and a weight per sample. No state is raised by more than `depth`.
    pub fn find(mut modes: SlowModes, angles: &Matrix, weights: &[f64], depth: f64) -> Self {
        let mut points = Matrix::zeros(angles.rows(), modes.count());
        vectorized!(for (angles, point) in angles.each_row().zip(points.each_row_mut()) {
            modes.evaluate(angles, point);
        });
        let radius = state_radius(modes.count());
        let (centers, bandwidth) = (heavy_clusters(&points, weights, radius), SOFTNESS * radius * radius);
        let zeros = vec![0.0; centers.rows()];
        let mut states = Self {
            modes,
            slopes: centers.transposed().scaled(2.0 / bandwidth),
            constants: centers.each_row().map(|center| -dot(center, center) / bandwidth).collect(),
            weights: zeros.clone(),
            levels: zeros.clone(),
            depth,
            memberships: zeros,
        };
        vectorized!(for (point, &weight) in points.each_row().zip(weights) {
            states.fill_exponents(point);
            states.add(weight);
        });
        states.level();
        states
    }

    pub fn count(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    fn fill_exponents(&mut self, point: &[f64]) {
        self.memberships.copy_from_slice(&self.constants);
        for (&mode, slopes) in point.iter().zip(self.slopes.each_row()) {
            add_scaled(&mut self.memberships, mode, slopes);
        }
    }

    /// Works out the memberships of a point, and returns its bias.
    #[inline(always)]
    pub fn locate(&mut self, angles: &[f64]) -> f64 {
        let mut point = [0.0; MAX_MODES];
        self.modes.evaluate(angles, &mut point);
        self.fill_exponents(&point);
        softmax(&mut self.memberships);
        dot(&self.memberships, &self.levels)
    }

    /// Gives a weight to the state that is nearest to the last point. Call [`Self::level`] afterwards.
    #[inline(always)]
    pub fn add(&mut self, weight: f64) {
        let nearest = (0..self.count()).max_by(|&a, &b| self.memberships[a].total_cmp(&self.memberships[b]));
        self.weights[nearest.unwrap_or(0)] += weight;
    }

    pub fn level(&mut self) {
        let (_, heaviest) = bounds(self.weights.iter().copied());
        for (level, weight) in self.levels.iter_mut().zip(&self.weights) {
            *level = (weight / heaviest + (-self.depth).exp()).ln();
        }
    }

    /// `-log <exp(-bias)>` at equilibrium, if the borders between states were sharp.
    pub fn sharp_offset(&self) -> f64 {
        let biased: f64 = self.weights.iter().zip(&self.levels).map(|(weight, level)| weight * (-level).exp()).sum();
        (self.weights.iter().sum::<f64>() / biased).ln()
    }

    /// Adds the gradient at the last point of this bias plus another energy, given the slope of that energy with
    /// respect to each membership. Those slopes are overwritten.
    #[inline(always)]
    pub fn pull_back(&mut self, by_membership: &mut [f64], by_angle: &mut [f64]) {
        add_scaled(by_membership, 1.0, &self.levels);
        let mean = dot(by_membership, &self.memberships);
        for (slope, membership) in by_membership.iter_mut().zip(&self.memberships) {
            *slope = membership * (*slope - mean);
        }
        let mut by_mode = [0.0; MAX_MODES];
        for (by_mode, slopes) in by_mode.iter_mut().zip(self.slopes.each_row()) {
            *by_mode = dot(by_membership, slopes);
        }
        self.modes.pull_back(&by_mode, by_angle);
    }
}

/// The centres of the heaviest clusters. From the heaviest sample down, each joins the nearest cluster within `radius`,
/// or founds one. Clusters thus begin in basins, and those on barriers are too light to be kept.
fn heavy_clusters(points: &Matrix, weights: &[f64], radius: f64) -> Matrix {
    let mut order = Vec::from_iter(0..weights.len());
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let (mut centers, mut totals) = (Matrix::zeros(0, points.columns()), Vec::new());
    vectorized!(for sample in order {
        let (point, weight) = (points.row(sample), weights[sample]);
        let (mut nearest, mut least) = (None, radius * radius);
        for (cluster, center) in centers.each_row().enumerate() {
            let distance = squared_distance(center, point);
            if distance < least {
                (nearest, least) = (Some(cluster), distance);
            }
        }
        if let Some(cluster) = nearest {
            totals[cluster] += weight;
            scale(centers.row_mut(cluster), 1.0 - weight / totals[cluster]);
            add_scaled(centers.row_mut(cluster), weight / totals[cluster], point);
        } else if totals.len() < 3 * MAX_STATES {
            centers.extend(point);
            totals.push(weight);
        }
    });
    let lightest = weights.iter().sum::<f64>() * (-HIGHEST_STATE).exp();
    let mut kept = Vec::from_iter(0..totals.len());
    kept.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
    let heavy = kept.partition_point(|&cluster| totals[cluster] > lightest);
    centers.select_rows(&kept[..heavy.clamp(1, MAX_STATES)])
}
