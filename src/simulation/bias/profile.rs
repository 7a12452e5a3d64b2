//! The density of one angle, and the two biases that its scout makes of it.

use super::opes::tempering;
use super::tuning::{PROFILE_NODES as NODES, on_barrier};
use crate::support::numerics::Real;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;
use std::f64::consts::TAU;

/// A value at each node of the circle.
pub type Curve = [f64; NODES];

/// A Gaussian on the circle, twice in a row, so that any shift of it is a slice.
pub struct Kernel([f64; 2 * NODES]);

impl Kernel {
    pub fn new(width: f64) -> Self {
        let distance = |node: usize| node.min(NODES - node) as f64 * TAU / NODES as f64;
        Self(std::array::from_fn(|node| (-0.5 * (distance(node % NODES) / width).powi(2)).fast_exp()))
    }

    #[inline(always)]
    fn smooth(&self, curve: &Curve) -> Curve {
        let mut smoothed = [0.0; NODES];
        for (node, &value) in curve.iter().enumerate() {
            if value > 0.0 {
                add_scaled(&mut smoothed, value, &self.0[NODES - node..][..NODES]);
            }
        }
        smoothed
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Profile {
    #[serde(with = "BigArray")]
    histogram: Curve,
    /// OPES on this angle, which flattens all of it and pushes beyond what is known.
    #[serde(with = "BigArray")]
    pub exploring: Curve,
    /// A bias under which the angle is spread evenly over the barriers between its known basins, and is seldom elsewhere.
    #[serde(with = "BigArray")]
    pub crossing: Curve,
    /// The height of the highest of those barriers, seen from its higher side.
    pub barrier: f64,
}

impl Default for Profile {
    fn default() -> Self {
        Self { histogram: [0.0; NODES], exploring: [0.0; NODES], crossing: [0.0; NODES], barrier: 0.0 }
    }
}

impl Profile {
    #[inline(always)]
    pub fn add(&mut self, angle: f64, weight: f64) {
        let position = angle * (NODES as f64 / TAU);
        let (before, beyond) = (position as usize, position.fract());
        self.histogram[before % NODES] += weight * (1.0 - beyond);
        self.histogram[(before + 1) % NODES] += weight * beyond;
    }

    /// Works out both biases, each so that `exp(-bias)` averages 1. `highest` is the highest barrier to cross.
    pub fn refresh(&mut self, kernel: &Kernel, highest: f64) {
        let (prefactor, log_floor) = tempering(highest);
        vectorized!({
            let density = self.density(kernel);
            let visited = self.histogram.map(|weight| f64::from(weight > 0.0));
            let (mean, floor) = (dot(&density, &visited) / dot(&visited, &visited), log_floor.exp());
            let mut logarithms = density;
            for value in &mut logarithms {
                *value = (*value / mean + floor).fast_ln();
            }
            let heights = heights_above_basins(&logarithms);
            let targets = barrier_targets(&heights);
            self.barrier = heights.into_iter().fold(0.0, f64::max);
            for node in 0..NODES {
                self.exploring[node] = prefactor * logarithms[node];
                self.crossing[node] = self.exploring[node] - targets[node].fast_ln();
            }
            normalize(&mut self.exploring, &density);
            normalize(&mut self.crossing, &density);
        });
    }

    /// A kernel estimate is too high on the steep flanks of a barrier, and would leave several kT of it standing. So it
    /// is multiplied by the smoothed ratio of the histogram to itself, which is a flat function that smooths well.
    #[inline(always)]
    fn density(&self, kernel: &Kernel) -> Curve {
        let total: f64 = self.histogram.iter().sum();
        let histogram = self.histogram.map(|weight| weight / total);
        let first = kernel.smooth(&histogram);
        let correction = kernel.smooth(&std::array::from_fn(|node| histogram[node] / (first[node] + 1e-300)));
        std::array::from_fn(|node| first[node] * correction[node])
    }
}

/// How far each node is above the higher of the lowest basins to its two sides, in free energy. The circle is cut at its
/// highest point, which no path needs to pass.
#[inline(always)]
fn heights_above_basins(log_density: &Curve) -> Curve {
    let cut = (0..NODES).min_by(|&a, &b| log_density[a].total_cmp(&log_density[b])).unwrap_or(0);
    let mut heights = [f64::INFINITY; NODES];
    for direction in [1, NODES - 1] {
        let mut peak = log_density[cut];
        for node in (0..NODES).map(|step| (cut + step * direction) % NODES) {
            peak = peak.max(log_density[node]);
            heights[node] = heights[node].min(peak - log_density[node]);
        }
    }
    heights
}

/// About 1 on the barriers and 0.01 elsewhere, with soft edges.
#[inline(always)]
fn barrier_targets(heights: &Curve) -> Curve {
    const BLUR: [f64; 9] = [0.016, 0.052, 0.119, 0.197, 0.232, 0.197, 0.119, 0.052, 0.016];
    let sharp = heights.map(on_barrier);
    let twice: [f64; 2 * NODES] = std::array::from_fn(|node| sharp[(node + NODES - BLUR.len() / 2) % NODES]);
    let mut targets = [0.01; NODES];
    for (shift, factor) in BLUR.into_iter().enumerate() {
        add_scaled(&mut targets, factor, &twice[shift..]);
    }
    targets
}

#[inline(always)]
fn normalize(bias: &mut Curve, density: &Curve) {
    // The logarithm of the density keeps each term small, however deep the bias is.
    let mut biased = *density;
    for (term, bias) in biased.iter_mut().zip(&*bias) {
        *term = ((*term + 1e-300).fast_ln() - bias).fast_exp();
    }
    let offset = (biased.iter().sum::<f64>() / density.iter().sum::<f64>()).ln();
    bias.iter_mut().for_each(|value| *value += offset);
}
