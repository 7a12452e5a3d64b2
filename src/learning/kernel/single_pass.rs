//! One product with the whole Gaussian kernel, in single precision, without storing any of the kernel.

use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::weights::bounds;
use crate::support::numerics::{Matrix, Real};
use faer::Accum;
use rayon::prelude::*;

const TILE: usize = 192;
/// The work is cut into this many shares whatever the number of threads, so that sums have a fixed order.
const SHARES: usize = 8;
/// Each vector is scaled to this largest entry, and entries under [`SMALLEST`] are dropped. Products with the kernel
/// then stay clear of overflow and of the slow subnormal numbers.
const LARGEST: f64 = 1e30;
const SMALLEST: f64 = 1e-9;

/// What some landmarks bring to the tiles of their rows and of their columns.
struct Band {
    /// `left * right` is minus the squared distances. The first has a row per landmark, and the second a column.
    left: Matrix<f32>,
    right: Matrix<f32>,
    vectors: Matrix<f32>,
}

/// Multiplies each row of `vectors` by the kernel of `points`, which are scaled to the bandwidth 1.
pub fn multiply(points: &Matrix, vectors: &Matrix) -> Matrix {
    let largest = |vector: &[f64]| bounds(vector.iter().map(|value| value.abs())).1;
    let units = Vec::from_iter(vectors.each_row().map(|vector| largest(vector).max(1e-200) / LARGEST));
    let (ranges, width) = (blocks(points.rows(), TILE), points.columns());
    let band = |range: &std::ops::Range<usize>| {
        let norms = Vec::from_iter(range.clone().map(|row| vectorized!(dot(points.row(row), points.row(row)))));
        let entry = |at: usize, axis: usize, factor: f64, norm_axis: usize| match axis < width {
            true => (factor * points[(range.start + at, axis)]) as f32,
            false if axis == norm_axis => -norms[at] as f32,
            false => 1.0,
        };
        Band {
            left: Matrix::from_fn(range.len(), width + 2, |at, axis| entry(at, axis, 2.0, width)),
            right: Matrix::from_fn(width + 2, range.len(), |axis, at| entry(at, axis, 1.0, width + 1)),
            vectors: Matrix::from_fn(vectors.rows(), range.len(), |row, at| {
                let value = vectors[(row, range.start + at)] / units[row];
                if value.abs() < SMALLEST { 0.0 } else { value as f32 }
            }),
        }
    };
    let bands: Vec<_> = ranges.par_iter().map(band).collect();
    let shares: Vec<_> = (0..SHARES).into_par_iter().with_max_len(1).map(|share| sum_share(&bands, share)).collect();
    let mut products = Matrix::zeros(vectors.rows(), vectors.columns());
    for (range, sums) in shares.iter().flat_map(|share| ranges.iter().zip(share)) {
        vectorized!(for ((product, sums), &unit) in products.each_row_mut().zip(sums.each_row()).zip(&units) {
            add_scaled(&mut product[range.clone()], unit, sums);
        });
    }
    products
}

/// The products of some rows of tiles above the diagonal, and of their mirror images, band by band.
fn sum_share(bands: &[Band], share: usize) -> Vec<Matrix> {
    let mut sums = Vec::from_iter(bands.iter().map(|band| Matrix::zeros(band.vectors.rows(), band.vectors.columns())));
    let (mut tile, mut part) = (Matrix::<f32>::default(), Matrix::<f32>::default());
    for (row, down) in bands.iter().enumerate().skip(share).step_by(SHARES) {
        let count = down.vectors.rows();
        let mut by_row = Matrix::zeros(down.left.rows(), count);
        for (column, across) in bands.iter().enumerate().skip(row) {
            tile.reshape(down.left.rows(), across.left.rows());
            f32::gemm(tile.view_mut(), Accum::Replace, down.left.view(), across.right.view(), 1.0);
            vectorized!(for entry in tile.values_mut() {
                *entry = entry.fast_exp();
            });
            part.reshape(count, tile.columns());
            f32::gemm(part.view_mut(), Accum::Replace, down.vectors.view(), tile.view(), 1.0);
            add(&mut sums[column], &part);
            if column > row {
                part.reshape(tile.rows(), count);
                f32::gemm(part.view_mut(), Accum::Replace, tile.view(), across.vectors.view().transpose(), 1.0);
                add(&mut by_row, &part);
            }
        }
        add_scaled(sums[row].values_mut(), 1.0, by_row.transposed().values());
    }
    sums
}

fn add(sums: &mut Matrix, part: &Matrix<f32>) {
    vectorized!(for (sum, value) in sums.values_mut().iter_mut().zip(part.values()) {
        *sum += value.double();
    });
}
