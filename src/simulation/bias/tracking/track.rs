//! A track: two biases along one sum of features, in kT.
//!
//! The *exploring* bias spreads the run over all that it can reach along the sum. The *crossing* bias holds it where
//! one state changes into another. Both are made from the *profile*, which is the density of the sum.

use super::directions::Direction;
use crate::data::samples::{Pair, Store};
use crate::simulation::bias::scouting::Profile;
use crate::simulation::bias::spline::Spline;
use crate::simulation::bias::tuning::{MARGIN_OF_TRACK, PROFILE_NODES, softness, track_width};
use crate::support::numerics::covariance::{correlation, covariance};
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::Kernel;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::weights::bounds;
use serde::{Deserialize, Serialize};

/// A sum whose values differ by less than this, or by less than this share of themselves, is constant.
const SMALLEST_RANGE: f64 = 1e-9;

#[derive(Serialize, Deserialize)]
pub struct Track {
    direction: Direction,
    profile: Profile,
    /// That of the kernel which smooths the profile, in nodes.
    width: f64,
    /// From 0 for a stiff vibration to 1 for a soft motion.
    softness: f64,
    /// The autocorrelation of the sum from one sample to the next, or 0 if that is negative.
    slowness: f64,
    /// Those of both biases along the sum, at the last point.
    exploring_slope: f64,
    crossing_slope: f64,
}

impl Track {
    /// A track with the stored samples, which have these weights. `pairs` are those that follow each other. There is no
    /// track if the sum is constant.
    pub fn new(direction: Direction, store: &Store, weights: &[f64], pairs: &[Pair]) -> Option<Self> {
        let values = &store.samples().values;
        let mut sums = Vec::with_capacity(values.rows());
        vectorized!(for features in values.each_row() {
            sums.push(dot(&direction.coefficients, features));
        });
        let (least, most) = bounds(sums.iter().copied());
        let range = most - least;
        if !range.is_finite() || range <= SMALLEST_RANGE * most.abs().max(1.0) {
            return None;
        }
        let step = store.motions.of_sum(&direction.coefficients);
        let width = track_width(range, step, store.represented_per_walker());
        // The margins are the room in which the run can go on until the next fit.
        let margin = MARGIN_OF_TRACK * width;
        let spacing = (range + 2.0 * margin) / (PROFILE_NODES - 1) as f64;
        let mut profile = Profile::new(Domain::interval(least - margin, spacing, PROFILE_NODES));
        for (&sum, &weight) in sums.iter().zip(weights) {
            profile.histogram.add(sum, weight);
        }
        Some(Self {
            direction,
            profile,
            width: width / spacing,
            softness: softness(covariance(&sums, &sums, weights).sqrt(), step),
            slowness: autocorrelation(&sums, pairs).max(0.0),
            exploring_slope: 0.0,
            crossing_slope: 0.0,
        })
    }

    pub fn name(&self) -> &str {
        &self.direction.name
    }

    pub fn softness(&self) -> f64 {
        self.softness
    }

    /// How high the free energy rises between two states, if they are tilted to the same level. It counts only as far
    /// as the sum is slow, since a gap between the samples of a fast one is chance.
    pub fn barrier(&self) -> f64 {
        self.profile.barrier * self.slowness
    }

    pub fn add(&mut self, features: &[f64], weight: f64) {
        self.profile.histogram.add(vectorized!(dot(&self.direction.coefficients, features)), weight);
    }

    /// Works out both biases from the samples so far. `highest_barrier` limits their depth.
    pub fn refresh(&mut self, highest_barrier: f64) {
        self.profile.refresh(&Kernel::gaussian(self.width, PROFILE_NODES - 1), highest_barrier);
    }

    /// The exploring and the crossing bias at a point.
    #[inline(always)]
    pub fn evaluate(&mut self, features: &[f64]) -> [f64; 2] {
        let spline = Spline::at(&self.profile.histogram.domain, dot(&self.direction.coefficients, features));
        let exploring = spline.read(&self.profile.exploring);
        let crossing = spline.read(&self.profile.crossing);
        self.exploring_slope = exploring.slope;
        self.crossing_slope = crossing.slope;
        [exploring.value, crossing.value]
    }

    /// Adds the gradients of both biases at the last point, each times its factor.
    #[inline(always)]
    pub fn add_gradient(&self, exploring_factor: f64, crossing_factor: f64, by_feature: &mut [f64]) {
        let slope = exploring_factor * self.exploring_slope + crossing_factor * self.crossing_slope;
        add_scaled(by_feature, slope, &self.direction.coefficients);
    }
}

fn autocorrelation(values: &[f64], pairs: &[Pair]) -> f64 {
    let earlier: Vec<f64> = pairs.iter().map(|&[earlier, _]| values[earlier]).collect();
    let later: Vec<f64> = pairs.iter().map(|&[_, later]| values[later]).collect();
    correlation(&earlier, &later, &vec![1.0; pairs.len()])
}
