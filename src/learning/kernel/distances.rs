//! Squared distances between many points at once.
//!
//! They are computed as `|x - y|^2 = |x|^2 + |y|^2 - 2 x.y`, since the last term is a matrix product, which is fast.
//! The results come in tiles. A tile is a part of the table of all distances that is small enough for the cache.

use crate::support::numerics::simd::{dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;
use std::ops::Range;

/// Points with their squared lengths. They should be centred: the rounding error of a distance grows with the lengths.
pub struct PointCloud<T = f64> {
    /// A row of coordinates for each point.
    points: Matrix<T>,
    squared_lengths: Vec<T>,
}

impl<T: Real> PointCloud<T> {
    pub fn new(points: Matrix<T>) -> Self {
        let mut squared_lengths = vec![T::ZERO; points.rows()];
        vectorized!(for (squared_length, point) in squared_lengths.iter_mut().zip(points.each_row()) {
            *squared_length = dot(point, point);
        });
        Self { points, squared_lengths }
    }

    pub fn count(&self) -> usize {
        self.squared_lengths.len()
    }

    /// A cloud of the points at these positions.
    pub fn select(&self, rows: &[usize]) -> Self {
        let squared_lengths = rows.iter().map(|&row| self.squared_lengths[row]).collect();
        Self { points: self.points.select_rows(rows), squared_lengths }
    }

    /// Fills `tile` with the squared distances from some of these points (its rows) to some of `other` (its columns).
    pub fn distances(&self, rows: Range<usize>, other: &Self, columns: Range<usize>, tile: &mut Matrix<T>) {
        self.fill_tile(rows, other, columns, tile, |distance| distance);
    }

    /// As [`Self::distances`], but fills in `exp(-distance^2)`. The points must be scaled so that the bandwidth is 1.
    pub fn gaussians(&self, rows: Range<usize>, other: &Self, columns: Range<usize>, tile: &mut Matrix<T>) {
        self.fill_tile(
            rows,
            other,
            columns,
            tile,
            #[inline(always)]
            |distance| (-distance).fast_exp(),
        );
    }

    /// Fills `tile` with `transform` of each squared distance. Doing both in one loop saves a pass over the tile.
    fn fill_tile(
        &self,
        rows: Range<usize>,
        other: &Self,
        columns: Range<usize>,
        tile: &mut Matrix<T>,
        transform: impl Fn(T) -> T,
    ) {
        tile.reshape(rows.len(), columns.len());
        let row_points = self.points.view_rows(rows.clone());
        let column_points = other.points.view_rows(columns.clone());
        // This matrix product leaves -2 x.y in each entry.
        T::gemm(tile.view_mut(), Accum::Replace, row_points, column_points.transpose(), T::of(-2.0));
        let row_squares = &self.squared_lengths[rows];
        let column_squares = &other.squared_lengths[columns];
        vectorized!(for (row, &row_square) in tile.each_row_mut().zip(row_squares) {
            for (entry, &column_square) in row.iter_mut().zip(column_squares) {
                // Rounding can make the distance between close points negative.
                let distance = (*entry + (row_square + column_square)).at_least(T::ZERO);
                *entry = transform(distance);
            }
        });
    }
}
