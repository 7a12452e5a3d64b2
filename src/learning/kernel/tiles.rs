//! Multiplies vectors by the Gaussian kernel `G(k, l) = exp(-|x_k - x_l|^2)`, which may be too large to store.
//!
//! The matrix is cut into square tiles. It is symmetric and its diagonal is 1, so only the entries above the diagonal
//! are computed, and each serves for its mirror image too. As many tiles as the memory budget allows are cached. The
//! others are recomputed for each product, so the budget changes the time but not the result.
//!
//! Reading a tile costs more than multiplying by it. So a block of [`BLOCK`] vectors is multiplied at once, each in one
//! lane of the processor's vector registers.

use super::{BLOCK, PointCloud};
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::{Matrix, Real, parallel};
use std::ops::Range;

/// The number of landmarks on a side of a tile.
const TILE: usize = 128;
/// A strip is this many rows of a tile. They are multiplied together, to reuse what is loaded.
const STRIP: usize = 4;
/// The work is cut into this many shares whatever the number of threads, so that sums have a fixed order.
const SHARES: usize = 16;

/// The entries that the vectors of a block have for one landmark. They fill one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Entries {
    pub lanes: [f64; BLOCK],
}

/// The kernel, with its entries in the precision `T`.
pub struct Tiles<T> {
    cloud: PointCloud<T>,
    /// The landmarks of each row of tiles, which are also those of each column.
    ranges: Vec<Range<usize>>,
    /// For each row of tiles, those from the diagonal on that fit in the budget.
    cached: Vec<Vec<Matrix<T>>>,
}

impl<T: Real> Tiles<T> {
    /// `points` are the landmarks, scaled to the bandwidth 1. `budget` is in bytes.
    pub fn new(points: Matrix<T>, budget: usize) -> Self {
        let ranges = blocks(points.rows(), TILE);
        let side = ranges.len();
        let all_tiles = side * (side + 1) / 2;
        let affordable_tiles = budget / (TILE * TILE * size_of::<T>());
        let cached_fraction = (affordable_tiles as f64 / all_tiles as f64).min(1.0);
        let mut tiles = Self { cloud: PointCloud::new(points), ranges, cached: Vec::new() };
        tiles.cached = parallel::map(0..side, |row| tiles.compute_start_of_row(row, cached_fraction));
        tiles
    }

    /// Computes the tiles that a row caches: a `fraction` of them, from the diagonal on. Each row caches the same
    /// fraction, so that all threads have about as much to recompute.
    fn compute_start_of_row(&self, row: usize, fraction: f64) -> Vec<Matrix<T>> {
        let from_diagonal = self.ranges.len() - row;
        let count = (from_diagonal as f64 * fraction) as usize;
        let mut tiles = vec![Matrix::default(); count];
        for (offset, tile) in tiles.iter_mut().enumerate() {
            self.compute(row, row + offset, tile);
        }
        tiles
    }

    /// Computes a tile. Entries on and below the kernel's diagonal are 0, and rows of 0 fill up the last strip.
    fn compute(&self, row: usize, column: usize, tile: &mut Matrix<T>) {
        self.cloud.gaussians(self.ranges[row].clone(), &self.cloud, self.ranges[column].clone(), tile);
        if row == column {
            for (index, entries) in tile.each_row_mut().enumerate() {
                entries[..=index].fill(T::ZERO);
            }
        }
        tile.reshape(tile.rows().next_multiple_of(STRIP), tile.columns());
    }

    /// Multiplies each row of `vectors` by the kernel.
    pub fn multiply(&self, vectors: &Matrix) -> Matrix {
        multiply_in_shares(vectors, SHARES.min(self.ranges.len()), &|input, share| self.multiply_share(input, share))
    }

    /// What one share of the tiles adds to the product with a block. A share has every [`SHARES`]th row of tiles.
    fn multiply_share(&self, input: &[Entries], share: usize) -> Vec<Entries> {
        let side = self.ranges.len();
        let mut output = vec![Entries::default(); input.len()];
        let mut recomputed = Matrix::default();
        for row in (share..side).step_by(SHARES) {
            let row_input = &input[row * TILE..];
            let mut row_output = [Entries::default(); TILE];
            for column in row..side {
                let tile = match self.cached[row].get(column - row) {
                    Some(cached) => cached,
                    None => {
                        self.compute(row, column, &mut recomputed);
                        &recomputed
                    }
                };
                let column_input = &input[column * TILE..];
                let column_output = &mut output[column * TILE..];
                vectorized!(multiply_tile(tile, row_input, column_input, &mut row_output, column_output));
            }
            add(&mut output[row * TILE..], &row_output);
        }
        output
    }
}

/// A function that takes a block of vectors and the number of a share, and gives what that share adds to the product.
type MultiplyShare<'a> = dyn Fn(&[Entries], usize) -> Vec<Entries> + Sync + 'a;

/// Takes the rows of `vectors` block by block, spreads the shares over the threads, and adds up their results.
pub(super) fn multiply_in_shares(vectors: &Matrix, share_count: usize, multiply_share: &MultiplyShare) -> Matrix {
    let landmarks = vectors.columns();
    let side = landmarks.div_ceil(TILE);
    let mut products = Matrix::zeros(vectors.rows(), landmarks);
    for block in blocks(vectors.rows(), BLOCK) {
        let mut input = vec![Entries::default(); side * TILE];
        for (lane, row) in block.clone().enumerate() {
            for (entries, &value) in input.iter_mut().zip(vectors.row(row)) {
                entries.lanes[lane] = value;
            }
        }
        let shares = parallel::map(0..share_count, |share| multiply_share(&input, share));
        // The diagonal of the kernel is 1, so the product starts as the input itself.
        let mut output = input;
        for share in &shares {
            add(&mut output, share);
        }
        for (lane, row) in block.enumerate() {
            for (value, entries) in products.row_mut(row).iter_mut().zip(&output) {
                *value = entries.lanes[lane];
            }
        }
    }
    products
}

fn add(target: &mut [Entries], source: &[Entries]) {
    for (target, source) in target.iter_mut().zip(source) {
        for lane in 0..BLOCK {
            target.lanes[lane] += source.lanes[lane];
        }
    }
}

/// Multiplies by a tile and by its mirror image, in one reading of the tile:
/// `row_output += tile * column_input`, and `column_output += transpose(tile) * row_input`.
///
/// The `row_` slices start at the landmark of the tile's first row,
/// and the `column_` slices at that of its first column.
#[inline(always)]
fn multiply_tile<T: Real>(
    tile: &Matrix<T>,
    row_input: &[Entries],
    column_input: &[Entries],
    row_output: &mut [Entries; TILE],
    column_output: &mut [Entries],
) {
    // No tile is wider. Saying so spares the checks of the index `column` below.
    let width = tile.columns().min(TILE);
    let stored_strips = tile.values().chunks_exact(STRIP * width);
    let (strip_inputs, _) = row_input.as_chunks::<STRIP>();
    let (strip_outputs, _) = row_output.as_chunks_mut::<STRIP>();
    let mut strip = [[0.0; TILE]; STRIP];
    for ((stored, &strip_input), strip_output) in stored_strips.zip(strip_inputs).zip(strip_outputs) {
        // The sums are in double precision, so the strip is converted first.
        for (widened_row, stored_row) in strip.iter_mut().zip(stored.chunks_exact(width)) {
            for (widened, stored) in widened_row.iter_mut().zip(stored_row) {
                *widened = stored.double();
            }
        }
        // The sums are copied into local variables, which stay in registers.
        let mut row_sums = *strip_output;
        for ((column, input), output) in (0..width).zip(column_input).zip(column_output.iter_mut()) {
            let input = input.lanes;
            let mut column_sum = output.lanes;
            for row in 0..STRIP {
                let entry = strip[row][column];
                for lane in 0..BLOCK {
                    row_sums[row].lanes[lane] = input[lane].mul_add(entry, row_sums[row].lanes[lane]);
                    column_sum[lane] = strip_input[row].lanes[lane].mul_add(entry, column_sum[lane]);
                }
            }
            output.lanes = column_sum;
        }
        *strip_output = row_sums;
    }
}
