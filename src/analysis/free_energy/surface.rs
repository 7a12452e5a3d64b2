//! The free-energy surface by weighted kernel density estimation.

use super::axis::Axis;
use super::difference::Difference;
use crate::analysis::blocks::Blocking;
use crate::analysis::ensemble::Ensemble;
use crate::data::features::wrap;
use crate::support::error::{Result, fail};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::weights::{kish, quantile};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;

const MAX_AXES: usize = 3;
/// Of grid points times blocks.
const MAX_VALUES: usize = 10_000_000;
const FEWEST_BLOCKS: usize = 4;
const ROWS: usize = 128;

/// Values at the points of a grid, with the first axis running fastest. The lowest free energy is 0.
pub struct Surface {
    pub free_energies: Vec<f64>,
    /// Of the difference to the lowest point. They are infinite where the data cannot tell.
    pub errors: Vec<f64>,
    /// A row per axis.
    pub gradients: Matrix,
    pub doubts: Vec<String>,
}

/// A cut across an axis, and the difference between its two sides.
struct Cut {
    axis: usize,
    at: f64,
    difference: Difference,
}

impl Cut {
    /// On a periodic axis, the other cut is half a period away.
    fn is_above(axis: &Axis, at: f64, value: f64) -> bool {
        wrap(value - at, axis.period()) > 0.0
    }

    /// Three cuts across each axis show how slowly the surface converges, and whether the run passes between its parts.
    fn across(axes: &[Axis], values: &Matrix, ensemble: &Ensemble) -> Vec<Self> {
        let mut cuts = Vec::new();
        for (index, axis) in axes.iter().enumerate() {
            let column = values.column(index);
            let (low, high) = (quantile(&column, 0.01), quantile(&column, 0.99));
            for at in [0.3, 0.5, 0.7].map(|share| low + share * (high - low)) {
                let [above, below] = [true, false]
                    .map(|side| Vec::from_iter(column.iter().map(|&value| Self::is_above(axis, at, value) == side)));
                cuts.extend(Difference::new(ensemble, [&above, &below], None).map(|difference| Self {
                    axis: index,
                    at,
                    difference,
                }));
            }
        }
        cuts
    }
}

impl Surface {
    fn check_size(points: &[usize], blocks: Option<usize>) -> Result<usize> {
        let size = points.iter().fold(1_usize, |size, &points| size.saturating_mul(points));
        if points.len() > MAX_AXES || size.saturating_mul(blocks.unwrap_or(FEWEST_BLOCKS)) > MAX_VALUES {
            fail!(
                Usage,
                "a surface is past the limit of {MAX_AXES} axes, and {MAX_VALUES} points times blocks; give fewer --arg, --bins or --blocks"
            );
        }
        Ok(size)
    }

    /// `values` has a row per sample and a column per axis. Without `blocks`, their number follows the correlation in time.
    pub fn estimate(axes: &[Axis], values: &Matrix, ensemble: &Ensemble, blocks: Option<usize>) -> Result<Self> {
        let size = Self::check_size(&Vec::from_iter(axes.iter().map(|axis| axis.points)), blocks)?;
        let cuts = Cut::across(axes, values, ensemble);
        let slowest = cuts.iter().map(|cut| cut.difference.blocking).min_by_key(|blocking| blocking.count);
        let automatic = slowest.unwrap_or(Blocking::given(FEWEST_BLOCKS)).at_most(MAX_VALUES / size);
        let blocking = blocks.map_or(automatic, Blocking::given);

        let mut rows_of_blocks = vec![Vec::new(); blocking.count];
        ensemble
            .timeline
            .blocks(blocking.count)
            .into_iter()
            .zip(0..)
            .for_each(|(block, row)| rows_of_blocks[block].push(row));
        let parts = rows_of_blocks.iter().flat_map(|rows| density(axes, values, &ensemble.weights, rows, None));
        let parts = Matrix::from_values(size, parts.collect());
        // The floor keeps the surface finite where no kernel reaches.
        let total = Vec::from_iter((0..size).map(|point| parts.column(point).iter().sum::<f64>().max(1e-87)));
        let lowest = (0..size).max_by(|&a, &b| total[a].total_cmp(&total[b])).unwrap_or(0);
        let all = rows_of_blocks.concat();
        let slopes = |axis| {
            let slopes = density(axes, values, &ensemble.weights, &all, Some(axis));
            slopes.into_iter().zip(&total).map(|(slope, total)| -slope / total)
        };
        let mut surface = Self {
            free_energies: total.iter().map(|density| (total[lowest] / density).ln()).collect(),
            errors: Vec::new(),
            gradients: Matrix::from_values(size, (0..axes.len()).flat_map(slopes).collect()),
            doubts: Vec::new(),
        };

        let mut changes = changes_by_matching(axes, values, ensemble, blocking.count, size);
        for (changes, part) in changes.each_row_mut().zip(parts.each_row()) {
            changes.iter_mut().zip(part).zip(&total).for_each(|((change, part), total)| *change += part / total);
        }
        // A point that only one block has come near has no error that blocks could show.
        let is_known = |point: usize| ensemble.doubts.is_empty() && kish(&parts.column(point)) >= 1.5;
        let error = |point: usize| match is_known(point) && is_known(lowest) {
            true => blocking.error(changes.each_row().map(|changes| changes[point] - changes[lowest])),
            false => f64::INFINITY,
        };
        surface.errors = (0..size).map(error).collect();
        cuts.iter().for_each(|cut| surface.doubt_beyond(cut, axes, lowest));
        Ok(surface)
    }

    /// If the difference across a cut is in doubt, so is all that lies beyond it from the lowest point.
    fn doubt_beyond(&mut self, cut: &Cut, axes: &[Axis], lowest: usize) {
        let Some(doubt) = &cut.difference.doubt else { return };
        let (axis, stride) = (&axes[cut.axis], axes[..cut.axis].iter().map(|axis| axis.points).product::<usize>());
        let is_above = |point: usize| Cut::is_above(axis, cut.at, axis.position(point / stride % axis.points));
        (0..self.errors.len())
            .filter(|&point| is_above(point) != is_above(lowest))
            .for_each(|point| self.errors[point] = f64::INFINITY);
        if self.doubts.is_empty() {
            self.doubts.push(format!("the surface has no errors beyond {} = {:.3}, since {doubt}", axis.name, cut.at));
        }
    }
}

/// For each block, what it changes the logarithm of the density by through the offsets of the runs. Samples are moved
/// to the nearest point for this, which is close enough for an error.
fn changes_by_matching(axes: &[Axis], values: &Matrix, ensemble: &Ensemble, blocks: usize, size: usize) -> Matrix {
    let Some(mixture) = &ensemble.mixture else { return Matrix::zeros(blocks, size) };
    let shifts = ensemble.shifts_of_offsets(mixture, blocks);
    // The last column sums the weights.
    let (mut sums, mut of_row) = (Matrix::zeros(size, blocks + 1), vec![1.0; blocks + 1]);
    mixture.each_row(|row, probabilities, _| {
        let nearest = |point: usize, (axis, &value): (&Axis, &f64)| Some(point * axis.points + axis.nearest(value)?);
        let Some(point) = axes.iter().zip(values.row(row)).rev().try_fold(0, nearest) else { return };
        vectorized!(for (change, shifts) in of_row.iter_mut().zip(shifts.each_row()) {
            *change = dot(shifts, probabilities);
        });
        add_scaled(sums.row_mut(point), ensemble.weights[row], &of_row);
    });
    let smoothed = Vec::from_iter((0..=blocks).map(|column| smooth(axes, sums.column(column))));
    Matrix::from_fn(blocks, size, |block, point| smoothed[block][point] / (smoothed[blocks][point] + 1e-300))
}

/// Spreads the value at each point by the kernel.
fn smooth(axes: &[Axis], mut values: Vec<f64>) -> Vec<f64> {
    let mut stride = 1;
    for axis in axes {
        let kernel = Vec::from_iter(axis.profile(axis.low, false).take_while(|&factor| factor > 1e-12));
        let mut smoothed = vec![0.0; values.len()];
        for (point, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let (along, points) = ((point / stride % axis.points) as isize, axis.points as isize);
            let reach = (kernel.len() as isize - 1).min(if axis.periodic { (points - 1) / 2 } else { points });
            for offset in -reach..=reach {
                let target = if axis.periodic { (along + offset).rem_euclid(points) } else { along + offset };
                if (0..points).contains(&target) {
                    smoothed[point - along as usize * stride + target as usize * stride] +=
                        value * kernel[offset.unsigned_abs()];
                }
            }
        }
        (values, stride) = (smoothed, stride * axis.points);
    }
    values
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
