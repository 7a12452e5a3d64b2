//! Finds the largest eigenvalues of a large symmetric matrix S, and their vectors, by a restarted block Lanczos method.
//!
//! S is the operator, and can only be multiplied by. The method keeps a small orthonormal basis, and takes the best
//! eigenpairs within its span, which are called Ritz pairs. The residual `S v - value v` of such a pair is its error,
//! and also the best direction to add to the basis. A basis that is full restarts from its best pairs.
//!
//! Directions are added a block at a time. Blocks resolve the clusters of eigenvalues that deep wells cause, which a
//! single-vector method finds only by luck, and they read the kernel once for eight vectors.
//!
//! `gemm(target, Accum::Replace, a, b, factor)` sets `target` to `factor` times the matrix product of a and b.

use super::markov::{MarkovOperator, overlap};
use crate::learning::kernel::BLOCK;
use crate::support::numerics::random::{Generator, Purpose, stream};
use crate::support::numerics::{Matrix, Real};
use crate::support::progress::Progress;
use faer::{Accum, Side};
use rand::Rng;

/// The most vectors in the basis, and how many a restart keeps.
const MAX_BASIS: usize = 128;
const KEPT_AT_RESTART: usize = 48;
/// With vectors this long, the basis is far larger than the cache.
const LONG_VECTOR: usize = 20_000;
const MAX_ITERATIONS: usize = 2000;
/// The residual, and so the greatest possible error, of an eigenvalue whose vector is not needed.
const EIGENVALUE_TOLERANCE: f64 = 1e-6;
/// If the operator is itself inexact, that tolerance is widened to the operator's accuracy divided by this.
const EIGENVALUE_GAIN: f64 = 10.0;
/// A residual of this length is rounding error, and gives no direction.
const ROUNDING: f64 = 1e-14;
/// No residual has to be shorter than this, which is just above rounding error.
const STRICTEST_TOLERANCE: f64 = 2e-14;

/// Eigenvalues in descending order, with a row for each vector and for its product with the operator.
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Matrix,
    pub products: Matrix,
}

impl Eigenpairs {
    /// A copy of the first `count` pairs.
    pub fn leading(&self, count: usize) -> Self {
        self.select(&Vec::from_iter(0..count))
    }

    /// A copy of the pairs at these positions.
    pub fn select(&self, modes: &[usize]) -> Self {
        Self {
            values: modes.iter().map(|&mode| self.values[mode]).collect(),
            vectors: self.vectors.select_rows(modes),
            products: self.products.select_rows(modes),
        }
    }

    /// `S v - value v` for the pair at the position `mode`. It is 0 if the pair is exact.
    pub fn residual(&self, mode: usize) -> Vec<f64> {
        let value = self.values[mode];
        let entries = self.products.row(mode).iter().zip(self.vectors.row(mode));
        entries.map(|(product, entry)| product - value * entry).collect()
    }
}

/// Finds `count` eigenpairs, or nothing if they do not converge.
///
/// `needed` says from the eigenvalues how many of the vectors must be accurate. Of the other pairs, only the values
/// count. The rows of `guesses` are the first directions to try.
pub fn solve(
    operator: &MarkovOperator,
    count: usize,
    needed: &dyn Fn(&[f64]) -> usize,
    guesses: Option<Matrix>,
    progress: &dyn Progress,
) -> Option<Eigenpairs> {
    // The random directions come from a fixed seed, 0, so the same operator always gives the same result.
    let mut generator = stream(0, Purpose::Eigensolver, 0);
    let mut space = Subspace::new(operator.size());
    let mut directions = Vec::new();
    if let Some(guesses) = guesses {
        directions = guesses.each_row().map(<[f64]>::to_vec).collect();
    }
    for _ in 0..MAX_ITERATIONS {
        space.expand(operator, directions, &mut generator);
        progress.advance(1);

        let is_full = space.basis.rows() + BLOCK > MAX_BASIS;
        let pair_count = if is_full { KEPT_AT_RESTART } else { count.max(BLOCK) };
        let pairs = space.ritz_pairs(pair_count)?;
        let verdict = judge(&pairs, count, needed(&pairs.values), operator.accuracy());
        if verdict.has_converged {
            return Some(pairs.leading(count));
        }
        directions = verdict.directions;
        if is_full {
            space = Subspace::restarted(pairs);
        }
    }
    None
}

/// What the residuals of some Ritz pairs say.
struct Verdict {
    has_converged: bool,
    /// The residuals that are worth adding to the basis.
    directions: Vec<Vec<f64>>,
}

/// Says whether the first `count` pairs have converged, and which residuals should extend the basis.
///
/// The first `needed_vectors` pairs must have the relative `accuracy`. Of the others, only the eigenvalue must hold.
fn judge(pairs: &Eigenpairs, count: usize, needed_vectors: usize, accuracy: f64) -> Verdict {
    let mut has_converged = pairs.values.len() >= count;
    let mut directions = Vec::new();
    // A whole block costs no more than a part of one.
    // So if there is room, even converged and unwanted pairs get a place.
    let block_has_room = count <= BLOCK;
    for mode in 0..pairs.values.len().min(count.max(BLOCK)) {
        let residual = pairs.residual(mode);
        let length = overlap(&residual, &residual).sqrt();
        let tolerance = if mode < needed_vectors {
            (accuracy * pairs.values[mode]).max(STRICTEST_TOLERANCE)
        } else {
            EIGENVALUE_TOLERANCE.max(accuracy / EIGENVALUE_GAIN)
        };
        if mode < count {
            has_converged &= length <= tolerance;
        }
        if length > ROUNDING && (block_has_room || length > tolerance) {
            directions.push(residual);
        }
    }
    Verdict { has_converged, directions }
}

/// The span within which eigenvectors are sought.
struct Subspace {
    /// A row for each orthonormal vector.
    basis: Matrix,
    /// The product of each with the operator.
    products: Matrix,
    /// The operator as a small matrix in that basis. Only the lower triangle is filled, as far as the basis goes.
    projection: Matrix,
}

impl Subspace {
    /// An empty subspace, for vectors with `size` entries.
    fn new(size: usize) -> Self {
        let empty = Matrix::zeros(0, size);
        Self { basis: empty.clone(), products: empty, projection: Matrix::zeros(MAX_BASIS, MAX_BASIS) }
    }

    /// The subspace whose basis is the vectors of these pairs.
    fn restarted(pairs: Eigenpairs) -> Self {
        let mut projection = Matrix::zeros(MAX_BASIS, MAX_BASIS);
        let count = pairs.values.len();
        let corner = projection.view_mut().submatrix_mut(0, 0, count, count);
        f64::gemm(corner, Accum::Replace, pairs.products.view(), pairs.vectors.view().transpose(), 1.0);
        Self { basis: pairs.vectors, products: pairs.products, projection }
    }

    /// Adds the first [`BLOCK`] directions that are new. If they are too few, random ones fill up the block.
    fn expand(&mut self, operator: &MarkovOperator, directions: Vec<Vec<f64>>, generator: &mut Generator) {
        let old_count = self.basis.rows();
        // The operator has a known eigenvector, the trivial one, which is kept out of the basis. So the basis can hold
        // one vector fewer than a vector has entries.
        let wanted = (old_count + BLOCK).min(operator.size() - 1);
        let attempts = directions.len() + BLOCK;
        let mut directions = directions.into_iter();
        let mut next_direction = || directions.next().unwrap_or_else(|| random_vector(operator.size(), generator));
        if operator.size() >= LONG_VECTOR {
            let block = Vec::from_iter((0..BLOCK).flat_map(|_| next_direction()));
            self.add_block(operator, Matrix::from_values(operator.size(), block));
        } else {
            for _ in 0..attempts {
                let mut direction = next_direction();
                if self.basis.rows() == wanted {
                    break;
                }
                // This adds the part of the direction that is orthogonal to the basis, if there is one.
                operator.extend_basis(&mut self.basis, &mut direction);
            }
        }
        let count = self.basis.rows();
        let new_vectors = self.basis.select_rows(&Vec::from_iter(old_count..count));
        let new_products = operator.apply(&new_vectors);
        // Entry (i, j) of the projection is `b_i.S b_j`, for the basis vectors b. Only the new rows are computed.
        let new_rows = self.projection.view_mut().submatrix_mut(old_count, 0, count - old_count, count);
        f64::gemm(new_rows, Accum::Replace, new_products.view(), self.basis.view().transpose(), 1.0);
        self.products.extend(new_products.values());
    }

    /// Adds what is new in the rows of `block`, and reads the basis once for all of them. The second round removes the
    /// rounding error of the first. What that leaves of a dependent row is noise, and so new in a large space.
    fn add_block(&mut self, operator: &MarkovOperator, mut block: Matrix) {
        for _round in 0..2 {
            if self.basis.rows() > 0 {
                let overlaps = Matrix::product(block.view(), self.basis.view().transpose());
                f64::gemm(block.view_mut(), Accum::Add, overlaps.view(), self.basis.view(), -1.0);
            }
            let mut orthonormal = Matrix::with_room(BLOCK, operator.size());
            for row in block.each_row_mut() {
                operator.extend_basis(&mut orthonormal, row);
            }
            block = orthonormal;
        }
        self.basis.extend(block.values());
    }

    /// The best approximations in this subspace to the first `count` eigenpairs.
    fn ritz_pairs(&self, count: usize) -> Option<Eigenpairs> {
        let size = self.basis.rows();
        let count = count.min(size);
        let eigen = self.projection.view().submatrix(0, 0, size, size).self_adjoint_eigen(Side::Lower).ok()?;
        // The library gives the eigenvalues in ascending order, and the vectors as columns.
        let small_values = eigen.S();
        let small_vectors = eigen.U();
        let coefficients = Matrix::from_fn(count, size, |mode, member| small_vectors[(member, size - 1 - mode)]);
        Some(Eigenpairs {
            values: (0..count).map(|mode| small_values[size - 1 - mode]).collect(),
            vectors: Matrix::product(coefficients.view(), self.basis.view()),
            products: Matrix::product(coefficients.view(), self.products.view()),
        })
    }
}

fn random_vector(size: usize, generator: &mut Generator) -> Vec<f64> {
    (0..size).map(|_| generator.random_range(-1.0..1.0)).collect()
}
