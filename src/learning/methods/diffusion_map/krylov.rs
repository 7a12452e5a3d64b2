//! A restarted block Lanczos method for the largest eigenvalues.
//!
//! Blocks resolve the clusters of eigenvalues that deep wells cause, which a single-vector method finds
//! only by luck, and they read the kernel once for eight vectors.

use super::markov::MarkovOperator;
use crate::learning::kernel::BLOCK;
use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::simd::{dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use crate::support::progress::Progress;
use faer::{Accum, Side};
use rand::Rng;

const MAX_BASIS: usize = 128;
const KEPT_AT_RESTART: usize = 48;
const MAX_ITERATIONS: usize = 2000;
/// The residual, and so the greatest possible error, of an eigenvalue whose vector is not needed.
const EIGENVALUE_TOLERANCE: f64 = 1e-6;

/// Eigenvalues in descending order, with a row for each vector and for its product with the operator.
pub struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Matrix,
    pub products: Matrix,
}

impl Eigenpairs {
    pub fn leading(&self, count: usize) -> Self {
        let kept = Vec::from_iter(0..count);
        let (vectors, products) = (self.vectors.select_rows(&kept), self.products.select_rows(&kept));
        Self { values: self.values[..count].to_vec(), vectors, products }
    }

    pub fn residual(&self, mode: usize) -> Vec<f64> {
        let pairs = self.products.row(mode).iter().zip(self.vectors.row(mode));
        pairs.map(|(product, entry)| product - self.values[mode] * entry).collect()
    }
}

/// Finds `count` eigenpairs. `needed` says from the eigenvalues how many of the vectors must be accurate.
/// Random vectors fill up the first block after the `guesses`.
pub fn solve(
    operator: &MarkovOperator,
    count: usize,
    needed: &dyn Fn(&[f64]) -> usize,
    guesses: Option<Matrix>,
    progress: &dyn Progress,
) -> Option<Eigenpairs> {
    let size = operator.size();
    let mut generator = stream(0, Purpose::Eigensolver, 0);
    let mut space = Subspace::new(size);
    let mut directions: Vec<_> = guesses.iter().flat_map(Matrix::each_row).map(<[f64]>::to_vec).collect();
    for _ in 0..MAX_ITERATIONS {
        let random = std::iter::repeat_with(|| (0..size).map(|_| generator.random_range(-1.0..1.0)).collect());
        space.expand(operator, directions.into_iter().chain(random.take(BLOCK)));
        progress.advance(1);

        let full = space.basis.rows() + BLOCK > MAX_BASIS;
        let pairs = space.ritz_pairs(if full { KEPT_AT_RESTART } else { count.max(BLOCK) })?;
        let accurate = needed(&pairs.values);
        let mut converged = pairs.values.len() >= count;
        directions = Vec::new();
        for mode in 0..pairs.values.len().min(count.max(BLOCK)) {
            let residual = pairs.residual(mode);
            let length = vectorized!(dot(&residual, &residual)).sqrt();
            let tolerance = match mode < accurate {
                true => (operator.accuracy() * pairs.values[mode]).max(2e-14),
                false => EIGENVALUE_TOLERANCE.max(operator.accuracy() / 10.0),
            };
            converged &= mode >= count || length <= tolerance;
            if length > 1e-14 && (count <= BLOCK || length > tolerance) {
                directions.push(residual);
            }
        }
        if converged {
            return Some(pairs.leading(count));
        }
        if full {
            space = Subspace::restarted(pairs);
        }
    }
    None
}

/// An orthonormal basis, its products with the operator, and the operator's lower triangle in that basis.
struct Subspace {
    basis: Matrix,
    products: Matrix,
    projection: Matrix,
}

impl Subspace {
    fn new(size: usize) -> Self {
        let empty = Matrix::zeros(0, size);
        Self { basis: empty.clone(), products: empty, projection: Matrix::zeros(MAX_BASIS, MAX_BASIS) }
    }

    fn restarted(pairs: Eigenpairs) -> Self {
        let mut projection = Matrix::zeros(MAX_BASIS, MAX_BASIS);
        let count = pairs.values.len();
        let corner = projection.view_mut().submatrix_mut(0, 0, count, count);
        f64::gemm(corner, Accum::Replace, pairs.products.view(), pairs.vectors.view().transpose(), 1.0);
        Self { basis: pairs.vectors, products: pairs.products, projection }
    }

    /// Adds the first [`BLOCK`] directions that are new.
    fn expand(&mut self, operator: &MarkovOperator, directions: impl Iterator<Item = Vec<f64>>) {
        let old = self.basis.rows();
        let wanted = (old + BLOCK).min(operator.size() - 1);
        for mut direction in directions {
            if self.basis.rows() == wanted {
                break;
            }
            operator.extend_basis(&mut self.basis, &mut direction);
        }
        let total = self.basis.rows();
        let products = operator.apply(&self.basis.select_rows(&Vec::from_iter(old..total)));
        let strip = self.projection.view_mut().submatrix_mut(old, 0, total - old, total);
        f64::gemm(strip, Accum::Replace, products.view(), self.basis.view().transpose(), 1.0);
        self.products.extend(products.values());
    }

    /// The best approximations in this subspace to the first `count` eigenpairs.
    fn ritz_pairs(&self, count: usize) -> Option<Eigenpairs> {
        let total = self.basis.rows();
        let small = self.projection.view().submatrix(0, 0, total, total).self_adjoint_eigen(Side::Lower).ok()?;
        let count = count.min(total);
        let rotation = Matrix::from_fn(count, total, |mode, member| small.U()[(member, total - 1 - mode)]);
        Some(Eigenpairs {
            values: (0..count).map(|mode| small.S()[total - 1 - mode]).collect(),
            vectors: Matrix::product(rotation.view(), self.basis.view()),
            products: Matrix::product(rotation.view(), self.products.view()),
        })
    }
}
