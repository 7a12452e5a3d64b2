//! A grid in the space of the hills' CVs, and the part of it that one hill reaches.
//!
//! Its nodes are numbered with the first axis running fastest.

use super::hill::{CUTOFF, Hill, MAX_CVS};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::domain::Domain;
use crate::support::numerics::weights::{bounds, largest, quantile};

const MAX_NODES: usize = 10_000_000;
const NODES_PER_WIDTH: f64 = 4.0;
/// The grid need not resolve this share of the hills. A few adaptive ones may be far narrower than the rest, and then
/// hold next to no bias.
const UNRESOLVED_SHARE: f64 = 0.05;
/// A cubic goes through this many nodes of each axis.
const NODES_OF_CUBIC: usize = 4;

pub struct Grid {
    pub axes: Vec<Domain>,
    pub node_count: usize,
}

impl Grid {
    /// Refuses a grid that is too large.
    pub fn new(axes: Vec<Domain>) -> Result<Self> {
        let mut node_count: usize = 1;
        for axis in &axes {
            node_count = node_count.saturating_mul(axis.nodes());
        }
        if node_count > MAX_NODES {
            fail!(Data, "the hills need a grid past the limit of {MAX_NODES} points; use the rbias of CALC_RCT");
        }
        Ok(Self { axes, node_count })
    }

    /// A grid that is fine enough for the hills. `ranges` has a range for each CV, or is empty.
    pub fn resolving(hills: &[&Hill], cvs: &[Feature], ranges: &[(f64, f64)]) -> Result<Self> {
        let mut axes = Vec::new();
        for (cv, feature) in cvs.iter().enumerate() {
            axes.push(resolving_axis(hills, cv, feature.period, ranges.get(cv).copied()));
        }
        Self::new(axes)
    }

    /// The value at a point of a smooth function that has these `values` at the nodes, by a cubic along each axis.
    pub fn interpolate(&self, values: &[f64], point: &[f64]) -> f64 {
        let mut sum = 0.0;
        for corner in 0..NODES_OF_CUBIC.pow(self.axes.len() as u32) {
            let mut node = 0;
            let mut stride = 1;
            let mut weight = 1.0;
            // The corner is read like a number with one digit for each axis.
            let mut digits = corner;
            for (axis, &value) in self.axes.iter().zip(point) {
                let digit = digits % NODES_OF_CUBIC;
                digits /= NODES_OF_CUBIC;
                let (before, fraction) = axis.locate(value);
                node += stride * axis.node_or_end(before - 1 + digit as isize);
                stride *= axis.nodes();
                weight *= weights_of_cubic(fraction)[digit];
            }
            sum += weight * values[node];
        }
        sum
    }
}

/// Lagrange's weights of the nodes at -1, 0, 1 and 2, for a position between 0 and 1.
fn weights_of_cubic(position: f64) -> [f64; NODES_OF_CUBIC] {
    let [first, second, third, fourth] = [position + 1.0, position, position - 1.0, position - 2.0];
    [
        -second * third * fourth / 6.0,
        first * third * fourth / 2.0,
        -first * second * fourth / 2.0,
        first * second * third / 6.0,
    ]
}

/// An axis that is fine enough for the hills along one CV. Without a period or a range, it goes as far as they reach.
pub fn resolving_axis(hills: &[&Hill], cv: usize, period: Option<f64>, range: Option<(f64, f64)>) -> Domain {
    let widths: Vec<f64> = hills.iter().map(|hill| hill.width(cv)).collect();
    let typical_width = quantile(&widths, UNRESOLVED_SHARE);
    let bins_over = |length: f64| ((length / typical_width * NODES_PER_WIDTH).ceil() as usize).max(1);
    if let Some(period) = period {
        return Domain::circle(0.0, period, bins_over(period));
    }
    let (lowest_center, highest_center) = bounds(hills.iter().map(|hill| hill.center[cv]));
    let margin = reach(largest(&widths));
    let (low, high) = range.unwrap_or((lowest_center - margin, highest_center + margin));
    let bins = bins_over(high - low);
    Domain::interval(low, (high - low) / bins as f64, bins.saturating_add(1))
}

/// How far from its centre a hill of this width is cut off.
fn reach(width: f64) -> f64 {
    width * (2.0 * CUTOFF).sqrt()
}

/// The box of nodes that one hill reaches.
pub struct Patch<'a> {
    axes: &'a [Domain],
    /// Its nodes along each axis.
    edges: Vec<Vec<usize>>,
}

impl<'a> Patch<'a> {
    pub fn under(hill: &Hill, grid: &'a Grid) -> Self {
        let mut edges = Vec::with_capacity(grid.axes.len());
        for (cv, axis) in grid.axes.iter().enumerate() {
            edges.push(nodes_near(axis, hill.center[cv], reach(hill.width(cv))));
        }
        Self { axes: &grid.axes, edges }
    }

    pub fn node_count(&self) -> usize {
        self.edges.iter().map(Vec::len).product()
    }

    /// For a node of the patch, its number in the whole grid and the values of the CVs there.
    #[inline(always)]
    pub fn node_and_point(&self, index: usize) -> (usize, [f64; MAX_CVS]) {
        let mut node = 0;
        let mut stride = 1;
        let mut point = [0.0; MAX_CVS];
        // The index is read like a number with one digit for each axis.
        let mut digits = index;
        for (cv, (axis, edge)) in self.axes.iter().zip(&self.edges).enumerate() {
            let along_axis = edge[digits % edge.len()];
            digits /= edge.len();
            node += stride * along_axis;
            stride *= axis.nodes();
            point[cv] = axis.value(along_axis as f64);
        }
        (node, point)
    }
}

/// The nodes of an axis within `reach` of `center`, each once.
fn nodes_near(axis: &Domain, center: f64, reach: f64) -> Vec<usize> {
    let first = axis.position(center - reach).ceil() as i64;
    let last = axis.position(center + reach).floor() as i64;
    let count = axis.nodes() as i64;
    if axis.is_circle() {
        (first..=last).take(axis.nodes()).map(|node| node.rem_euclid(count) as usize).collect()
    } else {
        (first.max(0)..=last.min(count - 1)).map(|node| node as usize).collect()
    }
}
