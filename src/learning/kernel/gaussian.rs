//! The symmetric Gaussian kernel of the landmarks, as an operator on blocks of vectors.
//! It is equation 12 of Rydzewski et al. (2022).
//!
//! Only tiles above the diagonal exist. As many as the memory budget allows are cached, and the others are
//! recomputed for each product, so the budget changes the time but not the result.

use super::{BLOCK, Kernel, PointCloud};
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::{Matrix, Real};
use rayon::prelude::*;
use std::ops::Range;

/// Past this many landmarks, a fit trades the last digits for speed.
pub const MANY_LANDMARKS: usize = 4096;
const TILE: usize = 128;
/// Rows of a tile that are multiplied together, to reuse what is loaded.
const STRIP: usize = 4;
/// The work is cut into this many shares whatever the number of threads, so that sums have a fixed order.
const SHARES: usize = 16;

/// Entry k of each vector of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Entries([f64; BLOCK]);

/// Products with `exp(-|x_k - x_l|^2 / epsilon)`. Sums are in double precision even if the entries are not.
pub struct GaussianKernel(Precision);

enum Precision {
    Single(Tiles<f32>),
    Double(Tiles<f64>),
    /// All entries, for distances that are not Euclidean.
    Given(Matrix),
}

/// Whether the kernel is large, and single precision neither blurs its distances nor drops an entry that a large weight
/// would bring back. `log_range` is how widely the entries of the vectors will differ in magnitude.
pub fn suits_single_precision(landmarks: &Matrix, epsilon: f64, log_range: f64) -> bool {
    let reach = landmarks.each_row().map(|row| row.iter().map(|v| v * v).sum::<f64>()).fold(0.0, f64::max) / epsilon;
    landmarks.rows() > MANY_LANDMARKS && reach < 30.0 && (log_range < 35.0 || 4.0 * reach < 60.0)
}

impl GaussianKernel {
    /// `budget` is in bytes.
    pub fn new(landmarks: &Matrix, epsilon: f64, is_single: bool, budget: usize) -> Self {
        let factor = epsilon.sqrt().recip();
        Self(match is_single {
            true => Precision::Single(Tiles::new(landmarks.scaled(factor), budget)),
            false => Precision::Double(Tiles::new(landmarks.scaled(factor), budget)),
        })
    }

    /// From the squared distance between each two landmarks.
    pub fn from_distances(distances: &Matrix, epsilon: f64) -> Self {
        Self(Precision::Given(Matrix::from_fn(distances.rows(), distances.rows(), |row, column| {
            (-distances[(row, column)] / epsilon).exp()
        })))
    }
}

impl Kernel for GaussianKernel {
    fn accuracy(&self) -> f64 {
        match self.0 {
            Precision::Single(_) => 1e-7,
            Precision::Double(_) | Precision::Given(_) => 1e-10,
        }
    }

    fn multiply(&self, vectors: &Matrix) -> Matrix {
        let count = vectors.columns();
        let mut products = Matrix::zeros(vectors.rows(), count);
        for rows in blocks(vectors.rows(), BLOCK) {
            let mut input = vec![Entries::default(); count.next_multiple_of(TILE)];
            for (lane, row) in rows.clone().enumerate() {
                input.iter_mut().zip(vectors.row(row)).for_each(|(entries, &value)| entries.0[lane] = value);
            }
            let output = match &self.0 {
                Precision::Single(tiles) => tiles.multiply(&input),
                Precision::Double(tiles) => tiles.multiply(&input),
                Precision::Given(entries) => return Matrix::product(vectors.view(), entries.view()),
            };
            for (lane, row) in rows.enumerate() {
                products.row_mut(row).iter_mut().zip(&output).for_each(|(value, entries)| *value = entries.0[lane]);
            }
        }
        products
    }
}

struct Tiles<T> {
    cloud: PointCloud<T>,
    ranges: Vec<Range<usize>>,
    /// For each row of tiles, those from the diagonal on that fit in the budget.
    cached: Vec<Vec<Matrix<T>>>,
}

impl<T: Real> Tiles<T> {
    fn new(points: Matrix<T>, budget: usize) -> Self {
        let ranges = blocks(points.rows(), TILE);
        let mut tiles = Self { cloud: PointCloud::new(points), ranges, cached: Vec::new() };
        let side = tiles.ranges.len();
        let affordable = budget / (TILE * TILE * size_of::<T>());
        let fraction = (affordable as f64 / (side * (side + 1) / 2) as f64).min(1.0);
        let cache_row = |row: usize| {
            let compute = |column| {
                let mut tile = Matrix::default();
                tiles.compute(row, column, &mut tile);
                tile
            };
            (row..side).take(((side - row) as f64 * fraction) as usize).map(compute).collect()
        };
        tiles.cached = (0..side).into_par_iter().with_max_len(1).map(cache_row).collect();
        tiles
    }

    /// Computes a tile, without the entries on and below the diagonal and padded to whole strips.
    fn compute(&self, row: usize, column: usize, tile: &mut Matrix<T>) {
        self.cloud.gaussians(self.ranges[row].clone(), &self.cloud, self.ranges[column].clone(), tile);
        if row == column {
            tile.each_row_mut().enumerate().for_each(|(index, entries)| entries[..=index].fill(T::ZERO));
        }
        tile.reshape(tile.rows().next_multiple_of(STRIP), tile.columns());
    }

    fn multiply(&self, input: &[Entries]) -> Vec<Entries> {
        let side = self.ranges.len();
        let multiply_share = |share: usize| {
            let mut output = vec![Entries::default(); input.len()];
            let mut fresh = Matrix::default();
            for row in (share..side).step_by(SHARES) {
                let mut by_row = [Entries::default(); TILE];
                for column in row..side {
                    let tile = self.cached[row].get(column - row).unwrap_or_else(|| {
                        self.compute(row, column, &mut fresh);
                        &fresh
                    });
                    let (down, across) = (&input[row * TILE..], &input[column * TILE..]);
                    vectorized!(multiply_tile(tile, down, across, &mut by_row, &mut output[column * TILE..]));
                }
                add(&mut output[row * TILE..], &by_row);
            }
            output
        };
        let shares: Vec<_> = (0..SHARES.min(side)).into_par_iter().with_max_len(1).map(multiply_share).collect();
        // The diagonal of the kernel is 1.
        let mut output = input.to_vec();
        shares.iter().for_each(|share| add(&mut output, share));
        output
    }
}

fn add(target: &mut [Entries], source: &[Entries]) {
    for (target, source) in target.iter_mut().zip(source) {
        target.0.iter_mut().zip(&source.0).for_each(|(target, source)| *target += source);
    }
}

/// `by_row += tile * across` and `by_column += transpose(tile) * down`, in one reading of the tile.
#[inline(always)]
fn multiply_tile<T: Real>(
    tile: &Matrix<T>,
    down: &[Entries],
    across: &[Entries],
    by_row: &mut [Entries; TILE],
    by_column: &mut [Entries],
) {
    let width = tile.columns().min(TILE);
    let mut strip = [[0.0; TILE]; STRIP];
    let strips = tile.values().chunks_exact(STRIP * width).zip(down.as_chunks::<STRIP>().0);
    for ((stored, &down), by_row) in strips.zip(by_row.as_chunks_mut::<STRIP>().0) {
        for (widened, stored) in strip.iter_mut().zip(stored.chunks_exact(width)) {
            for (widened, stored) in widened.iter_mut().zip(stored) {
                *widened = stored.double();
            }
        }
        let mut row_sums = *by_row;
        for ((column, across), by_column) in (0..width).zip(across).zip(by_column.iter_mut()) {
            let (across, mut column_sum) = (across.0, by_column.0);
            for row in 0..STRIP {
                let entry = strip[row][column];
                for lane in 0..BLOCK {
                    row_sums[row].0[lane] = across[lane].mul_add(entry, row_sums[row].0[lane]);
                    column_sum[lane] = down[row].0[lane].mul_add(entry, column_sum[lane]);
                }
            }
            by_column.0 = column_sum;
        }
        *by_row = row_sums;
    }
}
