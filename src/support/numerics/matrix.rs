//! A row-major table that grows and shrinks in place: one sample, or one vector, per row.
//!
//! It only stores. Products go through faer's views, and small dense algebra uses nalgebra. `make bench` has
//! the measurement that speaks against storing samples in the types of those two.

use super::Real;
use faer::{Accum, MatMut, MatRef};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut, Range};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Matrix<T = f64> {
    columns: usize,
    values: Vec<T>,
}

impl<T: Real> Matrix<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { columns, values: vec![T::ZERO; rows * columns] }
    }

    /// An empty matrix that has allocated room for `rows` rows.
    pub fn with_room(rows: usize, columns: usize) -> Self {
        Self { columns, values: Vec::with_capacity(rows * columns) }
    }

    /// Takes the rows one after the other.
    pub fn from_values(columns: usize, values: Vec<T>) -> Self {
        assert!(values.len().is_multiple_of(columns));
        Self { columns, values }
    }

    /// `entry` is given the row and the column, and is called row by row.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = vec![T::ZERO; rows * columns];
        for row in 0..rows {
            for column in 0..columns {
                values[row * columns + column] = entry(row, column);
            }
        }
        Self { columns, values }
    }

    /// `left * right`.
    pub fn product(left: MatRef<T>, right: MatRef<T>) -> Self {
        let mut out = Self::zeros(left.nrows(), right.ncols());
        // This overwrites `out` with the product, times a factor of 1.
        T::gemm(out.view_mut(), Accum::Replace, left, right, T::ONE);
        out
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns).unwrap_or(0)
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The rows one after the other.
    #[inline(always)]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn each_row(&self) -> std::slice::ChunksExact<'_, T> {
        self.values.chunks_exact(self.columns)
    }

    #[inline(always)]
    pub fn each_row_mut(&mut self) -> std::slice::ChunksExactMut<'_, T> {
        self.values.chunks_exact_mut(self.columns)
    }

    pub fn column(&self, column: usize) -> Vec<T> {
        self.each_row().map(|row| row[column]).collect()
    }

    /// Makes room for one more row. Returns false if there is no memory for it.
    pub fn reserve_row(&mut self) -> bool {
        self.values.try_reserve(self.columns).is_ok()
    }

    /// Appends one or more whole rows.
    pub fn extend(&mut self, rows: &[T]) {
        assert!(rows.len().is_multiple_of(self.columns));
        self.values.extend_from_slice(rows);
    }

    /// Changes the shape, keeping the allocation and the leading values.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        self.columns = columns;
        self.values.resize(rows * columns, T::ZERO);
    }

    /// Keeps the rows for which `keep` says so, in order and in place.
    pub fn retain_rows(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut kept = 0;
        for row in 0..self.rows() {
            if keep(row) {
                self.values.copy_within(row * self.columns..(row + 1) * self.columns, kept * self.columns);
                kept += 1;
            }
        }
        self.values.truncate(kept * self.columns);
    }

    /// Keeps the first `columns` of each row, in place.
    pub fn truncate_columns(&mut self, columns: usize) {
        let rows = self.rows();
        for row in 0..rows {
            self.values.copy_within(row * self.columns..row * self.columns + columns, row * columns);
        }
        self.reshape(rows, columns);
    }

    /// A copy with these rows, in this order.
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.columns);
        for &row in rows {
            values.extend_from_slice(self.row(row));
        }
        Self { columns: self.columns, values }
    }

    /// A copy with these columns, in this order.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows(), columns.len(), |row, column| self[(row, columns[column])])
    }

    pub fn transposed(&self) -> Self {
        // A band of rows stays in the cache while it is read column by column.
        const ROWS_IN_BAND: usize = 16;
        let mut transposed = Self::zeros(self.columns, self.rows());
        for band in blocks(self.rows(), ROWS_IN_BAND) {
            for column in 0..self.columns {
                for (entry, row) in transposed.row_mut(column)[band.clone()].iter_mut().zip(band.clone()) {
                    *entry = self.values[row * self.columns + column];
                }
            }
        }
        transposed
    }

    /// A copy in another precision, multiplied by `factor`.
    pub fn scaled<U: Real>(&self, factor: f64) -> Matrix<U> {
        Matrix {
            columns: self.columns,
            values: self.values.iter().map(|value| U::of(value.double() * factor)).collect(),
        }
    }

    /// The same numbers as faer sees them, for a product.
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::from_row_major_slice(&self.values, self.rows(), self.columns)
    }

    pub fn view_rows(&self, rows: Range<usize>) -> MatRef<'_, T> {
        self.view().subrows(rows.start, rows.len())
    }

    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        let rows = self.rows();
        MatMut::from_row_major_slice_mut(&mut self.values, rows, self.columns)
    }

    /// Whether a matrix that came from a file has this shape and only finite entries.
    pub fn is_valid(&self, rows: usize, columns: usize) -> bool {
        self.columns == columns
            && rows.checked_mul(columns) == Some(self.values.len())
            && !self.values.is_empty()
            && self.values.iter().all(|value| value.double().is_finite())
    }
}

impl Matrix {
    /// Linear combinations of the rows, one for each row of `mixing`.
    pub fn mix_rows(&self, mixing: &DMatrix<f64>) -> Self {
        Self::product(Self::from(mixing).view(), self.view())
    }

    /// Linear combinations of the columns, one for each row of `mixing`.
    pub fn mix_columns(&self, mixing: &DMatrix<f64>) -> Self {
        Self::product(self.view(), Self::from(mixing).view().transpose())
    }
}

impl From<&DMatrix<f64>> for Matrix {
    fn from(small: &DMatrix<f64>) -> Self {
        Self::from_fn(small.nrows(), small.ncols(), |row, column| small[(row, column)])
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.values[row * self.columns + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.values[row * self.columns + column]
    }
}

/// How many rows of this width to take at a time, so that they stay in the cache and a product is still efficient.
pub fn rows_in_block(columns: usize) -> usize {
    const NUMBERS_IN_BLOCK: usize = 1 << 16;
    const FEWEST_ROWS: usize = 32;
    (NUMBERS_IN_BLOCK / columns.max(1)).max(FEWEST_ROWS)
}

/// Cuts `0..count` into consecutive ranges of at most `size`.
pub fn blocks(count: usize, size: usize) -> Vec<Range<usize>> {
    (0..count).step_by(size).map(|start| start..count.min(start + size)).collect()
}

/// Keeps the items at the positions for which `keep` says so.
pub fn retain_positions<T>(items: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
    let mut position = 0;
    items.retain(|_| {
        let is_kept = keep(position);
        position += 1;
        is_kept
    });
}
