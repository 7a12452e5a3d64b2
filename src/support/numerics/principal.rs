//! The few directions in which wide data varies most, at a cost that grows only linearly with its columns.

use super::Matrix;
use super::simd::{add_scaled, dot, scale};

/// The axes are improved this many times. They need only span about the right space.
const ITERATIONS: usize = 3;
/// An axis is dropped if the earlier ones leave less than this share of its length.
const INDEPENDENT_SHARE: f64 = 1e-7;

/// Takes the mean off each column, and multiplies it by its scale. A scale of 0 leaves the column out.
pub fn scaled_deviations(mut values: Matrix, scales: &[f64]) -> Matrix {
    let mut means = vec![0.0; values.columns()];
    for row in values.each_row() {
        add_scaled(&mut means, 1.0 / values.rows() as f64, row);
    }
    for row in values.each_row_mut() {
        for ((value, mean), scale) in row.iter_mut().zip(&means).zip(scales) {
            *value = (*value - mean) * scale;
        }
    }
    values
}

/// Up to `count` rows of length 1 and at right angles, which span the leading principal components. There are fewer if
/// the `deviations` from the mean span fewer dimensions.
pub fn principal_axes(deviations: &Matrix, count: usize) -> Matrix {
    // Rows from all over the data are the first guess. Each product with the covariance turns them further towards the
    // directions of the largest variance.
    let guesses = Vec::from_iter((0..count).map(|guess| guess * deviations.rows() / count));
    let mut axes = orthonormal(&deviations.select_rows(&guesses));
    for _ in 0..ITERATIONS {
        let along_axes = Matrix::product(axes.view(), deviations.view().transpose());
        axes = orthonormal(&Matrix::product(along_axes.view(), deviations.view()));
    }
    axes
}

/// Rows of length 1 and at right angles that span the same space, by the method of Gram and Schmidt.
fn orthonormal(rows: &Matrix) -> Matrix {
    let mut axes = Matrix::zeros(0, rows.columns());
    for row in rows.each_row() {
        let mut rest = row.to_vec();
        for axis in axes.each_row() {
            let overlap = dot(&rest, axis);
            add_scaled(&mut rest, -overlap, axis);
        }
        let length = dot(&rest, &rest).sqrt();
        if length > INDEPENDENT_SHARE * dot(row, row).sqrt() {
            scale(&mut rest, length.recip());
            axes.extend(&rest);
        }
    }
    axes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_direction_is_found_and_data_in_a_plane_has_two_axes() {
        let values = Matrix::from_fn(500, 3, |row, column| {
            let wide = 5.0 * (0.71 * row as f64).cos();
            let narrow = (1.93 * row as f64).sin();
            [7.0 + wide + narrow, wide - narrow, 100.0 * (row as f64).sin()][column]
        });
        let deviations = scaled_deviations(values, &[1.0, 1.0, 0.0]);
        let widest = principal_axes(&deviations, 1);
        assert!((widest[(0, 0)] - widest[(0, 1)]).abs() < 0.01, "{widest:?}");
        assert_eq!(principal_axes(&deviations, 3).rows(), 2);
    }
}
