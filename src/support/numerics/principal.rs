//! The few directions in which wide data varies most, at a cost that grows only linearly with its columns.

use super::matrix::rows_in_block;
use super::simd::{add_scaled, dot, scale, vectorized};
use super::{Matrix, Real};
use faer::Accum;

/// The axes are improved this many times. They need only span about the right space.
const ITERATIONS: usize = 3;
/// An axis is dropped if the earlier ones leave less than this share of its length.
const INDEPENDENT_SHARE: f64 = 1e-7;

/// Some rows of a table, each column less its mean and times its scale. They are fetched block by block, which spares
/// a copy of them all.
pub struct Deviations<'a> {
    rows: &'a [usize],
    fetch: &'a dyn Fn(&[usize]) -> Matrix,
    scales: &'a [f64],
    means: Vec<f64>,
}

impl<'a> Deviations<'a> {
    /// `fetch` copies some of the `rows`. A scale of 0 leaves the column out.
    pub fn new(rows: &'a [usize], fetch: &'a dyn Fn(&[usize]) -> Matrix, scales: &'a [f64]) -> Self {
        let mut means = vec![0.0; scales.len()];
        for block in rows.chunks(rows_in_block(scales.len())) {
            vectorized!(for row in fetch(block).each_row() {
                add_scaled(&mut means, 1.0 / rows.len() as f64, row);
            });
        }
        Self { rows, fetch, scales, means }
    }

    fn of(&self, rows: &[usize]) -> Matrix {
        let mut values = (self.fetch)(rows);
        vectorized!(for row in values.each_row_mut() {
            for ((value, mean), scale) in row.iter_mut().zip(&self.means).zip(self.scales) {
                *value = (*value - mean) * scale;
            }
        });
        values
    }

    fn blocks(&self) -> impl Iterator<Item = Matrix> {
        self.rows.chunks(rows_in_block(self.scales.len())).map(|rows| self.of(rows))
    }

    /// Up to `count` rows of length 1 and at right angles, which span the leading principal components. There are fewer
    /// if the deviations span fewer dimensions.
    pub fn principal_axes(&self, count: usize) -> Matrix {
        // Rows from all over the data are the first guess. Each product with the covariance turns them further towards
        // the directions of the largest variance.
        let guesses = Vec::from_iter((0..count).map(|guess| self.rows[guess * self.rows.len() / count]));
        let mut axes = orthonormal(&self.of(&guesses));
        for _ in 0..ITERATIONS {
            let mut turned = Matrix::zeros(axes.rows(), axes.columns());
            for block in self.blocks() {
                let along_axes = Matrix::product(axes.view(), block.view().transpose());
                f64::gemm(turned.view_mut(), Accum::Add, along_axes.view(), block.view(), 1.0);
            }
            axes = orthonormal(&turned);
        }
        axes
    }

    /// A row for each deviation, with its component along each of the `axes`.
    pub fn along(&self, axes: &Matrix) -> Matrix {
        let mut components = Matrix::with_room(self.rows.len(), axes.rows());
        for block in self.blocks() {
            components.extend(Matrix::product(block.view(), axes.view().transpose()).values());
        }
        components
    }
}

/// Rows of length 1 and at right angles that span the same space, by the method of Gram and Schmidt.
fn orthonormal(rows: &Matrix) -> Matrix {
    let mut axes = Matrix::zeros(0, rows.columns());
    vectorized!(for row in rows.each_row() {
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
    });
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
        let rows = Vec::from_iter(0..values.rows());
        let fetch = |rows: &[usize]| values.select_rows(rows);
        let deviations = Deviations::new(&rows, &fetch, &[1.0, 1.0, 0.0]);
        let widest = deviations.principal_axes(1);
        assert!((widest[(0, 0)] - widest[(0, 1)]).abs() < 0.01, "{widest:?}");
        assert_eq!(deviations.principal_axes(3).rows(), 2);
    }
}
