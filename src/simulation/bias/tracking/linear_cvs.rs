//! For each learned CV, the sum of the features that follows it best.
//!
//! A CV is flat inside each state and levels off beyond its samples, so its force vanishes just where the run should be
//! pushed. The sum has the same direction, and keeps its slope everywhere.
//!
//! It is fitted by least squares within the leading principal components of the features. So its cost grows only
//! linearly with the features, and hundreds of them cannot fit noise.

use crate::simulation::bias::tuning::{MOST_SAMPLES_OF_SUMS, PRINCIPAL_COMPONENTS, RIDGE_OF_SUMS};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance};
use crate::support::numerics::modes::{diagonalize, with_ridge};
use crate::support::numerics::order::thinned;
use crate::support::numerics::principal::Deviations;
use crate::support::numerics::simd::add_scaled;
use nalgebra::DMatrix;

/// A coefficient for each feature, for each CV. `values` and `cvs` have a row for each sample.
///
/// Each feature is first multiplied by its entry in `scales`, and 0 leaves it out. There are no sums if none varies.
pub fn linear_cvs(values: &Matrix, cvs: &Matrix, scales: &[f64]) -> Vec<Vec<f64>> {
    let rows = thinned(&Vec::from_iter(0..values.rows()), MOST_SAMPLES_OF_SUMS);
    let fetch = |rows: &[usize]| values.select_rows(rows);
    let deviations = Deviations::new(&rows, &fetch, scales);
    let axes = deviations.principal_axes(PRINCIPAL_COMPONENTS);
    if axes.rows() == 0 {
        return Vec::new();
    }
    let components = deviations.along(&axes);
    let Some(factors) = regress(&components, &cvs.select_rows(&rows)) else { return Vec::new() };

    let mut sums = Vec::new();
    for of_cv in factors.column_iter() {
        let mut coefficients = vec![0.0; scales.len()];
        for (axis, &factor) in axes.each_row().zip(of_cv.iter()) {
            add_scaled(&mut coefficients, factor, axis);
        }
        for (coefficient, scale) in coefficients.iter_mut().zip(scales) {
            *coefficient *= scale;
        }
        sums.push(coefficients);
    }
    sums
}

/// Ridge regression. The result has a column for each CV, with the factor of each component. The components must have
/// the mean 0.
fn regress(components: &Matrix, cvs: &Matrix) -> Option<DMatrix<f64>> {
    let count = components.columns();
    let spread = column_products(components) / components.rows() as f64;
    let ridge = RIDGE_OF_SUMS * diagonalize(spread.clone())?.eigenvalues.max();
    let even_weights = vec![1.0; cvs.rows()];
    let with_cvs = DMatrix::from_fn(count, cvs.columns(), |component, cv| {
        covariance(&components.column(component), &cvs.column(cv), &even_weights)
    });
    Some(with_ridge(&spread, ridge).cholesky()?.solve(&with_cvs))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cv_that_levels_off_gives_its_direction_and_a_feature_without_a_scale_stays_out() {
        let values = Matrix::from_fn(5000, 4, |row, column| (row as f64 * [0.71, 1.13, 1.93, 2.57][column]).sin());
        let cvs = Matrix::from_fn(5000, 1, |row, _| (values[(row, 0)] - values[(row, 1)] + values[(row, 3)]).tanh());
        let sums = linear_cvs(&values, &cvs, &[1.0, 2.0, 1.0, 0.0]);
        let direction: Vec<f64> = sums[0].iter().map(|coefficient| coefficient / sums[0][0]).collect();
        assert!((direction[1] + 1.0).abs() < 0.06 && direction[2].abs() < 0.03 && direction[3] == 0.0, "{direction:?}");
    }
}
