//! Weights summed at the nodes of a domain, and smoothed with a kernel.
//!
//! A domain is a circle or an interval with evenly spaced points, its nodes.

use super::domain::Domain;
use super::simd::{LANES, vectorized};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Histogram {
    pub domain: Domain,
    /// One for each node.
    pub weights: Vec<f64>,
}

/// A factor for each offset in nodes, from `-reach` to `reach`. It is symmetric.
pub struct Kernel {
    factors: Vec<f64>,
}

/// A Gaussian of height 1, at a distance from its centre. The width is its standard deviation.
#[inline(always)]
pub fn gaussian(distance: f64, width: f64) -> f64 {
    (-0.5 * (distance / width).powi(2)).exp()
}

impl Kernel {
    /// A Gaussian of height 1. The width and the reach are in nodes.
    pub fn gaussian(width: f64, reach: usize) -> Self {
        let offsets = (0..=2 * reach).map(|index| index as f64 - reach as f64);
        Self { factors: offsets.map(|offset| gaussian(offset, width)).collect() }
    }

    /// A kernel with these factors. Their number must be odd, and the middle one is that of the offset 0.
    pub fn of_factors(factors: &[f64]) -> Self {
        Self { factors: factors.to_vec() }
    }

    /// The kernel with each factor squared. Smoothing a histogram of squared weights with it gives the variance of the
    /// smoothed histogram of the weights.
    pub fn squared(&self) -> Self {
        Self { factors: self.factors.iter().map(|factor| factor * factor).collect() }
    }

    /// The largest offset that has a factor.
    fn reach(&self) -> isize {
        self.factors.len() as isize / 2
    }
}

impl Histogram {
    pub fn new(domain: Domain) -> Self {
        Self { domain, weights: vec![0.0; domain.nodes()] }
    }

    /// Shares a weight between the nodes on both sides of a value. The nearer one gets more.
    #[inline(always)]
    pub fn add(&mut self, value: f64, weight: f64) {
        // `before` is the position of the node below the value, and `beyond` the share of the way to the next. Past the
        // end of an interval, the node at that end takes the weight.
        let (before, beyond) = self.domain.locate(value);
        self.weights[self.domain.node_or_end(before)] += weight * (1.0 - beyond);
        self.weights[self.domain.node_or_end(before + 1)] += weight * beyond;
    }

    #[inline(always)]
    fn weight_at(&self, position: isize) -> f64 {
        self.domain.node(position).map_or(0.0, |node| self.weights[node])
    }

    /// For each node, the sum of the weights around it, each times the kernel's factor for its offset.
    pub fn smoothed(&self, kernel: &Kernel) -> Vec<f64> {
        let nodes = self.domain.nodes() as isize;
        // How far a weight spreads to lower nodes and to higher ones. On a circle, it must not reach a node from both
        // sides.
        let mut down = kernel.reach();
        let mut up = kernel.reach();
        if self.domain.is_circle() {
            down = down.min(nodes / 2);
            up = up.min((nodes - 1) / 2);
        }
        // With zeros around the factors, every source serves a whole chunk of sums, which stays in the registers.
        let middle = kernel.reach();
        let used = &kernel.factors[(middle - down) as usize..=(middle + up) as usize];
        let factors = [&[0.0; LANES], used, &[0.0; LANES]].concat();
        let mut sums = Vec::with_capacity(self.domain.nodes() + LANES);
        vectorized!(for first in (0..nodes).step_by(LANES) {
            let mut chunk = [0.0; LANES];
            // Positions before the first node and after the last stand for the nodes that a circle has there.
            for source in first - up..first + LANES as isize + down {
                let weight = self.weight_at(source);
                if weight != 0.0 {
                    let start = (first - source + down + LANES as isize) as usize;
                    for (sum, factor) in chunk.iter_mut().zip(&factors[start..start + LANES]) {
                        *sum += factor * weight;
                    }
                }
            }
            sums.extend(chunk);
        });
        sums.truncate(self.domain.nodes());
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn smoothed(domain: Domain, value: f64, factors: &[f64]) -> Vec<f64> {
        let mut histogram = Histogram::new(domain);
        histogram.add(value, 4.0);
        histogram.smoothed(&Kernel::of_factors(factors))
    }

    #[test]
    fn a_weight_spreads_round_a_circle_and_off_the_end_of_an_interval() {
        let kernel = [1.0, 10.0, 1.0];
        assert_eq!(smoothed(Domain::circle(0.0, 5.0, 5), 0.25, &kernel), [31.0, 13.0, 1.0, 0.0, 3.0]);
        assert_eq!(smoothed(Domain::interval(0.0, 1.0, 5), 0.25, &kernel), [31.0, 13.0, 1.0, 0.0, 0.0]);
    }

    #[test]
    fn a_kernel_that_is_wider_than_a_circle_reaches_each_node_once() {
        let kernel = [1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0];
        assert_eq!(smoothed(Domain::circle(0.0, 4.0, 4), 1.0, &kernel), [12.0, 16.0, 12.0, 8.0]);
        assert_eq!(smoothed(Domain::circle(0.0, 3.0, 3), 0.0, &kernel), [16.0, 12.0, 12.0]);
    }

    #[test]
    fn a_gaussian_and_its_square_fall_as_they_should() {
        let kernel = Kernel::gaussian(2.0, 2);
        assert_eq!(kernel.factors[2], 1.0);
        assert_eq!([kernel.factors[0], kernel.factors[4]], [(-0.5_f64).exp(); 2]);
        assert!((kernel.squared().factors[0] - (-1.0_f64).exp()).abs() < 1e-15);
    }
}
