//! The combinations of some functions that change most slowly.

use super::matrix::Matrix;
use super::simd::add_scaled;
use nalgebra::{DMatrix, DVector};

/// Directions with less than this share of the largest variance are rounding error.
const FAINTEST: f64 = 1e-11;

pub struct Mode {
    /// Its change over its variance.
    pub rate: f64,
    /// Scaled to the variance 1.
    pub coefficients: DVector<f64>,
}

impl Mode {
    /// If the change was half the mean square across a lag. A mode that never changes gets a very long time.
    pub fn timescale(&self, lag: usize) -> f64 {
        -(lag as f64) / (-self.rate.clamp(1e-30, 1.0 - 1e-15)).ln_1p()
    }
}

/// The sum of the products of each two columns.
pub fn products(rows: &Matrix) -> DMatrix<f64> {
    let sums = Matrix::product(rows.view().transpose(), rows.view());
    DMatrix::from_row_slice(rows.columns(), rows.columns(), sums.values())
}

/// The covariance of the columns.
pub fn moments(rows: &Matrix) -> DMatrix<f64> {
    weighted_moments(rows, &vec![1.0; rows.rows()])
}

pub fn weighted_moments(rows: &Matrix, weights: &[f64]) -> DMatrix<f64> {
    let (total, mut mean, mut centered) = (weights.iter().sum::<f64>(), vec![0.0; rows.columns()], rows.clone());
    rows.each_row().zip(weights).for_each(|(row, weight)| add_scaled(&mut mean, weight / total, row));
    for (row, weight) in centered.each_row_mut().zip(weights) {
        row.iter_mut().zip(&mean).for_each(|(value, mean)| *value = (*value - mean) * (weight / total).sqrt());
    }
    products(&centered)
}

/// Solves `change v = rate spread v`, the slowest first. The functions need not be independent.
pub fn slowest_modes(spread: &DMatrix<f64>, change: &DMatrix<f64>) -> Vec<Mode> {
    let solve = || {
        // A function of a rare state has a tiny variance, and is no rounding error for that.
        let scales = DMatrix::from_diagonal(
            &spread.diagonal().map(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 }),
        );
        let shape = (&scales * spread * &scales).try_symmetric_eigen(1e-15, 100_000)?;
        let kept = Vec::from_iter(
            (0..spread.nrows()).filter(|&at| shape.eigenvalues[at] > FAINTEST * shape.eigenvalues.max()),
        );
        (!kept.is_empty()).then_some(())?;
        let lengths = shape.eigenvalues.select_rows(&kept).map(|variance| variance.sqrt().recip());
        let whitening = scales * shape.eigenvectors.select_columns(&kept) * DMatrix::from_diagonal(&lengths);
        let eigen = (whitening.transpose() * change * &whitening).try_symmetric_eigen(1e-15, 100_000)?;
        let mode =
            |at: usize| Mode { rate: eigen.eigenvalues[at], coefficients: &whitening * eigen.eigenvectors.column(at) };
        Some(Vec::from_iter((0..kept.len()).map(mode)))
    };
    let is_finite = spread.iter().chain(change).all(|value| value.is_finite());
    let mut modes = is_finite.then(solve).flatten().unwrap_or_default();
    modes.sort_by(|a, b| a.rate.total_cmp(&b.rate));
    modes
}
