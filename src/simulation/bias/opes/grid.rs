//! The density of the CVs: a sum of Gaussians, kept at the nodes of a grid and read through splines.
//!
//! Reading costs the same however many Gaussians were added. Every grid has three axes here, called x, y and z. One
//! that no CV uses has a single node.

use crate::model::CV_LIMIT;
use crate::simulation::bias::spline::{SUPPORT, Spline};
use crate::simulation::bias::tuning::GRID_SPACING;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::gaussian;
use crate::support::numerics::simd::{add_scaled, vectorized};
use serde::{Deserialize, Serialize};

/// The most CVs.
pub const MAX_DIM: usize = 3;

#[derive(Serialize, Deserialize)]
pub struct Grid {
    dim: usize,
    /// The nodes along the axis of each CV.
    domain: Domain,
    /// How many nodes a Gaussian reaches to either side.
    reach: f64,
    /// The density at each node, with x running fastest.
    pub densities: Vec<f64>,
}

/// A Gaussian along one axis: its value at each node that it reaches, from `first_node` on.
struct Bump {
    first_node: usize,
    values: Vec<f64>,
}

impl Grid {
    /// An empty grid for `dim` CVs, which lie within `CV_LIMIT` of 0. The Gaussians have the standard deviation
    /// `width`, and are cut off at `cutoff` times that. The nodes are `GRID_SPACING` widths apart.
    pub fn new(dim: usize, width: f64, cutoff: f64) -> Self {
        let spacing = width * GRID_SPACING;
        // There is room for the nodes of a spline at both limits of the CVs.
        let nodes = (2.0 * CV_LIMIT / spacing) as usize + 1 + SUPPORT;
        let domain = Domain::interval(-CV_LIMIT - spacing, spacing, nodes);
        Self { dim, domain, reach: cutoff / GRID_SPACING, densities: vec![0.0; nodes.pow(dim as u32)] }
    }

    /// How many spacings a CV lies beyond the first node, which is one spacing below the lower limit. A CV past its
    /// limit counts as at it, so that its spline stays on the grid.
    fn position(&self, cv: f64) -> f64 {
        let above_limit = cv.clamp(-CV_LIMIT, CV_LIMIT) + CV_LIMIT;
        above_limit / self.domain.spacing() + 1.0
    }

    /// The place in `densities` of the node with these numbers along the axes.
    fn index(&self, x: usize, y: usize, z: usize) -> usize {
        (z * self.domain.nodes() + y) * self.domain.nodes() + x
    }

    /// The place in `densities` of the node that is nearest to a point.
    pub fn nearest_node(&self, cvs: &[f64]) -> usize {
        let mut nodes = [0; MAX_DIM];
        for axis in 0..self.dim {
            nodes[axis] = self.domain.node_or_end(self.position(cvs[axis]).round() as isize);
        }
        let [x, y, z] = nodes;
        self.index(x, y, z)
    }

    /// Adds a Gaussian of height `weight`. It is the product of one along each axis.
    pub fn add(&mut self, cvs: &[f64], weight: f64) {
        let along_x = self.bump(cvs, 0);
        let along_y = self.bump(cvs, 1);
        let along_z = self.bump(cvs, 2);
        vectorized!(for (z, z_value) in (along_z.first_node..).zip(&along_z.values) {
            for (y, y_value) in (along_y.first_node..).zip(&along_y.values) {
                let start = self.index(along_x.first_node, y, z);
                add_scaled(&mut self.densities[start..], weight * z_value * y_value, &along_x.values);
            }
        });
    }

    /// The factor along one axis of the Gaussian that is centred on `cvs`. On an unused axis it is 1.
    fn bump(&self, cvs: &[f64], axis: usize) -> Bump {
        if axis >= self.dim {
            return Bump { first_node: 0, values: vec![1.0] };
        }
        let center = self.position(cvs[axis]);
        let first_node = self.domain.node_or_end((center - self.reach).ceil() as isize);
        let last_node = self.domain.node_or_end((center + self.reach) as isize);
        let distance_in_widths = |node: usize| (node as f64 - center) * GRID_SPACING;
        let values = (first_node..=last_node).map(|node| gaussian(distance_in_widths(node), 1.0)).collect();
        Bump { first_node, values }
    }

    /// The density at a point, and its gradient. It is a sum over the nearby nodes, each of which counts by the product
    /// of its shares in a cubic B-spline along each axis. A derivative takes that axis's slopes in place of its shares.
    pub fn read(&self, cvs: &[f64]) -> (f64, [f64; MAX_DIM]) {
        let x = self.spline(cvs, 0);
        let y = self.spline(cvs, 1);
        let z = self.spline(cvs, 2);
        let mut density = 0.0;
        let mut gradient = [0.0; MAX_DIM];
        for layer in 0..self.support(2) {
            for line in 0..self.support(1) {
                let along_x = x.read(&self.densities[self.index(0, y.nodes[line], z.nodes[layer])..]);
                density += along_x.value * y.shares[line] * z.shares[layer];
                gradient[0] += along_x.slope * y.shares[line] * z.shares[layer];
                gradient[1] += along_x.value * y.slopes[line] * z.shares[layer];
                gradient[2] += along_x.value * y.shares[line] * z.slopes[layer];
            }
        }
        (density, gradient)
    }

    /// How many nodes along an axis count at a point.
    fn support(&self, axis: usize) -> usize {
        if axis < self.dim { SUPPORT } else { 1 }
    }

    /// The nodes along an axis that count at a point, with their shares. On an unused axis, the one node counts in
    /// full.
    fn spline(&self, cvs: &[f64], axis: usize) -> Spline {
        if axis < self.dim {
            let position = self.position(cvs[axis]);
            Spline::past_node(&self.domain, position as isize, position.fract())
        } else {
            Spline { nodes: [0; SUPPORT], shares: [1.0, 0.0, 0.0, 0.0], slopes: [0.0; SUPPORT] }
        }
    }
}
