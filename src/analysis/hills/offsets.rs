//! `c(t) = log(sum exp(g V / (g - 1)) / sum exp(V / (g - 1)))` over a grid, where g is the bias factor.
//! This is equation 9 of Rydzewski et al. (2022).

use super::file::{CUTOFF, Hill, Hills, MAX_CVS};
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, log_add, quantile};

const MAX_NODES: f64 = 1e7;
const NODES_PER_WIDTH: f64 = 4.0;

struct Axis {
    low: f64,
    spacing: f64,
    nodes: usize,
    periodic: bool,
}

impl Axis {
    /// The nodes within `reach` of `center`.
    fn nodes_near(&self, center: f64, reach: f64) -> Vec<usize> {
        let [first, last] = [center - reach, center + reach].map(|end| (end - self.low) / self.spacing);
        let (first, last, nodes) = (first.ceil() as i64, last.floor() as i64, self.nodes as i64);
        match self.periodic {
            true => (first..=last).take(self.nodes).map(|node| node.rem_euclid(nodes) as usize).collect(),
            false => (first.max(0)..=last.min(nodes - 1)).map(|node| node as usize).collect(),
        }
    }
}

/// c(t) in kT before the first hill, and after each. `kind` is any of the files that the hills come from.
///
/// `ranges` are those of the run's grid. Without them, CVs that are not periodic range as far as the hills reach.
pub fn offsets(hills: &[&Hill], kind: &Hills, ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    let axes = grid(hills, kind, ranges)?;
    let mut bias = vec![0.0; axes.iter().map(|axis| axis.nodes).product()];
    let (mut log_sums, mut offsets) = ([(bias.len() as f64).ln(); 2], vec![0.0]);
    for hill in hills {
        let reach =
            |(cv, axis): (usize, &Axis)| axis.nodes_near(hill.center[cv], hill.width(cv) * (2.0 * CUTOFF).sqrt());
        let reached = Vec::from_iter(axes.iter().enumerate().map(reach));
        let mut gains = [0.0; 2];
        for mut rest in 0..reached.iter().map(Vec::len).product() {
            let (mut node, mut point) = (0, [0.0; MAX_CVS]);
            for ((axis, nodes), coordinate) in axes.iter().zip(&reached).zip(&mut point) {
                let along = nodes[rest % nodes.len()];
                (node, rest) = (node * axis.nodes + along, rest / nodes.len());
                *coordinate = axis.low + axis.spacing * along as f64;
            }
            let before = bias[node];
            bias[node] += hill.at(&point, &kind.cvs);
            for ((gain, exponent), log_sum) in gains.iter_mut().zip(kind.exponents).zip(log_sums) {
                *gain += (exponent * bias[node] - log_sum).exp() - (exponent * before - log_sum).exp();
            }
        }
        log_sums = [0, 1].map(|sum| log_add(log_sums[sum], log_sums[sum] + gains[sum].max(0.0).ln()));
        offsets.push(log_sums[0] - log_sums[1]);
    }
    if !offsets.iter().all(|offset| offset.is_finite()) {
        fail!(Data, "the hills are hundreds of kT high; check the temperature and the energy unit");
    }
    Ok(offsets)
}

fn grid(hills: &[&Hill], kind: &Hills, ranges: &[(f64, f64)]) -> Result<Vec<Axis>> {
    let dim = kind.cvs.len();
    if !ranges.is_empty()
        && (ranges.len() != dim || ranges.iter().any(|(low, high)| !(high - low).is_normal() || high < low))
    {
        fail!(Usage, "--hills-range needs a finite range for each of the {dim} CVs");
    }
    let (mut axes, mut size) = (Vec::new(), 1.0);
    for (cv, column) in kind.cvs.iter().enumerate() {
        let widths = Vec::from_iter(hills.iter().map(|hill| hill.width(cv)));
        let (least, most) = bounds(hills.iter().map(|hill| hill.center[cv]));
        let reach = quantile(&widths, 1.0) * (2.0 * CUTOFF).sqrt();
        let whole_period = column.period.map(|period| (0.0, period));
        let (low, high) = whole_period.or(ranges.get(cv).copied()).unwrap_or((least - reach, most + reach));
        // A few adaptive hills may be far narrower than the rest, and then hold next to no bias.
        let bins = ((high - low) / quantile(&widths, 0.05) * NODES_PER_WIDTH).ceil();
        size *= bins + 1.0;
        if !(bins >= 1.0 && size <= MAX_NODES) {
            fail!(Data, "the hills need a grid past the limit of {MAX_NODES} points; use CALC_RCT");
        }
        let periodic = column.period.is_some();
        axes.push(Axis { low, spacing: (high - low) / bins, nodes: bins as usize + usize::from(!periodic), periodic });
    }
    Ok(axes)
}
