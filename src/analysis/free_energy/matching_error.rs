//! What the matching of several runs adds to the error of a surface.
//!
//! Runs under different biases are put on one scale by an offset for each. The samples of a block of time move those
//! offsets by chance, which changes the weights of all samples, and so the density at every point of the grid. The
//! points are listed with the first axis running fastest.

use super::axis::{Axis, kernel_at};
use crate::analysis::ensemble::Ensemble;
use crate::support::numerics::Matrix;
use crate::support::numerics::histogram::{Histogram, Kernel};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};

/// A kernel ends where it has fallen to this.
const FAINTEST_FACTOR: f64 = 1e-12;
/// This is added to a density, so that a point that no sample comes near gets no change instead of 0/0.
const DENSITY_FLOOR: f64 = 1e-300;

/// How much each block changes the logarithm of the density by moving the offsets: a row for each block, and a column
/// for each point. That is the weighted mean change in the log-weights of the samples around the point. Samples are
/// moved to the nearest point for this, which is close enough for an error. Without matched runs, all changes are 0.
///
/// `values` has a row for each sample, and a column for each axis.
pub fn changes_by_matching(axes: &[Axis], values: &Matrix, ensemble: &Ensemble, blocks: usize) -> Matrix {
    let points = axes.iter().map(|axis| axis.points).product();
    let Some(mixture) = &ensemble.mixture else { return Matrix::zeros(blocks, points) };
    // A row for each block, with how far it lowers the offset of each run. A sample's log-weight rises by the mean of
    // those shifts, in which each run counts by the probability that it made the sample.
    let shifts_of_offsets = ensemble.shifts_of_offsets(mixture, blocks);

    // For each point and block, the weighted sum of what the block changes the log-weights of the samples there by.
    let mut weighted_changes = Matrix::zeros(points, blocks);
    let mut weights = vec![0.0; points];
    let mut changes_of_row = vec![0.0; blocks];
    mixture.each_row(|row, probabilities_of_runs, _| {
        let Some(point) = nearest_point(axes, values.row(row)) else { return };
        vectorized!(for (change, shifts) in changes_of_row.iter_mut().zip(shifts_of_offsets.each_row()) {
            *change = dot(shifts, probabilities_of_runs);
        });
        add_scaled(weighted_changes.row_mut(point), ensemble.weights[row], &changes_of_row);
        weights[point] += ensemble.weights[row];
    });

    let density = smoothed(axes, weights);
    let mut changes = Matrix::with_room(blocks, points);
    for block in 0..blocks {
        let mut mean_changes = smoothed(axes, weighted_changes.column(block));
        for (change, density) in mean_changes.iter_mut().zip(&density) {
            *change /= density + DENSITY_FLOOR;
        }
        changes.extend(&mean_changes);
    }
    changes
}

/// The point of the grid that is nearest to a sample, unless that is off the grid.
fn nearest_point(axes: &[Axis], sample: &[f64]) -> Option<usize> {
    let mut point = 0;
    let mut stride = 1;
    for (axis, &value) in axes.iter().zip(sample) {
        point += stride * axis.nearest(value)?;
        stride *= axis.points;
    }
    Some(point)
}

/// Spreads the value at each point of the grid by the kernel, along one axis after the other.
fn smoothed(axes: &[Axis], mut grid: Vec<f64>) -> Vec<f64> {
    let mut stride = 1;
    for axis in axes {
        smooth_along(axis, stride, &mut grid);
        stride *= axis.points;
    }
    grid
}

/// Smooths each line of the grid that runs along an axis. Neighbours on such a line are `stride` apart in the list.
fn smooth_along(axis: &Axis, stride: usize, grid: &mut [f64]) {
    let kernel = kernel_on_points(axis);
    let mut line = Histogram::new(axis.domain());
    // A slab holds the `stride` lines that differ only in the earlier axes.
    for slab in grid.chunks_mut(stride * axis.points) {
        for start in 0..stride {
            for (point, value) in line.weights.iter_mut().enumerate() {
                *value = slab[start + point * stride];
            }
            for (point, value) in line.smoothed(&kernel).into_iter().enumerate() {
                slab[start + point * stride] = value;
            }
        }
    }
}

/// The Gaussian of an axis, as factors for the points from `reach` below its centre to `reach` above.
fn kernel_on_points(axis: &Axis) -> Kernel {
    let mut offsets = vec![0.0; axis.points];
    axis.offsets(&axis.positions(), axis.low, &mut offsets);
    let by_distance = Vec::from_iter(offsets.into_iter().map(kernel_at));
    let mut reach = by_distance.iter().take_while(|&&factor| factor > FAINTEST_FACTOR).count() - 1;
    if axis.periodic {
        // The two tails must not meet round the circle, or a point would count twice.
        reach = reach.min((axis.points - 1) / 2);
    }
    let factors: Vec<f64> = (0..=2 * reach).map(|index| by_distance[index.abs_diff(reach)]).collect();
    Kernel::of_factors(&factors)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_spreads_along_a_line_and_round_a_circle() {
        let axes = [Axis::of_whole_numbers(3, false, 1.0), Axis::of_whole_numbers(3, true, 1.0)];
        assert_eq!(nearest_point(&axes, &[0.2, -0.8]), Some(6));
        assert_eq!(nearest_point(&axes, &[3.0, 0.0]), None);
        let mut grid = vec![0.0; 9];
        grid[6] = 1.0;
        let squared_distances = [1.0, 2.0, 5.0, 1.0, 2.0, 5.0, 0.0, 1.0, 4.0];
        for (value, squared_distance) in smoothed(&axes, grid).into_iter().zip(squared_distances) {
            assert!((value.ln() + 0.5 * squared_distance).abs() < 1e-14);
        }
    }
}
