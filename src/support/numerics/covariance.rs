//! How series vary together: two at a time, or all columns of a table at once.

use super::matrix::{Matrix, blocks};
use super::simd::{LANES, add_scaled, dot, sum, vectorized};
use nalgebra::DMatrix;

/// The weighted covariance of two series.
pub fn covariance(left: &[f64], right: &[f64], weights: &[f64]) -> f64 {
    vectorized!({
        let total = sum(weights);
        let left_mean = dot(left, weights) / total;
        let right_mean = dot(right, weights) / total;
        let mut sums = [0.0; LANES];
        for ((left, right), weights) in left.chunks(LANES).zip(right.chunks(LANES)).zip(weights.chunks(LANES)) {
            for (sum, ((left, right), weight)) in sums.iter_mut().zip(left.iter().zip(right).zip(weights)) {
                *sum += (left - left_mean) * weight * (right - right_mean);
            }
        }
        sum(&sums) / total
    })
}

/// The weighted correlation of two series; 0 if either is constant.
pub fn correlation(left: &[f64], right: &[f64], weights: &[f64]) -> f64 {
    let left_deviation = covariance(left, left, weights).sqrt();
    let right_deviation = covariance(right, right, weights).sqrt();
    let norm = left_deviation * right_deviation;
    if norm > 0.0 { covariance(left, right, weights) / norm } else { 0.0 }
}

/// For each two columns, the sum over the rows of their product. No mean is taken off.
pub fn column_products(rows: &Matrix) -> DMatrix<f64> {
    // The result is symmetric, so each strip of it is worked out only up to the diagonal.
    const COLUMNS_IN_STRIP: usize = 96;
    let mut sums = DMatrix::zeros(rows.columns(), rows.columns());
    for strip in blocks(rows.columns(), COLUMNS_IN_STRIP) {
        let up_to_diagonal = rows.view().subcols(0, strip.end);
        let products = Matrix::product(up_to_diagonal.transpose(), rows.view().subcols(strip.start, strip.len()));
        for (row, products) in products.each_row().enumerate() {
            for (column, &product) in strip.clone().zip(products) {
                sums[(row, column)] = product;
                sums[(column, row)] = product;
            }
        }
    }
    sums
}

/// The covariance of each two columns, with all rows counting alike.
pub fn covariance_matrix(rows: &Matrix) -> DMatrix<f64> {
    weighted_covariance_matrix(rows, &vec![1.0; rows.rows()])
}

/// The covariance of each two columns, given a weight for each row.
pub fn weighted_covariance_matrix(rows: &Matrix, weights: &[f64]) -> DMatrix<f64> {
    let total: f64 = weights.iter().sum();
    let mut means = vec![0.0; rows.columns()];
    vectorized!(for (row, weight) in rows.each_row().zip(weights) {
        add_scaled(&mut means, weight / total, row);
    });
    // Each factor of a product carries the root of the row's weight, so one matrix product gives all the sums.
    let mut deviations = rows.clone();
    vectorized!(for (row, weight) in deviations.each_row_mut().zip(weights) {
        let root = (weight / total).sqrt();
        for (value, mean) in row.iter_mut().zip(&means) {
            *value = (*value - mean) * root;
        }
    });
    column_products(&deviations)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_weighted_points_have_the_covariance_worked_out_by_hand() {
        // The means are 1 and 2.
        let rows = Matrix::from_values(2, vec![0.0, 1.0, 0.0, 5.0, 2.0, 1.0]);
        let weights = [1.0, 1.0, 2.0];
        let expected = DMatrix::from_row_slice(2, 2, &[1.0, -1.0, -1.0, 3.0]);
        assert!((weighted_covariance_matrix(&rows, &weights) - expected).amax() < 1e-14);
        assert_eq!(covariance(&rows.column(0), &rows.column(1), &weights), -1.0);
        assert!((correlation(&rows.column(0), &rows.column(1), &weights) + 3.0_f64.sqrt().recip()).abs() < 1e-15);
        assert_eq!(correlation(&rows.column(0), &[7.0; 3], &weights), 0.0);
    }
}
