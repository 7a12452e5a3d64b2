//! A pivoted Cholesky factor: a cheap stand-in for the Gaussian kernel `G(k, l) = exp(-|x_k - x_l|^2)`
//! of the landmarks.
//!
//! The factor L has a column for each landmark, but only a few hundred rows. `L'L` approximates G, where `'` means the
//! transpose. Each row comes from one chosen landmark, its pivot, and makes the approximation exact for that landmark.
//! The number of rows is the rank. The wider the kernel, the fewer are needed.
//!
//! The remainder `G - L'L` is the error. It is positive semidefinite, so its diagonal bounds all its entries, and shows
//! where the next pivots are needed. `gemm` adds a multiple of a matrix product to its first argument.

use super::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, scale, vectorized};
use crate::support::numerics::{Matrix, Real, parallel};
use faer::{Accum, MatRef};
use std::ops::Range;

/// The factor of this many landmarks is one piece of work. A power of two would make its rows collide in the cache.
const PIECE: usize = 496;
/// Pivots are drawn this many at a time, so that the work is in matrix products.
const PIVOTS_PER_ROUND: usize = 64;
/// A pivot with a smaller remainder is too near rounding error to divide by.
const SMALLEST_PIVOT: f64 = 1e-10;
/// A pivot adds little if its remainder falls under this share of the largest one in its round.
const SMALLEST_PIVOT_SHARE: f64 = 1e-4;

/// The columns of L that belong to some consecutive landmarks.
struct Piece {
    landmarks: Range<usize>,
    /// A row per pivot.
    factor: Matrix,
}

/// A few chosen landmarks, with what is needed to compute their rows of the remainder.
struct Chosen {
    points: PointCloud,
    /// A row for each landmark, with its column of L and then a zero. The zero is there for the rank 0, since a matrix
    /// without columns would lose its rows.
    padded_factor: Matrix,
}

impl Chosen {
    /// A row for each chosen landmark, with its column of L.
    fn factor(&self) -> MatRef<'_, f64> {
        let rank = self.padded_factor.columns() - 1;
        self.padded_factor.view().subcols(0, rank)
    }

    /// The remainder between each two chosen landmarks. `gaussians` fills in G, from which `L'L` is then taken.
    fn remainder_among(&self) -> Matrix {
        let count = self.points.count();
        let mut remainder = Matrix::default();
        self.points.gaussians(0..count, &self.points, 0..count, &mut remainder);
        f64::gemm(remainder.view_mut(), Accum::Add, self.factor(), self.factor().transpose(), -1.0);
        remainder
    }

    /// Fills `tile` with the remainder between them (its rows) and the landmarks of a piece (its columns).
    fn remainder_with(&self, piece: &Piece, all_points: &PointCloud, tile: &mut Matrix) {
        self.points.gaussians(0..self.points.count(), all_points, piece.landmarks.clone(), tile);
        f64::gemm(tile.view_mut(), Accum::Add, self.factor(), piece.factor.view(), -1.0);
    }
}

pub struct CholeskyFactor {
    pieces: Vec<Piece>,
    /// The diagonal of the remainder: for each landmark, the share of it that the factor does not know.
    pub remainders: Vec<f64>,
}

impl CholeskyFactor {
    /// Adds pivots until L has `max_rank` rows, or no landmark is left that is worth one. `points` are the landmarks,
    /// scaled to the bandwidth 1.
    pub fn new(points: &PointCloud, max_rank: usize) -> Self {
        let mut pieces = Vec::new();
        for landmarks in blocks(points.count(), PIECE) {
            pieces.push(Piece { factor: Matrix::with_room(max_rank, landmarks.len()), landmarks });
        }
        // Without a pivot, the remainder is G itself, whose diagonal is 1.
        let mut factor = Self { pieces, remainders: vec![1.0; points.count()] };
        while factor.rank() < max_rank {
            let wanted = PIVOTS_PER_ROUND.min(max_rank - factor.rank());
            let has_grown = factor.add_pivots(points, wanted);
            if !has_grown {
                break;
            }
        }
        factor
    }

    fn rank(&self) -> usize {
        self.pieces[0].factor.rows()
    }

    /// Picks up to `count` landmarks, mostly where the remainder is large.
    /// Taking only the largest would chase outliers.
    ///
    /// The squares of the remainders are laid end to end, and a landmark is picked at even steps along that line.
    pub fn draw(&self, count: usize) -> Vec<usize> {
        let step = dot(&self.remainders, &self.remainders) / count as f64;
        let mut to_next_pick = step / 2.0;
        let mut drawn = Vec::new();
        for (landmark, remainder) in self.remainders.iter().enumerate() {
            to_next_pick -= remainder * remainder;
            if to_next_pick < 0.0 {
                // A landmark that spans several steps is picked only once.
                to_next_pick = to_next_pick.rem_euclid(step);
                drawn.push(landmark);
            }
        }
        drawn
    }

    /// Collects the coordinates and the columns of L of some landmarks.
    fn choose(&self, points: &PointCloud, landmarks: &[usize]) -> Chosen {
        let mut padded_factor = Matrix::zeros(landmarks.len(), self.rank() + 1);
        for (position, landmark) in landmarks.iter().enumerate() {
            let piece = &self.pieces[landmark / PIECE];
            for pivot in 0..self.rank() {
                padded_factor[(position, pivot)] = piece.factor[(pivot, landmark % PIECE)];
            }
        }
        Chosen { points: points.select(landmarks), padded_factor }
    }

    /// The exact rows of the remainder for some landmarks.
    pub fn remainder_rows(&self, points: &PointCloud, landmarks: &[usize]) -> Matrix {
        let chosen = self.choose(points, landmarks);
        let parts = self.map_pieces(&|piece| {
            let mut tile = Matrix::default();
            chosen.remainder_with(piece, points, &mut tile);
            tile
        });
        side_by_side(&parts)
    }

    /// Adds up to `count` rows to L. Returns whether any landmark was left that is worth a row.
    fn add_pivots(&mut self, points: &PointCloud, count: usize) -> bool {
        let drawn = self.draw(count);
        if drawn.is_empty() {
            return false;
        }
        let pivots = self.choose(points, &drawn);
        let combinations = independent_combinations(&pivots.remainder_among());
        if combinations.rows() == 0 {
            return false;
        }
        // The new rows of L are those combinations of the pivots' rows of the remainder.
        let jobs = self.pieces.iter_mut().zip(self.remainders.chunks_mut(PIECE));
        parallel::map_with_space(jobs, |tile: &mut Matrix, (piece, remainders)| {
            pivots.remainder_with(piece, points, tile);
            let new_rows = Matrix::product(combinations.view(), tile.view());
            vectorized!(for row in new_rows.each_row() {
                for (remainder, entry) in remainders.iter_mut().zip(row) {
                    *remainder = (*remainder - entry * entry).at_least(0.0);
                }
            });
            piece.factor.extend(new_rows.values());
        });
        true
    }

    /// Multiplies each row of `vectors` by `L'L`: first by L, which reduces it to an entry per pivot, and then by `L'`.
    pub fn multiply(&self, vectors: &Matrix) -> Matrix {
        let reduced_parts = self.map_pieces(&|piece| {
            let entries = vectors.view().subcols(piece.landmarks.start, piece.landmarks.len());
            Matrix::product(piece.factor.view(), entries.transpose())
        });
        let mut reduced = Matrix::zeros(self.rank(), vectors.rows());
        for part in reduced_parts {
            vectorized!(add_scaled(reduced.values_mut(), 1.0, part.values()));
        }
        let parts = self.map_pieces(&|piece| Matrix::product(reduced.view().transpose(), piece.factor.view()));
        side_by_side(&parts)
    }

    /// Runs a job on each piece, in parallel.
    fn map_pieces(&self, job: &(dyn Fn(&Piece) -> Matrix + Sync)) -> Vec<Matrix> {
        parallel::map(&self.pieces, job)
    }
}

/// Joins matrices that have the same number of rows, from left to right.
fn side_by_side(parts: &[Matrix]) -> Matrix {
    let rows = parts[0].rows();
    let columns = parts.iter().map(Matrix::columns).sum();
    let mut values = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        for part in parts {
            values.extend_from_slice(part.row(row));
        }
    }
    Matrix::from_values(columns, values)
}

/// Combinations of the pivots that do not overlap: the rows of a T with `T A T' = 1`,
/// where A is the `remainder` among them.
///
/// This is Gaussian elimination, with the largest diagonal entry first. Pivots that add little to the earlier ones are
/// left out, so T may have fewer rows than A, or none.
fn independent_combinations(remainder: &Matrix) -> Matrix {
    let count = remainder.rows();
    let mut smallest_pivot = SMALLEST_PIVOT;
    // A row for each pivot, less its overlap with those that are taken already.
    let mut candidates = Matrix::zeros(count, count);
    for pivot in 0..count {
        smallest_pivot = smallest_pivot.max(SMALLEST_PIVOT_SHARE * remainder[(pivot, pivot)]);
        candidates[(pivot, pivot)] = 1.0;
    }
    // The product of each candidate with A. Its diagonal says how much a candidate would still add.
    let mut products = remainder.clone();
    let mut combinations = Matrix::zeros(0, count);
    loop {
        let best = (0..count).max_by(|&a, &b| products[(a, a)].total_cmp(&products[(b, b)])).unwrap_or(0);
        if products[(best, best)] < smallest_pivot {
            return combinations;
        }
        let mut taken = candidates.row(best).to_vec();
        let taken_product = products.row(best).to_vec();
        vectorized!(for other in 0..count {
            let share = -taken_product[other] / taken_product[best];
            add_scaled(candidates.row_mut(other), share, &taken);
            add_scaled(products.row_mut(other), share, &taken_product);
        });
        scale(&mut taken, taken_product[best].sqrt().recip());
        combinations.extend(&taken);
    }
}
