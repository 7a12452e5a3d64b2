//! The offset c(t) of metadynamics after each hill: by how much the bias has grown, as far as weights are concerned.
//!
//! `c(t) = log(sum exp(g V / (g - 1)) / sum exp(V / (g - 1)))`, where V is the bias in kT and g is the bias factor. The
//! sums run over the nodes of a grid of the CVs. This is equation 9 of Rydzewski et al. (2022).

use super::file::{CUTOFF, Hill, Hills, MAX_CVS};
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, largest, log_add, quantile};

const MAX_NODES: f64 = 1e7;
const NODES_PER_WIDTH: f64 = 4.0;
/// The grid need not resolve this share of the hills. A few adaptive ones may be far narrower than the rest, and then
/// hold next to no bias.
const UNRESOLVED_SHARE: f64 = 0.05;

/// The evenly spaced nodes of the grid along one CV.
struct Axis {
    low: f64,
    spacing: f64,
    nodes: usize,
    is_periodic: bool,
}

impl Axis {
    /// The nodes within `reach` of `center`, each once.
    fn nodes_near(&self, center: f64, reach: f64) -> Vec<usize> {
        let first = ((center - reach - self.low) / self.spacing).ceil() as i64;
        let last = ((center + reach - self.low) / self.spacing).floor() as i64;
        let count = self.nodes as i64;
        if self.is_periodic {
            (first..=last).take(self.nodes).map(|node| node.rem_euclid(count) as usize).collect()
        } else {
            (first.max(0)..=last.min(count - 1)).map(|node| node as usize).collect()
        }
    }
}

/// The sum of `exp(exponent * V)` over the grid. It is kept up to date from the few nodes that each hill changes.
struct GridSum {
    exponent: f64,
    /// The logarithm of the sum before the present hill. The sum itself could overflow.
    logarithm: f64,
    /// What the present hill has added so far, as a share of that sum.
    gain: f64,
}

impl GridSum {
    /// Without any bias, each node adds 1.
    fn new(exponent: f64, nodes: usize) -> Self {
        Self { exponent, logarithm: (nodes as f64).ln(), gain: 0.0 }
    }

    /// Notes that the present hill has raised the bias at one node.
    fn raise_node(&mut self, bias_before: f64, bias_after: f64) {
        let share_before = (self.exponent * bias_before - self.logarithm).exp();
        let share_after = (self.exponent * bias_after - self.logarithm).exp();
        self.gain += share_after - share_before;
    }

    /// Multiplies the sum by `1 + gain`, in logarithms, and so gets ready for the next hill.
    fn finish_hill(&mut self) {
        self.logarithm = log_add(self.logarithm, self.logarithm + self.gain.max(0.0).ln());
        self.gain = 0.0;
    }
}

/// How far from its centre a hill of this width is cut off.
fn reach(width: f64) -> f64 {
    width * (2.0 * CUTOFF).sqrt()
}

/// c(t) in kT before the first hill, and after each. `file` is any of those that the hills come from, and gives the CVs
/// and the bias factor.
///
/// `ranges` are those of the run's grid. Without them, CVs that are not periodic range as far as the hills reach.
pub fn offsets(hills: &[&Hill], file: &Hills, ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    let axes = grid(hills, file, ranges)?;
    let node_count = axes.iter().map(|axis| axis.nodes).product();
    let mut bias = vec![0.0; node_count];
    let mut numerator = GridSum::new(file.exponents.numerator, node_count);
    let mut denominator = GridSum::new(file.exponents.denominator, node_count);
    let mut offsets = vec![0.0];
    for hill in hills {
        let patch = Patch::under(hill, &axes);
        for index in 0..patch.node_count() {
            let (node, point) = patch.node_and_point(index);
            let before = bias[node];
            bias[node] += hill.at(&point, &file.cvs);
            numerator.raise_node(before, bias[node]);
            denominator.raise_node(before, bias[node]);
        }
        numerator.finish_hill();
        denominator.finish_hill();
        offsets.push(numerator.logarithm - denominator.logarithm);
    }
    if !offsets.iter().all(|offset| offset.is_finite()) {
        fail!(Data, "the hills are hundreds of kT high; check the temperature and the energy unit");
    }
    Ok(offsets)
}

/// The box of nodes that one hill reaches.
struct Patch<'a> {
    axes: &'a [Axis],
    /// Its nodes along each axis.
    edges: Vec<Vec<usize>>,
}

impl<'a> Patch<'a> {
    fn under(hill: &Hill, axes: &'a [Axis]) -> Self {
        let mut edges = Vec::with_capacity(axes.len());
        for (cv, axis) in axes.iter().enumerate() {
            edges.push(axis.nodes_near(hill.center[cv], reach(hill.width(cv))));
        }
        Self { axes, edges }
    }

    fn node_count(&self) -> usize {
        self.edges.iter().map(Vec::len).product()
    }

    /// For a node of the patch, its number in the whole grid and the values of the CVs there.
    #[inline(always)]
    fn node_and_point(&self, index: usize) -> (usize, [f64; MAX_CVS]) {
        let mut node = 0;
        let mut point = [0.0; MAX_CVS];
        // The index is read like a number with one digit for each axis.
        let mut digits = index;
        for (cv, (axis, edge)) in self.axes.iter().zip(&self.edges).enumerate() {
            let along_axis = edge[digits % edge.len()];
            digits /= edge.len();
            node = node * axis.nodes + along_axis;
            point[cv] = axis.low + axis.spacing * along_axis as f64;
        }
        (node, point)
    }
}

/// An axis for each CV, fine enough for the hills.
fn grid(hills: &[&Hill], file: &Hills, ranges: &[(f64, f64)]) -> Result<Vec<Axis>> {
    let dim = file.cvs.len();
    let are_proper = ranges.iter().all(|(low, high)| high > low && (high - low).is_normal());
    if !ranges.is_empty() && (ranges.len() != dim || !are_proper) {
        fail!(Usage, "--hills-range needs a finite range for each of the {dim} CVs");
    }
    let mut axes = Vec::new();
    let mut node_count = 1.0;
    for (cv, column) in file.cvs.iter().enumerate() {
        let widths: Vec<f64> = hills.iter().map(|hill| hill.width(cv)).collect();
        let (low, high) = if let Some(period) = column.period {
            (0.0, period)
        } else if let Some(&range) = ranges.get(cv) {
            range
        } else {
            let (lowest_center, highest_center) = bounds(hills.iter().map(|hill| hill.center[cv]));
            let margin = reach(largest(&widths));
            (lowest_center - margin, highest_center + margin)
        };
        let bins = ((high - low) / quantile(&widths, UNRESOLVED_SHARE) * NODES_PER_WIDTH).ceil();
        node_count *= bins + 1.0;
        let is_possible = bins >= 1.0 && node_count <= MAX_NODES;
        if !is_possible {
            fail!(Data, "the hills need a grid past the limit of {MAX_NODES} points; use CALC_RCT");
        }
        // On a circle, the last bin ends at the first node.
        let is_periodic = column.period.is_some();
        let nodes = if is_periodic { bins as usize } else { bins as usize + 1 };
        axes.push(Axis { low, spacing: (high - low) / bins, nodes, is_periodic });
    }
    Ok(axes)
}
