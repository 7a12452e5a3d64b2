//! Squared distances between blocks of points, as a matrix product.

use crate::support::numerics::simd::{dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;
use std::ops::Range;

/// Points with their squared norms. They should be centred: the error of a distance grows with the norms.
pub struct PointCloud<T = f64> {
    points: Matrix<T>,
    norms: Vec<T>,
}

impl<T: Real> PointCloud<T> {
    pub fn new(points: Matrix<T>) -> Self {
        let mut norms = vec![T::ZERO; points.rows()];
        vectorized!(for (norm, point) in norms.iter_mut().zip(points.each_row()) {
            *norm = dot(point, point);
        });
        Self { points, norms }
    }

    pub fn count(&self) -> usize {
        self.norms.len()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self { points: self.points.select_rows(rows), norms: rows.iter().map(|&row| self.norms[row]).collect() }
    }

    /// Fills `tile` with `transform` of the squared distances from some of these points (its rows) to some of
    /// `other` (its columns). The transform runs while the tile is in the cache.
    pub fn distances(
        &self,
        rows: Range<usize>,
        other: &Self,
        columns: Range<usize>,
        tile: &mut Matrix<T>,
        transform: impl Fn(T) -> T,
    ) {
        tile.reshape(rows.len(), columns.len());
        let (left, right) = (self.points.view_rows(rows.clone()), other.points.view_rows(columns.clone()));
        T::gemm(tile.view_mut(), Accum::Replace, left, right.transpose(), T::of(-2.0));
        let column_norms = &other.norms[columns];
        vectorized!(for (row, &row_norm) in tile.each_row_mut().zip(&self.norms[rows]) {
            for (entry, &column_norm) in row.iter_mut().zip(column_norms) {
                *entry = transform((*entry + (row_norm + column_norm)).at_least(T::ZERO));
            }
        });
    }

    /// Fills `tile` with `exp(-distance^2)`. Points are scaled beforehand, so that the bandwidth is 1.
    pub fn gaussians(&self, rows: Range<usize>, other: &Self, columns: Range<usize>, tile: &mut Matrix<T>) {
        self.distances(
            rows,
            other,
            columns,
            tile,
            #[inline(always)]
            |distance| (-distance).fast_exp(),
        );
    }
}
