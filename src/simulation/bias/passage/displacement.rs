//! Three biases, in kT, that let a ligand in where solvent has to make room for it.
//!
//! At equilibrium a site is free of solvent because the ligand fills it, so a plain track on the count would push
//! nothing out. Here the first two biases are those of a track while the ligand *waits* outside. The third is a way of
//! the ligand's own, along which the count is held as it is in the bound state.

use super::way::Way;
use crate::data::features::Wall;
use crate::data::samples::{Pair, Store};
use crate::simulation::bias::spline::{Reading, Spline};
use crate::simulation::bias::tracking::{Direction, Track};
use crate::simulation::bias::tuning::{INNERMOST, TOLERANCE_OF_COUNT, keeping_out};
use crate::support::numerics::weights::{bounds, smallest};
use serde::{Deserialize, Serialize};

pub const TERMS_PER_COUNT: usize = 3;
/// A restraint counts as no higher than this in a weight, so that no sum of weights vanishes.
const HIGHEST_RESTRAINT: f64 = 100.0;

#[derive(Serialize, Deserialize)]
pub struct Displacement {
    /// The position of the count among the features.
    count: usize,
    /// What spreads the ligand and keeps it out, at the nodes of the way. It stays as it is until the next fit.
    waiting: Vec<f64>,
    /// The weight of all samples with the ligand waiting.
    total_waiting: f64,
    pub track: Track,
    /// The count in the bound state, and the standard deviation to which the restraint holds it there.
    count_if_bound: f64,
    tolerance: f64,
    way: Way,
    /// At the last point: the slope of the waiting bias, and how many tolerances the count is off.
    waiting_slope: f64,
    deviation: f64,
}

impl Displacement {
    /// For the count at this position. `weights` are those of the stored samples in the funnel, `free_way` is the way
    /// that they give, and `pairs` are the samples that follow each other. There is none if the count is constant.
    pub fn new(count: usize, free_way: &Way, store: &Store, weights: &[f64], pairs: &[Pair]) -> Option<Self> {
        let samples = store.samples();
        let domain = free_way.profile.histogram.domain;
        let mut waiting = free_way.profile.exploring.clone();
        for (node, bias) in waiting.iter_mut().enumerate() {
            *bias += keeping_out(domain.value(node as f64) / free_way.reach);
        }
        let separations = samples.values.column(free_way.separation);
        let mut weights_waiting = weights.to_vec();
        for (weight, &separation) in weights_waiting.iter_mut().zip(&separations) {
            *weight *= (-Spline::at(&domain, separation).read(&waiting).value).exp();
        }
        let track = Track::new(Direction::of_feature(&samples.features, count), store, &weights_waiting, pairs)?;

        let counts = samples.values.column(count);
        let innermost = smallest(&separations) + INNERMOST * free_way.reach;
        let bound_rows: Vec<usize> = (0..counts.len()).filter(|&row| separations[row] <= innermost).collect();
        let bound_weight: f64 = bound_rows.iter().map(|&row| weights[row]).sum();
        let (least, most) = bounds(counts.iter().copied());
        let mut displacement = Self {
            count,
            waiting,
            total_waiting: weights_waiting.iter().sum(),
            track,
            count_if_bound: bound_rows.iter().map(|&row| weights[row] / bound_weight * counts[row]).sum(),
            tolerance: TOLERANCE_OF_COUNT * (most - least),
            way: Way::new(free_way.separation, Wall { reach: free_way.reach }, store),
            waiting_slope: 0.0,
            deviation: 0.0,
        };
        for (features, &weight) in samples.values.each_row().zip(weights) {
            displacement.add_to_way(features, weight);
        }
        Some(displacement)
    }

    fn waiting_at(&self, features: &[f64]) -> Reading {
        Spline::at(&self.way.profile.histogram.domain, features[self.way.separation]).read(&self.waiting)
    }

    fn deviation_at(&self, features: &[f64]) -> f64 {
        (features[self.count] - self.count_if_bound) / self.tolerance
    }

    fn add_to_way(&mut self, features: &[f64], weight: f64) {
        let restraint = 0.5 * self.deviation_at(features).powi(2);
        self.way.add(features, weight * (-restraint.min(HIGHEST_RESTRAINT)).exp());
    }

    /// Adds a sample that has this weight in the funnel.
    pub fn add(&mut self, features: &[f64], weight: f64) {
        let weight_waiting = weight * (-self.waiting_at(features).value).exp();
        self.track.add(features, weight_waiting);
        self.total_waiting += weight_waiting;
        self.add_to_way(features, weight);
    }

    pub fn refresh(&mut self, highest_barrier: f64) {
        self.track.refresh(highest_barrier);
        self.way.refresh(highest_barrier);
    }

    /// The three biases, without the funnel. `total` is the weight of all samples at equilibrium.
    pub fn evaluate(&mut self, features: &[f64], total: f64) -> [f64; TERMS_PER_COUNT] {
        let waiting = self.waiting_at(features);
        self.waiting_slope = waiting.slope;
        self.deviation = self.deviation_at(features);
        let of_waiting = waiting.value + (self.total_waiting / total).ln();
        let [exploring, crossing] = self.track.evaluate(features);
        let [spreading, _] = self.way.evaluate(features, total);
        [of_waiting + exploring, of_waiting + crossing, spreading + 0.5 * self.deviation.powi(2)]
    }

    /// Adds the gradients of the three biases at the last point, each times its factor.
    pub fn add_gradient(&self, [exploring, crossing, entering]: [f64; TERMS_PER_COUNT], by_feature: &mut [f64]) {
        self.track.add_gradient(exploring, crossing, by_feature);
        by_feature[self.way.separation] += (exploring + crossing) * self.waiting_slope;
        self.way.add_gradient([entering, 0.0], by_feature);
        by_feature[self.count] += entering * self.deviation / self.tolerance;
    }
}
