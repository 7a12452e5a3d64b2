//! The weighted density of samples at the points of a grid, as a sum of one Gaussian kernel for each sample.
//!
//! The points of a grid are listed with the first axis running fastest. A kernel is a product of one factor for each
//! axis. So the sum over samples is a matrix product, of the factors along the first axis with those along all the
//! others.

use super::axis::Axis;
use crate::support::numerics::{Matrix, Real};
use faer::Accum;

/// The most numbers that a table for a surface may hold.
pub const MAX_VALUES: usize = 10_000_000;
/// The samples that go into one matrix product.
const ROWS_AT_ONCE: usize = 128;

/// Weighted samples, and the axes of the grid on which their density is wanted.
pub struct Density<'a> {
    pub axes: &'a [Axis],
    /// A row for each sample, and a column for each axis.
    pub values: &'a Matrix,
    pub weights: &'a [f64],
}

impl Density<'_> {
    /// The density of some of the samples at each point. It is not normalised.
    pub fn of_rows(&self, rows: &[usize]) -> Vec<f64> {
        self.sum_kernels(rows, None)
    }

    /// The derivative of that density along one axis.
    pub fn slopes_of_rows(&self, rows: &[usize], axis: usize) -> Vec<f64> {
        self.sum_kernels(rows, Some(axis))
    }

    /// The sum of the weighted kernels of these samples, at each point. Along `derived_axis`, if there is one, the
    /// kernel's derivative takes the place of the kernel.
    fn sum_kernels(&self, rows: &[usize], derived_axis: Option<usize>) -> Vec<f64> {
        let first_points = self.axes[0].points;
        let other_points: usize = self.axes[1..].iter().map(|axis| axis.points).product();
        let rows_that_fit = MAX_VALUES / other_points.max(first_points);
        let mut sums = Matrix::zeros(other_points, first_points);
        for batch in rows.chunks(rows_that_fit.clamp(1, ROWS_AT_ONCE)) {
            let mut along_first = Matrix::with_room(batch.len(), first_points);
            let mut along_others = Matrix::with_room(batch.len(), other_points);
            for &row in batch {
                along_first.extend(&self.factors_along(0, row, derived_axis));
                along_others.extend(&self.weighted_factors_along_others(row, derived_axis));
            }
            // sums += 1.0 * transpose(along_others) * along_first, which sums over the samples of the batch.
            f64::gemm(sums.view_mut(), Accum::Add, along_others.view().transpose(), along_first.view(), 1.0);
        }
        sums.values().to_vec()
    }

    /// A sample's factor at each point of one axis.
    fn factors_along(&self, axis: usize, row: usize, derived_axis: Option<usize>) -> Vec<f64> {
        let center = self.values[(row, axis)];
        if derived_axis == Some(axis) { self.axes[axis].kernel_slopes(center) } else { self.axes[axis].kernel(center) }
    }

    /// A sample's weight times its factors, at each point of the grid that all axes but the first make.
    fn weighted_factors_along_others(&self, row: usize, derived_axis: Option<usize>) -> Vec<f64> {
        let mut products = vec![self.weights[row]];
        for axis in 1..self.axes.len() {
            products = all_products(&products, &self.factors_along(axis, row, derived_axis));
        }
        products
    }
}

/// Each number of one list times each of the other, with the position in `fast` running fastest.
fn all_products(fast: &[f64], slow: &[f64]) -> Vec<f64> {
    let mut products = Vec::with_capacity(fast.len() * slow.len());
    for factor in slow {
        products.extend(fast.iter().map(|entry| entry * factor));
    }
    products
}
