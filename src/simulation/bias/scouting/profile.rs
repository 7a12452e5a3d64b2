//! The density of one feature, and the two biases that its scout makes of it. Each has a value at every node, in kT.
//!
//! A *scout* pushes along one feature, whose range is cut into evenly spaced *nodes*. Its exploring bias is that of
//! OPES, `prefactor log(density / typical + floor)`. `Tempering` has the prefactor, which is a little under 1, and the
//! floor, which limits how deep the bias gets where there are no samples.

use super::bridges::heights_above_bridges;
use crate::simulation::bias::opes::Tempering;
use crate::simulation::bias::tuning::{
    CORRECTIONS_OF_SCOUTS, CORRECTIONS_OF_TRACKS, PROFILE_NODES, margin_of_states, on_barrier, on_bridge, profile_width,
};
use crate::support::numerics::Real;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::{Histogram, Kernel};
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::weights::largest;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Added to a density that may be 0, before it divides or has its logarithm taken.
const TINY: f64 = 1e-300;
/// Under the crossing bias, a node in a basin is visited this often, compared with one on a barrier.
const OFF_BARRIER: f64 = 0.01;
/// A Gaussian over nine nodes that adds up to 1. It softens the edges of a barrier, which would give steep forces.
const BLUR: [f64; 9] = [0.016, 0.052, 0.119, 0.197, 0.232, 0.197, 0.119, 0.052, 0.016];

#[derive(Serialize, Deserialize)]
pub struct Profile {
    pub histogram: Histogram,
    /// OPES on this feature, which flattens all of it and pushes beyond what is known.
    pub exploring: Vec<f64>,
    /// A bias under which the feature is spread evenly over the barriers between its known basins, and is seldom
    /// elsewhere.
    pub crossing: Vec<f64>,
    /// The height of the highest of those barriers, seen from its higher side.
    pub barrier: f64,
}

/// What a profile is smoothed with after this many samples. It reaches every node, so that the bias has no cliffs.
pub fn profile_kernel(samples: f64) -> Kernel {
    Kernel::gaussian(profile_width(samples), PROFILE_NODES - 1)
}

impl Profile {
    pub fn new(domain: Domain) -> Self {
        let zeros = vec![0.0; domain.nodes()];
        Self { histogram: Histogram::new(domain), exploring: zeros.clone(), crossing: zeros, barrier: 0.0 }
    }

    /// Works out both biases from the histogram, each so that `exp(-bias)` averages 1 at equilibrium.
    ///
    /// `kernel` smooths the histogram, and `highest_barrier` is the highest that the user wants crossed, in kT.
    pub fn refresh(&mut self, kernel: &Kernel, highest_barrier: f64) {
        let tempering = Tempering::for_barrier(highest_barrier);
        let density = self.density(kernel);
        let log_density = self.floored_logarithms(&density, tempering);
        let on_the_way = self.find_barriers(&log_density, tempering.log_floor + margin_of_states(highest_barrier));
        self.set_biases(&log_density, on_the_way, tempering);
        normalize(&mut self.exploring, &density);
        normalize(&mut self.crossing, &density);
    }

    /// The same for the way between two nodes. Neither bias pushes out past those, or is steeper than `steepest`.
    pub fn refresh_between(&mut self, kernel: &Kernel, highest_barrier: f64, [first, last]: [usize; 2], steepest: f64) {
        let domain = self.histogram.domain;
        let tempering = Tempering::for_barrier(highest_barrier);
        let density = self.density(kernel);
        let mut log_density = self.floored_logarithms(&density, tempering);
        limit_drops(log_density[last..].iter_mut(), 0.0);
        limit_drops(log_density[..=first].iter_mut().rev(), 0.0);
        let on_the_way = self.find_bridges(&log_density, first..=last);
        self.set_biases(&log_density, on_the_way, tempering);
        for bias in [&mut self.exploring, &mut self.crossing] {
            limit_drops(bias.iter_mut(), steepest * domain.spacing());
            limit_drops(bias.iter_mut().rev(), steepest * domain.spacing());
            normalize(bias, &density);
        }
    }

    /// The exploring bias makes the density about flat. Taking the logarithm of a target density off that bias then
    /// makes the feature follow the target.
    fn set_biases(&mut self, log_density: &[f64], on_the_way: Vec<f64>, tempering: Tempering) {
        let log_targets = logarithms(barrier_targets(self.histogram.domain, on_the_way));
        for (node, log_target) in log_targets.into_iter().enumerate() {
            self.exploring[node] = tempering.prefactor * log_density[node];
            self.crossing[node] = self.exploring[node] - log_target;
        }
    }

    /// Those of the density over a typical one, with the floor added.
    fn floored_logarithms(&self, density: &[f64], tempering: Tempering) -> Vec<f64> {
        let typical = self.mean_where_visited(density);
        logarithms(density.iter().map(|density| density / typical + tempering.floor).collect())
    }

    /// Notes the highest barrier, and gives how far each node is on the way between two states, from 0 to 1. On an
    /// interval, a state has a log-density above `least_of_state`.
    fn find_barriers(&mut self, log_density: &[f64], least_of_state: f64) -> Vec<f64> {
        let Histogram { domain, weights } = &self.histogram;
        if domain.is_circle() {
            let heights = heights_above_basins(domain, log_density);
            self.barrier = largest(&heights);
            return heights.into_iter().map(on_barrier).collect();
        }
        let may_be_state = |node: &usize| weights[*node] > 0.0 && log_density[*node] > least_of_state;
        let first = (0..domain.nodes()).find(may_be_state).unwrap_or(0);
        let last = (0..domain.nodes()).rfind(may_be_state).unwrap_or(0);
        self.find_bridges(log_density, first..=last)
    }

    /// The same for the states among these nodes of an interval.
    fn find_bridges(&mut self, log_density: &[f64], nodes: RangeInclusive<usize>) -> Vec<f64> {
        let heights = heights_above_bridges(log_density, nodes);
        self.barrier = largest(&heights);
        heights.into_iter().map(|height| on_bridge(height / (self.barrier + TINY))).collect()
    }

    /// The smoothed histogram, up to a factor.
    ///
    /// Plain smoothing is too high on the steep flanks of a barrier, and would leave several kT of it standing. So its
    /// result is multiplied by the smoothed ratio of the histogram to that result. The ratio is flat, and smooths well.
    fn density(&self, kernel: &Kernel) -> Vec<f64> {
        let total: f64 = self.histogram.weights.iter().sum();
        let mut histogram = self.histogram.clone();
        for weight in &mut histogram.weights {
            *weight /= total;
        }
        let mut density = histogram.smoothed(kernel);

        let corrections = if histogram.domain.is_circle() { CORRECTIONS_OF_SCOUTS } else { CORRECTIONS_OF_TRACKS };
        for _ in 0..corrections {
            let mut ratio = histogram.clone();
            for (weight, density) in ratio.weights.iter_mut().zip(&density) {
                *weight /= density + TINY;
            }
            for (density, correction) in density.iter_mut().zip(ratio.smoothed(kernel)) {
                *density *= correction;
            }
        }
        density
    }

    /// The mean over the nodes that have samples. OPES measures a density against this.
    fn mean_where_visited(&self, density: &[f64]) -> f64 {
        let mut sum = 0.0;
        let mut visited = 0.0;
        for (density, &weight) in density.iter().zip(&self.histogram.weights) {
            if weight > 0.0 {
                sum += density;
                visited += 1.0;
            }
        }
        sum / visited
    }
}

/// Raises each value that lies more than `longest` under the one before it.
fn limit_drops<'a>(values: impl Iterator<Item = &'a mut f64>, longest: f64) {
    let mut before = f64::NEG_INFINITY;
    for value in values {
        *value = value.max(before - longest);
        before = *value;
    }
}

/// Replaces each value, which must be positive, by its logarithm.
fn logarithms(mut values: Vec<f64>) -> Vec<f64> {
    vectorized!(for value in &mut values {
        *value = value.fast_ln();
    });
    values
}

/// How far each node of a circle lies in free energy above the lowest basin on each side of it: the lesser of those two heights.
///
/// It is 0 in the basins, and so marks the barriers between them.
fn heights_above_basins(domain: &Domain, log_density: &[f64]) -> Vec<f64> {
    // A circle is cut open at its emptiest node, which no path needs to pass. That node then lies at both ends.
    let nodes = domain.nodes() as isize;
    let cut = position_of_smallest(log_density) as isize;
    let path = cut..cut + nodes + 1;
    let mut path: Vec<usize> = path.map(|position| domain.node_or_end(position)).collect();

    // The path is walked both ways. Each walk measures a node against the deepest basin that it has passed.
    let mut heights = vec![f64::INFINITY; domain.nodes()];
    for _direction in 0..2 {
        let mut densest_so_far = f64::NEG_INFINITY;
        for &node in &path {
            densest_so_far = densest_so_far.max(log_density[node]);
            heights[node] = heights[node].min(densest_so_far - log_density[node]);
        }
        path.reverse();
    }
    heights
}

/// The density that the crossing bias aims at: about 1 on the barriers and [`OFF_BARRIER`] elsewhere, with soft edges.
fn barrier_targets(domain: Domain, on_the_way: Vec<f64>) -> Vec<f64> {
    let sharp = Histogram { domain, weights: on_the_way };
    let mut targets = sharp.smoothed(&Kernel::of_factors(&BLUR));
    for target in &mut targets {
        *target += OFF_BARRIER;
    }
    targets
}

/// Shifts a bias so that `exp(-bias)` averages 1 under the density.
fn normalize(bias: &mut [f64], density: &[f64]) {
    // The product is taken in logarithms. That keeps it small, however deep the bias is where the density vanishes.
    let mut biased = density.to_vec();
    vectorized!(for (biased, bias) in biased.iter_mut().zip(&*bias) {
        *biased = ((*biased + TINY).fast_ln() - bias).fast_exp();
    });
    let offset = (biased.iter().sum::<f64>() / density.iter().sum::<f64>()).ln();
    for value in bias {
        *value += offset;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_is_crossed_by_its_lower_barrier() {
        // Basins lie at nodes 1 and 5. The way between them is 7 high within the list, and 3 round its ends.
        let log_density = [-2.0, 0.0, -4.0, -8.0, -4.0, -1.0, -4.0];
        assert_eq!(
            heights_above_basins(&Domain::circle(0.0, 7.0, 7), &log_density),
            [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0]
        );
    }

    #[test]
    fn the_barrier_of_a_double_well_on_an_interval_is_found() {
        let domain = Domain::interval(-1.5, 3.0 / 95.0, PROFILE_NODES);
        let mut profile = Profile::new(domain);
        for step in -1500..=1500 {
            let x = f64::from(step) / 1000.0;
            profile.histogram.add(x, (-6.0 * (x * x - 1.0).powi(2)).exp());
        }
        profile.refresh(&profile_kernel(1e6), 30.0);
        assert!((profile.barrier - 6.0).abs() < 0.1, "{}", profile.barrier);
    }
}
