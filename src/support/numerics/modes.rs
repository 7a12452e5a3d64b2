//! The combinations of some functions that change most slowly, as in time-lagged independent component analysis.
//!
//! Two matrices describe the functions: their covariance, called the spread, and a measure of how fast they change,
//! such as half the mean square of their change across a lag. A mode is a combination for which the ratio of the two is
//! stationary.

use super::order::ascending;
use faer::{MatRef, Side};
use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};

/// Directions with less than this share of the largest variance are rounding error.
const FAINTEST_VARIANCE: f64 = 1e-11;
/// When the eigensolver stops, and when it gives up.
const EIGEN_TOLERANCE: f64 = 1e-15;
const EIGEN_ITERATIONS: usize = 100_000;
/// A larger matrix is worth the faster ways.
const LARGEST_SMALL_MATRIX: usize = 48;
/// Rates are kept within these, so that every mode has a finite timescale above 0.
const LOWEST_RATE: f64 = 1e-30;
const HIGHEST_RATE: f64 = 1.0 - 1e-15;

pub struct Mode {
    /// How fast the mode changes, divided by its variance. Across a lag, that is 1 minus its autocorrelation.
    pub rate: f64,
    /// One for each function, scaled so that the mode has the variance 1.
    pub coefficients: DVector<f64>,
}

impl Mode {
    /// The time in which its autocorrelation falls by a factor of e, if its rate was measured across `lag`.
    pub fn timescale(&self, lag: f64) -> f64 {
        let log_autocorrelation = (-self.rate.clamp(LOWEST_RATE, HIGHEST_RATE)).ln_1p();
        -lag / log_autocorrelation
    }
}

/// The ridge of functions that are taken as they are.
pub const NO_RIDGE: f64 = 0.0;

/// Solves `change v = rate spread v`, the slowest mode first. Functions that depend on each other give fewer modes, and
/// matrices that are not finite give none.
///
/// Each function is taken to have noise of the variance `ridge`, which is new in every sample. So one that hardly varies
/// cannot seem slow by chance.
pub fn slowest_modes(spread: &DMatrix<f64>, change: &DMatrix<f64>, ridge: f64) -> Vec<Mode> {
    let is_finite = spread.iter().chain(change).all(|value| value.is_finite());
    if !is_finite {
        return Vec::new();
    }
    // In a basis whose spread is the identity matrix, this is an ordinary symmetric eigenproblem.
    let Some(whitening) = quick_whitening(spread, ridge).or_else(|| whitening(&with_ridge(spread, ridge))) else {
        return Vec::new();
    };
    let whitened_change = whitening.transpose() * with_ridge(change, ridge) * &whitening;
    let Some(eigen) = diagonalize(whitened_change) else { return Vec::new() };
    let mut modes = Vec::new();
    let coefficients = whitening * &eigen.eigenvectors;
    for index in ascending(eigen.eigenvalues.as_slice()) {
        modes.push(Mode { rate: eigen.eigenvalues[index], coefficients: coefficients.column(index).into() });
    }
    modes
}

/// The matrix with `ridge` added to its diagonal.
pub fn with_ridge(matrix: &DMatrix<f64>, ridge: f64) -> DMatrix<f64> {
    let mut sum = matrix.clone();
    for index in 0..sum.nrows() {
        sum[(index, index)] += ridge;
    }
    sum
}

/// The same as [`whitening`], from the Cholesky factor. That serves if the ridge leaves no direction too faint.
fn quick_whitening(spread: &DMatrix<f64>, ridge: f64) -> Option<DMatrix<f64>> {
    let size = spread.nrows();
    if size <= LARGEST_SMALL_MATRIX || ridge <= FAINTEST_VARIANCE * spread.trace() {
        return None;
    }
    let factor = with_ridge(spread, ridge).cholesky()?.unpack();
    Some(factor.solve_lower_triangular(&DMatrix::identity(size, size))?.transpose())
}

/// A basis of combinations of the functions that are uncorrelated and have the variance 1, with a column of
/// coefficients for each. There is none if all functions are constant, or if the eigensolver fails.
fn whitening(spread: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    // Each function is first scaled to the variance 1. One that marks a rare state has a tiny variance, and would
    // otherwise be dropped as rounding error.
    let scales = DMatrix::from_diagonal(&spread.diagonal().map(inverse_deviation));
    let correlations = diagonalize(&scales * spread * &scales)?;
    let variances = &correlations.eigenvalues;
    let faintest = FAINTEST_VARIANCE * variances.max();
    let kept: Vec<usize> = (0..variances.len()).filter(|&axis| variances[axis] > faintest).collect();
    if kept.is_empty() {
        return None;
    }
    let axes = correlations.eigenvectors.select_columns(&kept);
    let lengths = variances.select_rows(&kept).map(inverse_deviation);
    Some(scales * axes * DMatrix::from_diagonal(&lengths))
}

/// One over the standard deviation. A constant gets 0, and so drops out.
fn inverse_deviation(variance: f64) -> f64 {
    if variance > 0.0 { variance.sqrt().recip() } else { 0.0 }
}

/// The eigenvalues, in no order, and the eigenvectors. There are none if the iteration does not converge.
pub fn diagonalize(symmetric: DMatrix<f64>) -> Option<SymmetricEigen<f64, Dyn>> {
    let size = symmetric.nrows();
    if size <= LARGEST_SMALL_MATRIX {
        return symmetric.try_symmetric_eigen(EIGEN_TOLERANCE, EIGEN_ITERATIONS);
    }
    let eigen = view(&symmetric).self_adjoint_eigen(Side::Lower).ok()?;
    Some(SymmetricEigen {
        eigenvalues: DVector::from_fn(size, |index, _| eigen.S()[index]),
        eigenvectors: DMatrix::from_fn(size, size, |row, column| eigen.U()[(row, column)]),
    })
}

fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sum and the difference of a slow process of variance 4 and rate 0.1, and a fast one of variance 1 and rate
    /// 0.9.
    fn mixed() -> [DMatrix<f64>; 2] {
        [[5.0, 3.0, 3.0, 5.0], [1.3, -0.5, -0.5, 1.3]].map(|entries| DMatrix::from_row_slice(2, 2, &entries))
    }

    #[test]
    fn two_mixed_processes_are_taken_apart() {
        let [spread, change] = mixed();
        let modes = slowest_modes(&spread, &change, NO_RIDGE);
        assert!((modes[0].rate - 0.1).abs() < 1e-14 && (modes[1].rate - 0.9).abs() < 1e-14);
        assert!(modes[0].coefficients.iter().all(|factor| (factor.abs() - 0.25).abs() < 1e-14));
        assert!((modes[0].timescale(3.0) + 3.0 / 0.9_f64.ln()).abs() < 1e-11);
    }

    #[test]
    fn a_ridge_is_added_to_each_matrix() {
        let [spread, change] = mixed();
        // Along the diagonal, the spread is 8 and the change is 0.8.
        let modes = slowest_modes(&spread, &change, 2.0);
        assert!((modes[0].rate - 2.8 / 10.0).abs() < 1e-14);
    }

    #[test]
    fn a_copy_of_a_function_adds_no_mode_and_nan_gives_none() {
        let twice = |value: f64| DMatrix::from_element(2, 2, value);
        assert_eq!(slowest_modes(&twice(2.0), &twice(1.0), NO_RIDGE).len(), 1);
        assert!(slowest_modes(&twice(f64::NAN), &twice(1.0), NO_RIDGE).is_empty());
    }
}
