//! The free-energy surface by weighted kernel density estimation.

use super::blocks::{Blocks, error_of_log_ratio};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, effective_size, relative};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;

const MAX_AXES: usize = 3;
/// Of grid points times blocks.
const MAX_VALUES: usize = 10_000_000;
const ROWS: usize = 128;

pub struct Axis {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub periodic: bool,
    pub points: usize,
    pub bandwidth: f64,
}

impl Axis {
    /// Covers the values, or one period from `start`. The bandwidth follows Silverman's rule for `dim` axes.
    pub fn new(
        feature: &Feature,
        start: Option<f64>,
        values: &[f64],
        log_weights: &[f64],
        dim: usize,
        bins: usize,
    ) -> Result<Self> {
        let (least, most) = bounds(values.iter().copied());
        if most - least < 1e-100 {
            fail!(Data, "'{}' is constant; choose a column that changes", feature.name);
        }
        let shrinkage = (effective_size(log_weights) * (dim + 2) as f64 / 4.0).powf(-1.0 / (dim + 4) as f64);
        let bandwidth = basin_width(values, &relative(log_weights), least, most) * shrinkage;
        let (low, high) = match feature.period {
            Some(period) => (start.unwrap_or(-period / 2.0), start.unwrap_or(-period / 2.0) + period),
            None => (least - bandwidth, most + bandwidth),
        };
        let periodic = feature.period.is_some();
        let bandwidth = bandwidth.max(0.5 * (high - low) / bins as f64);
        Ok(Self { name: feature.name.clone(), low, high, periodic, points: bins + usize::from(!periodic), bandwidth })
    }

    pub fn position(&self, point: usize) -> f64 {
        self.low + (self.high - self.low) * point as f64 / (self.points - usize::from(!self.periodic)) as f64
    }

    /// A kernel around `value` at each point of the axis, or its derivative.
    fn profile(&self, value: f64, derivative: bool) -> impl Iterator<Item = f64> {
        let period = self.high - self.low;
        (0..self.points).map(move |point| {
            let offset = self.position(point) - value;
            let scaled =
                (offset - if self.periodic { period * (offset / period).round() } else { 0.0 }) / self.bandwidth;
            let kernel = if scaled.abs() < 20.0 { (-0.5 * scaled * scaled).exp() } else { 0.0 };
            if derivative { -scaled / self.bandwidth * kernel } else { kernel }
        })
    }
}

/// The width of the Gaussian in which two samples coincide as often as these do. Unlike the standard deviation, it
/// does not grow with the distance between basins.
fn basin_width(values: &[f64], weights: &[f64], least: f64, most: f64) -> f64 {
    const BINS: usize = 200;
    let (mut histogram, width) = ([0.0; BINS], (most - least) / BINS as f64);
    values
        .iter()
        .zip(weights)
        .for_each(|(value, weight)| histogram[(((value - least) / width) as usize).min(BINS - 1)] += weight);
    let coincidence = histogram.iter().map(|mass| mass * mass).sum::<f64>() / weights.iter().sum::<f64>().powi(2);
    width / coincidence / (2.0 * std::f64::consts::PI.sqrt())
}

/// Values at the points of a grid, with the first axis running fastest. The lowest free energy is 0.
pub struct Surface {
    pub free_energies: Vec<f64>,
    pub errors: Vec<f64>,
    /// A row per axis.
    pub gradients: Matrix,
}

impl Surface {
    pub fn check_size(points: &[usize], blocks: usize) -> Result<()> {
        if points.len() > MAX_AXES
            || points.iter().fold(blocks, |size, &points| size.saturating_mul(points)) > MAX_VALUES
        {
            fail!(
                Usage,
                "a surface is past the limit of {MAX_AXES} axes, and {MAX_VALUES} points times blocks; give fewer --arg, --bins or --blocks"
            );
        }
        Ok(())
    }

    /// `values` has a row per sample and a column per axis.
    pub fn estimate(axes: &[Axis], values: &Matrix, log_weights: &[f64], blocks: &Blocks) -> Result<Self> {
        Self::check_size(&Vec::from_iter(axes.iter().map(|axis| axis.points)), blocks.count)?;
        let (weights, all) = (relative(log_weights), Vec::from_iter(0..values.rows()));
        let of_block = |block: usize| {
            let rows = Vec::from_iter(all.iter().copied().filter(|&row| blocks.of_row[row] == block));
            (density(axes, values, &weights, &rows, None), rows.iter().map(|&row| weights[row]).sum::<f64>())
        };
        let parts = Vec::from_iter((0..blocks.count).map(of_block));
        // The floor keeps the surface finite where no kernel reaches.
        let total = Vec::from_iter(
            (0..parts[0].0.len()).map(|point| parts.iter().map(|part| part.0[point]).sum::<f64>().max(1e-87)),
        );
        let (_, peak) = bounds(total.iter().copied());
        let error = |point: usize| error_of_log_ratio(parts.iter().map(|part| (part.0[point] + 1e-300, part.1)));
        let slopes = |axis| {
            density(axes, values, &weights, &all, Some(axis))
                .into_iter()
                .zip(&total)
                .map(|(slope, total)| -slope / total)
        };
        Ok(Self {
            free_energies: total.iter().map(|density| (peak / density).ln()).collect(),
            errors: (0..total.len()).map(error).collect(),
            gradients: Matrix::from_values(total.len(), (0..axes.len()).flat_map(slopes).collect()),
        })
    }
}

/// The sum of the rows' kernels, or its derivative along one axis. Kernels factorise, which makes it a matrix product.
fn density(axes: &[Axis], values: &Matrix, weights: &[f64], rows: &[usize], derivative: Option<usize>) -> Vec<f64> {
    let others = axes[1..].iter().map(|axis| axis.points).product();
    let mut sums = Matrix::zeros(others, axes[0].points);
    for rows in rows.chunks(ROWS.min(MAX_VALUES / others.max(axes[0].points)).max(1)) {
        let profile = |row: usize, axis: usize| axes[axis].profile(values[(row, axis)], derivative == Some(axis));
        let outer = |&row: &usize| {
            let multiply = |inner: Vec<f64>, axis| {
                profile(row, axis).flat_map(|factor| inner.iter().map(move |entry| entry * factor)).collect()
            };
            (1..axes.len()).fold(vec![weights[row]], multiply)
        };
        let along_first = Matrix::from_values(axes[0].points, rows.iter().flat_map(|&row| profile(row, 0)).collect());
        let along_others = Matrix::from_values(others, rows.iter().flat_map(outer).collect());
        f64::gemm(sums.view_mut(), Accum::Add, along_others.view().transpose(), along_first.view(), 1.0);
    }
    sums.values().to_vec()
}
