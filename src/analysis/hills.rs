//! The offset c(t) of metadynamics, from its HILLS file: `log(sum exp(g V / (g - 1)) / sum exp(V / (g - 1)))` over
//! a grid, where g is the bias factor. This is equation 9 of Rydzewski et al. (2022).

use crate::data::features::Feature;
use crate::data::tables::{Columns, RowFilter, Table};
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, log_add};
use std::path::Path;

const MAX_NODES: f64 = 1e7;
const NODES_PER_WIDTH: f64 = 4.0;
/// PLUMED cuts a hill off where half its squared scaled distance reaches this.
const CUTOFF: f64 = 6.25;

/// After the hill at each time, c(t) in kT.
pub struct Offsets(pub Vec<(f64, f64)>);

struct Axis {
    low: f64,
    spacing: f64,
    nodes: usize,
    periodic: bool,
}

/// The time aside, a hill is its centre, its widths, its height and its bias factor.
fn choose(header: &[Feature]) -> Result<Columns> {
    let widths = header.iter().map(|column| &column.name).filter(|name| name.starts_with("sigma_"));
    let is_column = |name: &&str| header.iter().any(|column| column.name == *name);
    let centers = Vec::from_iter(
        widths.clone().filter_map(|name| name.strip_prefix("sigma_")).filter(is_column).map(str::to_owned),
    );
    if centers.is_empty() || centers.len() != widths.clone().count() {
        fail!(
            Data,
            "this is no HILLS file with a sigma per CV; for adaptive hills, run METAD with CALC_RCT and use its rbias"
        );
    }
    Ok(centers.into_iter().chain(widths.cloned()).chain(["height".into(), "biasf".into()]).collect::<Vec<_>>().into())
}

impl Offsets {
    /// `ranges` are those of the run's grid. Without them, CVs that are not periodic range as far as the hills reach.
    pub fn read(path: &Path, thermal_energy: f64, ranges: &[(f64, f64)]) -> Result<Self> {
        let hills = Table::read(&[path.into()], &mut choose, RowFilter::default(), &())?;
        Self::accumulate(&hills, thermal_energy, ranges).map_err(|error| error.at(path.display()))
    }

    fn accumulate(hills: &Table, thermal_energy: f64, ranges: &[(f64, f64)]) -> Result<Self> {
        let dim = hills.columns.len() / 2 - 1;
        let axes = grid(hills, dim, ranges)?;
        let factor = hills.values[(0, 2 * dim + 1)];
        if hills.values.each_row().any(|hill| hill[2 * dim + 1] != factor || hill[2 * dim] < 0.0) {
            fail!(Data, "the bias factor changes, or a height is negative; give the hills of one ordinary run");
        }
        // The file holds tempered heights multiplied by g / (g - 1). Without tempering, g is infinite.
        let exponents = if factor > 1.0 { [factor / (factor - 1.0), 1.0 / (factor - 1.0)] } else { [1.0, 0.0] };
        let is_stretched = hills.settings.get("kerneltype").is_some_and(|kind| kind == "stretched-gaussian");
        let pedestal = if is_stretched { (-CUTOFF).exp() } else { 0.0 };

        let mut bias = vec![0.0; axes.iter().map(|axis| axis.nodes).product()];
        let mut log_sums = [(bias.len() as f64).ln(); 2];
        let mut order = Vec::from_iter(0..hills.times.len());
        order.sort_by(|&a, &b| hills.times[a].total_cmp(&hills.times[b]));
        let mut offsets = Vec::new();
        for row in order {
            let hill = hills.values.row(row);
            let height = hill[2 * dim] / exponents[0] / thermal_energy / (1.0 - pedestal);
            let mut gains = [0.0; 2];
            for (node, distance) in footprint(&axes, hill) {
                let before = bias[node];
                bias[node] += height * ((-distance).exp() - pedestal);
                for ((gain, exponent), log_sum) in gains.iter_mut().zip(exponents).zip(log_sums) {
                    *gain += (exponent * bias[node] - log_sum).exp() - (exponent * before - log_sum).exp();
                }
            }
            log_sums = [0, 1].map(|sum| log_add(log_sums[sum], log_sums[sum] + gains[sum].max(0.0).ln()));
            offsets.push((hills.times[row], log_sums[0] - log_sums[1]));
        }
        if !log_sums.iter().all(|sum| sum.is_finite()) {
            fail!(Data, "the hills are hundreds of kT high; check the temperature and the energy unit");
        }
        Ok(Self(offsets))
    }

    /// c(t) for a row that was printed at `time`, which is before that step's hill.
    pub fn at(&self, time: f64) -> f64 {
        let earlier = self.0.partition_point(|hill| hill.0 < time - 1e-12 * time.abs() - 1e-6);
        earlier.checked_sub(1).map_or(0.0, |last| self.0[last].1)
    }
}

fn grid(hills: &Table, dim: usize, ranges: &[(f64, f64)]) -> Result<Vec<Axis>> {
    if !ranges.is_empty()
        && (ranges.len() != dim || ranges.iter().any(|(low, high)| !(high - low).is_normal() || high < low))
    {
        fail!(Usage, "--hills-range needs a finite range for each of the {dim} CVs");
    }
    let (mut axes, mut size) = (Vec::new(), 1.0);
    for (cv, column) in hills.columns[..dim].iter().enumerate() {
        let ((least, most), (narrowest, widest)) =
            (bounds(hills.values.column(cv)), bounds(hills.values.column(dim + cv)));
        let reach = widest * (2.0 * CUTOFF).sqrt();
        let (low, high) = column
            .period
            .map(|period| (0.0, period))
            .or(ranges.get(cv).copied())
            .unwrap_or((least - reach, most + reach));
        let bins = ((high - low) / narrowest * NODES_PER_WIDTH).ceil();
        size *= bins + 1.0;
        if !(bins >= 1.0 && size <= MAX_NODES) {
            fail!(
                Data,
                "a width is not positive, or the hills need a grid past the limit of {MAX_NODES} points; use CALC_RCT"
            );
        }
        let periodic = column.period.is_some();
        axes.push(Axis { low, spacing: (high - low) / bins, nodes: bins as usize + usize::from(!periodic), periodic });
    }
    Ok(axes)
}

/// The nodes that a hill reaches, with half their squared scaled distance from it.
fn footprint(axes: &[Axis], hill: &[f64]) -> Vec<(usize, f64)> {
    axes.iter().enumerate().fold(vec![(0, 0.0)], |reached, (cv, axis)| {
        let (center, width, nodes) =
            ((hill[cv] - axis.low) / axis.spacing, hill[axes.len() + cv] / axis.spacing, axis.nodes as f64);
        let along = (0..axis.nodes).filter_map(|node| {
            let offset = node as f64 - center;
            let distance =
                0.5 * ((offset - if axis.periodic { nodes * (offset / nodes).round() } else { 0.0 }) / width).powi(2);
            (distance < CUTOFF).then_some((node, distance))
        });
        let extend =
            |(node, distance)| reached.iter().map(move |(index, sum)| (index * axis.nodes + node, sum + distance));
        along.flat_map(extend).filter(|reached: &(usize, f64)| reached.1 < CUTOFF).collect()
    })
}
