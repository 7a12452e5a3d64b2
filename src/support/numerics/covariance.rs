//! How series vary together: two at a time, or all columns of a table at once.

use super::matrix::Matrix;
use super::simd::{add_scaled, vectorized};
use nalgebra::DMatrix;

/// The weighted covariance of two series.
pub fn covariance(left: &[f64], right: &[f64], weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    let left_mean = weighted_sum(left, weights) / total;
    let right_mean = weighted_sum(right, weights) / total;
    let mut sum = 0.0;
    for ((left, right), weight) in left.iter().zip(right).zip(weights) {
        sum += (left - left_mean) * weight * (right - right_mean);
    }
    sum / total
}

fn weighted_sum(values: &[f64], weights: &[f64]) -> f64 {
    values.iter().zip(weights).map(|(value, weight)| value * weight).sum()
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
    let sums = Matrix::product(rows.view().transpose(), rows.view());
    DMatrix::from_row_slice(rows.columns(), rows.columns(), sums.values())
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
    for (row, weight) in deviations.each_row_mut().zip(weights) {
        let root = (weight / total).sqrt();
        for (value, mean) in row.iter_mut().zip(&means) {
            *value = (*value - mean) * root;
        }
    }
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
