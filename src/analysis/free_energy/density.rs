//! The weighted density of samples at the points of a grid, as a sum of one Gaussian kernel for each sample.
//!
//! The points of a grid are listed with the first axis running fastest. A kernel is a product of one factor for each
//! axis. So the sum over samples is a matrix product, of the factors along the first axis with those along all the
//! others.

use super::axis::{Axis, kernel_at};
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;
use std::collections::HashSet;

/// The most numbers that a table for a surface may hold.
pub const MAX_VALUES: usize = 10_000_000;
/// The samples that go into one matrix product.
const ROWS_AT_ONCE: usize = 128;
/// A sample is near a point if it is within so many bandwidths along each axis.
const NEAR: f64 = 3.0;

/// Weighted samples, and the axes of the grid on which their density is wanted.
pub struct Density<'a> {
    pub axes: &'a [Axis],
    /// A row for each sample, and a column for each axis.
    pub values: &'a Matrix,
    pub weights: &'a [f64],
}

/// The density of some samples at each point. It is not normalised.
pub struct Sums {
    pub values: Vec<f64>,
    /// Its derivatives, with a row for each axis.
    pub slopes: Matrix,
}

/// Along one axis, the kernels of some samples and their derivatives: a row for each sample, a column for each point.
#[derive(Default)]
struct Factors {
    kernels: Matrix,
    slopes: Matrix,
}

impl Density<'_> {
    pub fn of_rows(&self, rows: &[usize]) -> Sums {
        let first_points = self.axes[0].points;
        let other_points: usize = self.axes[1..].iter().map(|axis| axis.points).product();
        let rows_that_fit = MAX_VALUES / other_points.max(first_points);
        let mut values = Matrix::zeros(other_points, first_points);
        let mut slopes = vec![values.clone(); self.axes.len()];
        let mut factors = Vec::from_iter(self.axes.iter().map(|_| Factors::default()));
        let mut along_others = Matrix::default();
        for batch in rows.chunks(rows_that_fit.clamp(1, ROWS_AT_ONCE)) {
            for (axis, factors) in factors.iter_mut().enumerate() {
                self.fill_factors(axis, batch, factors);
            }
            self.multiply_others(batch, &factors, None, &mut along_others);
            add_sum_over_samples(&mut values, &along_others, &factors[0].kernels);
            add_sum_over_samples(&mut slopes[0], &along_others, &factors[0].slopes);
            for (axis, slopes) in slopes.iter_mut().enumerate().skip(1) {
                self.multiply_others(batch, &factors, Some(axis), &mut along_others);
                add_sum_over_samples(slopes, &along_others, &factors[0].kernels);
            }
        }
        let slopes = slopes.iter().flat_map(Matrix::values).copied().collect();
        Sums { values: values.values().to_vec(), slopes: Matrix::from_values(first_points * other_points, slopes) }
    }

    fn fill_factors(&self, index: usize, rows: &[usize], factors: &mut Factors) {
        let axis = &self.axes[index];
        let positions = axis.positions();
        let per_bandwidth = axis.bandwidth.recip();
        factors.kernels.reshape(rows.len(), axis.points);
        factors.slopes.reshape(rows.len(), axis.points);
        let each_row = factors.kernels.each_row_mut().zip(factors.slopes.each_row_mut());
        vectorized!(for (&row, (kernels, slopes)) in rows.iter().zip(each_row) {
            // The slopes hold the offsets at first.
            axis.offsets(&positions, self.values[(row, index)], slopes);
            for (kernel, slope) in kernels.iter_mut().zip(slopes) {
                *kernel = kernel_at(*slope);
                *slope *= -per_bandwidth * *kernel;
            }
        });
    }

    /// Fills in each sample's weight times its factors, at each point of the grid that all axes but the first make.
    /// Along `derived_axis`, the kernel's derivative takes the place of the kernel.
    fn multiply_others(&self, rows: &[usize], factors: &[Factors], derived_axis: Option<usize>, products: &mut Matrix) {
        let along =
            |axis: usize| if derived_axis == Some(axis) { &factors[axis].slopes } else { &factors[axis].kernels };
        let ones = Matrix::from_values(1, vec![1.0; rows.len()]);
        let second = if factors.len() > 1 { along(1) } else { &ones };
        let third = if factors.len() > 2 { along(2) } else { &ones };
        products.reshape(rows.len(), second.columns() * third.columns());
        products.values_mut().fill(0.0);
        vectorized!(for (sample, products) in products.each_row_mut().enumerate() {
            for (line, factor) in products.chunks_mut(second.columns()).zip(third.row(sample)) {
                add_scaled(line, self.weights[rows[sample]] * factor, second.row(sample));
            }
        });
    }

    /// For each point, whether any sample is near. Elsewhere the density comes from the tails of the kernels, and shows
    /// the bandwidth rather than the data.
    pub fn visited_points(&self) -> Vec<bool> {
        let mut is_visited = vec![false; self.axes.iter().map(|axis| axis.points).product()];
        let mut known_boxes = HashSet::new();
        let mut ranges = Vec::new();
        for sample in self.values.each_row() {
            ranges.clear();
            ranges.extend(self.axes.iter().zip(sample).map(|(axis, &value)| axis.points_within(NEAR, value)));
            if known_boxes.contains(&ranges) {
                continue;
            }
            let mut points = vec![0];
            for (axis, range) in self.axes.iter().zip(&ranges).rev() {
                let on_axis = Vec::from_iter(range.clone().filter_map(|node| axis.domain().node(node)));
                points =
                    points.iter().flat_map(|slower| on_axis.iter().map(move |at| slower * axis.points + at)).collect();
            }
            for point in points {
                is_visited[point] = true;
            }
            known_boxes.insert(ranges.clone());
        }
        is_visited
    }
}

/// `sums += transpose(along_others) * along_first`, both of which have a row for each sample.
fn add_sum_over_samples(sums: &mut Matrix, along_others: &Matrix, along_first: &Matrix) {
    f64::gemm(sums.view_mut(), Accum::Add, along_others.view().transpose(), along_first.view(), 1.0);
}
