//! Makes eigenvectors accurate on landmarks of tiny weight too.
//!
//! A right eigenvector is `v / sqrt(pi)`, which magnifies the error that a Krylov method leaves in small
//! entries of `v`. Subspace iteration with a Chebyshev filter removes that error. Gram-Schmidt and Jacobi
//! rotations keep each entry's relative accuracy, which a general eigensolver would not.

use super::krylov::Eigenpairs;
use super::markov::MarkovOperator;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{dot, vectorized};
use crate::support::progress::Progress;

const MAX_PRODUCTS: usize = 20_000;
const MAX_DEGREE: usize = 100;
/// A filter may favour the first mode by at most this factor, or the later ones would drown in it.
const MAX_GAIN: f64 = 1e6;

/// Iterates until the first `count` right eigenvectors satisfy their equation on every landmark, and returns them.
pub fn refine(
    operator: &MarkovOperator,
    pairs: &Eigenpairs,
    count: usize,
    progress: &dyn Progress,
) -> Option<Eigenpairs> {
    // Further modes speed the iteration up, but those of far smaller eigenvalues would only feed noise into it.
    let mut pairs = pairs.leading(pairs.values.partition_point(|&value| value >= 1e-3 * pairs.values[count - 1]));
    let mut products = 0;
    // The filter damps up to a margin below the last eigenvalue: a wide one is quick on distant modes, and a
    // narrow one reaches close ones.
    for margin in [1e-1, 1e-2, 1e-3, 1e-4].into_iter().cycle() {
        let excess = (0..count).map(|mode| excess_error(operator, &pairs, mode)).fold(0.0, f64::max);
        if excess <= 1.0 || products > MAX_PRODUCTS {
            return (excess <= 1.0).then(|| pairs.leading(count));
        }
        let edge = (1.0 - margin) * pairs.values[pairs.values.len() - 1];
        let growth = |mode: usize| (2.0 * pairs.values[mode] / edge - 1.0).acosh();
        let degree = (excess.ln() / growth(count - 1)).min(MAX_GAIN.ln() / growth(0));
        let degree = (degree as usize).min(MAX_DEGREE);

        // Starting from the products wipes out fast modes, which a Chebyshev polynomial merely bounds.
        let mut filtered = chebyshev_filter(operator, pairs.products, edge, degree);
        let mut basis = Matrix::zeros(0, operator.size());
        for vector in filtered.each_row_mut() {
            operator.extend_basis(&mut basis, vector).then_some(())?;
        }
        pairs = diagonalize(operator.apply(&basis), basis);
        products += degree + 1;
        progress.advance(degree + 1);
    }
    None
}

/// The largest entry of the residual of a right eigenvector, over what is allowed.
fn excess_error(operator: &MarkovOperator, pairs: &Eigenpairs, mode: usize) -> f64 {
    let largest =
        |vector: &[f64]| vector.iter().zip(&operator.trivial).map(|(v, root)| (v / root).abs()).fold(0.0, f64::max);
    let tolerance = (10.0 * operator.accuracy() * pairs.values[mode]).max(1e-12);
    largest(&pairs.residual(mode)) / (tolerance * largest(pairs.vectors.row(mode)))
}

/// Applies the Chebyshev polynomial that stays within +-1 on `[0, edge]`.
fn chebyshev_filter(operator: &MarkovOperator, mut current: Matrix, edge: f64, degree: usize) -> Matrix {
    let mut previous = Matrix::zeros(current.rows(), current.columns());
    for order in 0..degree {
        let mut next = operator.apply(&current);
        let factor = if order == 0 { 1.0 } else { 2.0 };
        for ((next, current), previous) in next.values_mut().iter_mut().zip(current.values()).zip(previous.values()) {
            *next = factor * (2.0 * *next / edge - current) - previous;
        }
        previous = std::mem::replace(&mut current, next);
    }
    current
}

/// The Rayleigh-Ritz step, by Jacobi rotations of the vectors themselves.
fn diagonalize(mut products: Matrix, mut vectors: Matrix) -> Eigenpairs {
    let count = vectors.rows();
    for _sweep in 0..2 {
        for (first, second) in (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second))) {
            let entry = |row: usize, column: usize| vectorized!(dot(vectors.row(row), products.row(column)));
            let (coupling, gap) = (entry(first, second), entry(first, first) - entry(second, second));
            // Within a pair that rounding cannot split, any basis is as good as the present one.
            if gap.abs() < 1e-14 && coupling.abs() < 1e-14 {
                continue;
            }
            let (sine, cosine) = (0.5 * (2.0 * coupling / gap).atan()).sin_cos();
            for matrix in [&mut vectors, &mut products] {
                for column in 0..matrix.columns() {
                    let (a, b) = (matrix[(first, column)], matrix[(second, column)]);
                    (matrix[(first, column)], matrix[(second, column)]) =
                        (cosine * a + sine * b, cosine * b - sine * a);
                }
            }
        }
    }
    let values: Vec<_> = (0..count).map(|mode| vectorized!(dot(vectors.row(mode), products.row(mode)))).collect();
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    Eigenpairs {
        values: order.iter().map(|&mode| values[mode]).collect(),
        vectors: vectors.select_rows(&order),
        products: products.select_rows(&order),
    }
}
