//! One product of some vectors with the whole Gaussian kernel `G(k, l) = exp(-|x_k - x_l|^2)`, in single precision.
//!
//! None of the kernel is stored. The landmarks x are cut into bands, and the square tile of the kernel between two
//! bands is computed, used and forgotten. G is symmetric, so a tile above the diagonal serves for its mirror image too.
//!
//! `gemm(target, Accum::Replace, a, b, factor)` sets `target` to `factor` times the matrix product of a and b.

use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::{Matrix, Real, parallel};
use faer::Accum;
use std::ops::Range;

/// The number of landmarks in a band.
const BAND: usize = 192;
/// The work is cut into this many shares whatever the number of threads, so that sums have a fixed order.
const SHARES: usize = 8;
/// Each vector is scaled to this largest entry, and entries under [`SMALLEST_ENTRY`] are dropped. Products with the
/// kernel then stay clear of overflow and of the slow subnormal numbers.
const LARGEST_ENTRY: f64 = 1e30;
const SMALLEST_ENTRY: f64 = 1e-9;
/// A vector is scaled as if it had an entry of at least this size, so that one of zeros causes no division by 0.
const SMALLEST_SIZE: f64 = 1e-200;

/// What some consecutive landmarks bring to the tiles of their rows and of their columns.
///
/// The product of one band's `left` with another's `right` is `2 x.y - |x|^2 - |y|^2`,
/// which is minus the squared distance.
struct Band {
    /// A row `(2 x, -|x|^2, 1)` for each landmark x.
    left: Matrix<f32>,
    /// A column `(y, 1, -|y|^2)` for each landmark y.
    right: Matrix<f32>,
    /// A row for each vector, with its scaled entries for these landmarks.
    vectors: Matrix<f32>,
}

impl Band {
    /// Prepares the band of these `landmarks`. Each row of `vectors` is divided by its entry in `units`.
    fn new(landmarks: Range<usize>, points: &Matrix, vectors: &Matrix, units: &[f64]) -> Self {
        let width = points.columns();
        let mut left = Matrix::zeros(landmarks.len(), width + 2);
        let mut right = Matrix::zeros(width + 2, landmarks.len());
        for (position, landmark) in landmarks.clone().enumerate() {
            let point = points.row(landmark);
            for (axis, &value) in point.iter().enumerate() {
                left[(position, axis)] = (2.0 * value) as f32;
                right[(axis, position)] = value as f32;
            }
            let squared_length = vectorized!(dot(point, point)) as f32;
            left[(position, width)] = -squared_length;
            left[(position, width + 1)] = 1.0;
            right[(width, position)] = 1.0;
            right[(width + 1, position)] = -squared_length;
        }
        let scaled = Matrix::from_fn(vectors.rows(), landmarks.len(), |vector, position| {
            let value = vectors[(vector, landmarks.start + position)] / units[vector];
            if value.abs() < SMALLEST_ENTRY { 0.0 } else { value as f32 }
        });
        Self { left, right, vectors: scaled }
    }

    fn landmarks(&self) -> usize {
        self.left.rows()
    }
}

/// Multiplies each row of `vectors` by the kernel of `points`, which are the landmarks scaled to the bandwidth 1.
pub fn multiply(points: &Matrix, vectors: &Matrix) -> Matrix {
    let units: Vec<f64> = vectors.each_row().map(unit_of).collect();
    let ranges = blocks(points.rows(), BAND);
    let bands = parallel::map(0..ranges.len(), |band| Band::new(ranges[band].clone(), points, vectors, &units));
    let shares = parallel::map(0..SHARES, |share| sum_share(&bands, share));
    let mut products = Matrix::zeros(vectors.rows(), vectors.columns());
    for share in &shares {
        for (range, sums) in ranges.iter().zip(share) {
            // Multiplying by the unit undoes the scaling of the vector.
            vectorized!(for ((product, sums), &unit) in products.each_row_mut().zip(sums.each_row()).zip(&units) {
                add_scaled(&mut product[range.clone()], unit, sums);
            });
        }
    }
    products
}

/// What a vector is divided by, so that its largest entry becomes [`LARGEST_ENTRY`].
fn unit_of(vector: &[f64]) -> f64 {
    let mut size = SMALLEST_SIZE;
    for value in vector {
        size = size.max(value.abs());
    }
    size / LARGEST_ENTRY
}

/// What one share of the tiles adds to the products. A share has every [`SHARES`]th row of tiles, from the diagonal on.
///
/// The result has a matrix for each band, with a row for each vector.
fn sum_share(bands: &[Band], share: usize) -> Vec<Matrix> {
    let mut sums = Vec::with_capacity(bands.len());
    for band in bands {
        sums.push(Matrix::zeros(band.vectors.rows(), band.landmarks()));
    }
    let mut tile = Matrix::<f32>::default();
    let mut product = Matrix::<f32>::default();
    for row in (share..bands.len()).step_by(SHARES) {
        let row_band = &bands[row];
        let vector_count = row_band.vectors.rows();
        // This has a row for each landmark, and is transposed once at the end.
        let mut row_sums = Matrix::zeros(row_band.landmarks(), vector_count);
        for (column, column_band) in bands.iter().enumerate().skip(row) {
            compute_tile(row_band, column_band, &mut tile);
            // The row's landmarks add to the products at the column's.
            product.reshape(vector_count, tile.columns());
            f32::gemm(product.view_mut(), Accum::Replace, row_band.vectors.view(), tile.view(), 1.0);
            add(&mut sums[column], &product);
            // The mirror image works the other way round. A tile on the diagonal has none.
            if column > row {
                product.reshape(tile.rows(), vector_count);
                f32::gemm(product.view_mut(), Accum::Replace, tile.view(), column_band.vectors.view().transpose(), 1.0);
                add(&mut row_sums, &product);
            }
        }
        add_scaled(sums[row].values_mut(), 1.0, row_sums.transposed().values());
    }
    sums
}

/// Fills `tile` with the kernel between two bands.
fn compute_tile(row_band: &Band, column_band: &Band, tile: &mut Matrix<f32>) {
    tile.reshape(row_band.landmarks(), column_band.landmarks());
    f32::gemm(tile.view_mut(), Accum::Replace, row_band.left.view(), column_band.right.view(), 1.0);
    vectorized!(for entry in tile.values_mut() {
        *entry = entry.fast_exp();
    });
}

/// Adds one tile's `product` to `sums`. Those are in double precision, so that rounding errors do not pile up.
fn add(sums: &mut Matrix, product: &Matrix<f32>) {
    vectorized!(for (sum, value) in sums.values_mut().iter_mut().zip(product.values()) {
        *sum += value.double();
    });
}
