//! A kernel density on a grid, read through cubic B-splines.
//!
//! B-splines keep the density positive and give it continuous second derivatives, so its logarithm makes a
//! potential whose force is exact and smooth. Reading costs the same however many kernels were added.

use super::spline::Spline;
use super::tuning::SPACING;
use crate::model::CV_LIMIT;
use crate::support::numerics::simd::{add_scaled, vectorized};
use serde::{Deserialize, Serialize};

pub const MAX_DIM: usize = 3;

/// One value per axis. Unused axes have a single node, so every grid is handled as three-dimensional.
type Triple<T> = [T; MAX_DIM];

#[derive(Serialize, Deserialize)]
pub struct Grid {
    dim: usize,
    spacing: f64,
    counts: Triple<usize>,
    /// How many nodes a kernel reaches to either side.
    reach: f64,
    /// The spline coefficients, with the first axis running fastest.
    pub nodes: Vec<f64>,
}

impl Grid {
    /// Kernels have the standard deviation `width`, and are cut off at `cutoff` times that.
    pub fn new(dim: usize, width: f64, cutoff: f64) -> Self {
        let spacing = width * SPACING;
        let counts = std::array::from_fn(|axis| if axis < dim { (2.0 * CV_LIMIT / spacing) as usize + 5 } else { 1 });
        Self { dim, spacing, counts, reach: cutoff / SPACING, nodes: vec![0.0; counts.iter().product()] }
    }

    /// A coordinate in units of nodes. There is room for a spline's support at both ends.
    fn position(&self, point: &[f64], axis: usize) -> f64 {
        (point[axis].clamp(-CV_LIMIT, CV_LIMIT) + CV_LIMIT) / self.spacing + 1.0
    }

    fn index(&self, [x, y, z]: Triple<usize>) -> usize {
        (z * self.counts[1] + y) * self.counts[0] + x
    }

    pub fn nearest_node(&self, point: &[f64]) -> usize {
        self.index(std::array::from_fn(
            |axis| if axis < self.dim { self.position(point, axis).round() as usize } else { 0 },
        ))
    }

    /// Adds a Gaussian of height `weight`.
    pub fn add(&mut self, point: &[f64], weight: f64) {
        let profile = |axis: usize| {
            if axis >= self.dim {
                return (0, vec![1.0]);
            }
            let center = self.position(point, axis);
            let (first, last) =
                ((center - self.reach).ceil() as usize, ((center + self.reach) as usize).min(self.counts[axis] - 1));
            (first, (first..=last).map(|node| (-0.5 * ((node as f64 - center) * SPACING).powi(2)).exp()).collect())
        };
        let [(x, along_x), (y, along_y), (z, along_z)]: Triple<(usize, Vec<f64>)> = std::array::from_fn(profile);
        vectorized!(for (z, z_factor) in (z..).zip(&along_z) {
            for (y, y_factor) in (y..).zip(&along_y) {
                let start = self.index([x, y, z]);
                add_scaled(&mut self.nodes[start..], weight * z_factor * y_factor, &along_x);
            }
        });
    }

    /// The density at a point, and its gradient.
    pub fn read(&self, point: &[f64]) -> (f64, Triple<f64>) {
        let support = |axis: usize| {
            if axis >= self.dim {
                return (0..1, Spline { values: [1.0; 4], slopes: [0.0; 4] });
            }
            let position = self.position(point, axis);
            (position as usize - 1..position as usize + 3, Spline::at(position.fract(), self.spacing))
        };
        let [(x_nodes, x), (y_nodes, y), (z_nodes, z)]: Triple<_> = std::array::from_fn(support);
        let (mut density, mut gradient) = (0.0, [0.0; MAX_DIM]);
        for (k, z_node) in z_nodes.enumerate() {
            for (j, y_node) in y_nodes.clone().enumerate() {
                let row = &self.nodes[self.index([x_nodes.start, y_node, z_node])..][..4];
                let along =
                    |factors: &[f64; 4]| row.iter().zip(factors).map(|(node, factor)| node * factor).sum::<f64>();
                let (value, slope) = (along(&x.values), along(&x.slopes));
                density += value * y.values[j] * z.values[k];
                gradient[0] += slope * y.values[j] * z.values[k];
                gradient[1] += value * y.slopes[j] * z.values[k];
                gradient[2] += value * y.values[j] * z.slopes[k];
            }
        }
        (density, gradient)
    }
}
