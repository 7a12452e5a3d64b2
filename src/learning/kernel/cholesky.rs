//! A pivoted Cholesky factor L of the Gaussian kernel G. A wide kernel needs only a few hundred pivots.
//!
//! The remainder `G - L'L` is positive semidefinite, so its diagonal bounds all its entries.

use super::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, scale, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::{Accum, MatRef};
use rayon::prelude::*;
use std::ops::Range;

/// The factor of this many landmarks is one piece of work. A power of two would make its rows collide in the cache.
const PIECE: usize = 496;
/// Pivots are drawn this many at a time, so that the work is in matrix products.
const DRAWN: usize = 64;
/// A smaller remainder is too near rounding error to divide by.
const SMALLEST_PIVOT: f64 = 1e-10;

struct Piece {
    landmarks: Range<usize>,
    /// A row per pivot.
    factor: Matrix,
}

impl Piece {
    /// Fills `tile` with the remainder between the `chosen` points, whose factor is `known`, and these landmarks.
    fn remainder(&self, chosen: &PointCloud, known: MatRef<f64>, points: &PointCloud, tile: &mut Matrix) {
        chosen.gaussians(0..chosen.count(), points, self.landmarks.clone(), tile);
        f64::gemm(tile.view_mut(), Accum::Add, known, self.factor.view(), -1.0);
    }
}

pub struct CholeskyFactor {
    pieces: Vec<Piece>,
    /// The diagonal of the remainder.
    pub remainders: Vec<f64>,
}

impl CholeskyFactor {
    /// The points are scaled to the bandwidth 1.
    pub fn new(points: &PointCloud, max_rank: usize) -> Self {
        let piece = |landmarks: Range<usize>| Piece { factor: Matrix::with_room(max_rank, landmarks.len()), landmarks };
        let pieces = blocks(points.count(), PIECE).into_iter().map(piece).collect();
        let mut factor = Self { pieces, remainders: vec![1.0; points.count()] };
        while factor.rank() < max_rank && factor.add_pivots(points, DRAWN.min(max_rank - factor.rank())) {}
        factor
    }

    fn rank(&self) -> usize {
        self.pieces[0].factor.rows()
    }

    /// Landmarks at even steps of the summed squares of the remainders. Taking only the largest would chase outliers.
    pub fn draw(&self, count: usize) -> Vec<usize> {
        let step = dot(&self.remainders, &self.remainders) / count as f64;
        let (mut gap, mut drawn) = (step / 2.0, Vec::new());
        for (landmark, remainder) in self.remainders.iter().enumerate() {
            gap -= remainder * remainder;
            if gap < 0.0 {
                gap = gap.rem_euclid(step);
                drawn.push(landmark);
            }
        }
        drawn
    }

    /// A row with the factor of each of some landmarks, and a last zero, which keeps the shape while the rank is 0.
    fn factor_of(&self, landmarks: &[usize]) -> Matrix {
        Matrix::from_fn(landmarks.len(), self.rank() + 1, |at, row| match row < self.rank() {
            true => self.pieces[landmarks[at] / PIECE].factor[(row, landmarks[at] % PIECE)],
            false => 0.0,
        })
    }

    /// The exact rows of the remainder for some landmarks.
    pub fn remainder_rows(&self, points: &PointCloud, landmarks: &[usize]) -> Matrix {
        let (chosen, known) = (points.select(landmarks), self.factor_of(landmarks));
        let part = |piece: &Piece| {
            let mut tile = Matrix::default();
            piece.remainder(&chosen, known.view().subcols(0, self.rank()), points, &mut tile);
            tile
        };
        side_by_side(self.pieces.par_iter().map(part).collect())
    }

    /// Returns whether any landmark was left to add.
    fn add_pivots(&mut self, points: &PointCloud, count: usize) -> bool {
        let drawn = self.draw(count);
        if drawn.is_empty() {
            return false;
        }
        let (pivots, known, mut among) = (points.select(&drawn), self.factor_of(&drawn), Matrix::default());
        let known = known.view().subcols(0, self.rank());
        pivots.gaussians(0..drawn.len(), &pivots, 0..drawn.len(), &mut among);
        f64::gemm(among.view_mut(), Accum::Add, known, known.transpose(), -1.0);
        let Some(whitening) = whiten(&among) else { return false };

        let pieces = self.pieces.par_iter_mut().zip(self.remainders.par_chunks_mut(PIECE));
        pieces.for_each_init(Matrix::default, |tile, (piece, remainders)| {
            piece.remainder(&pivots, known, points, tile);
            let added = Matrix::product(whitening.view(), tile.view());
            vectorized!(for row in added.each_row() {
                for (remainder, entry) in remainders.iter_mut().zip(row) {
                    *remainder = (*remainder - entry * entry).at_least(0.0);
                }
            });
            piece.factor.extend(added.values());
        });
        true
    }

    /// Multiplies each row of `vectors` by `L'L`.
    pub fn multiply(&self, vectors: &Matrix) -> Matrix {
        let reduce = |piece: &Piece| {
            let part = vectors.view().subcols(piece.landmarks.start, piece.landmarks.len());
            Matrix::product(piece.factor.view(), part.transpose())
        };
        let mut reduced = Matrix::zeros(self.rank(), vectors.rows());
        for part in self.pieces.par_iter().map(reduce).collect::<Vec<_>>() {
            vectorized!(add_scaled(reduced.values_mut(), 1.0, part.values()));
        }
        let expand = |piece: &Piece| Matrix::product(reduced.view().transpose(), piece.factor.view());
        side_by_side(self.pieces.par_iter().map(expand).collect())
    }
}

fn side_by_side(parts: Vec<Matrix>) -> Matrix {
    let columns = parts.iter().map(Matrix::columns).sum();
    let mut values = Vec::with_capacity(parts[0].rows() * columns);
    for row in 0..parts[0].rows() {
        parts.iter().for_each(|part| values.extend_from_slice(part.row(row)));
    }
    Matrix::from_values(columns, values)
}

/// Rows T with `T A T' = 1`, by elimination with the largest pivot first. Pivots that add little are left out.
fn whiten(matrix: &Matrix) -> Option<Matrix> {
    let count = matrix.rows();
    let mut open = Matrix::from_fn(count, count, |row, column| f64::from(row == column));
    let mut images = matrix.clone();
    let smallest = (0..count).map(|row| 1e-4 * matrix[(row, row)]).fold(SMALLEST_PIVOT, f64::max);
    let mut whitening = Matrix::zeros(0, count);
    loop {
        let best = (0..count).max_by(|&a, &b| images[(a, a)].total_cmp(&images[(b, b)]))?;
        if images[(best, best)] < smallest {
            return (whitening.rows() > 0).then_some(whitening);
        }
        let (mut row, image) = (open.row(best).to_vec(), images.row(best).to_vec());
        vectorized!(for other in 0..count {
            let share = -image[other] / image[best];
            add_scaled(open.row_mut(other), share, &row);
            add_scaled(images.row_mut(other), share, &image);
        });
        scale(&mut row, image[best].sqrt().recip());
        whitening.extend(&row);
    }
}
