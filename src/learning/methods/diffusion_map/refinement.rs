//! Makes the eigenvectors of a diffusion map, its modes, accurate on landmarks of tiny weight too.
//!
//! The eigensolver finds vectors v of a symmetric matrix S, the operator. A CV is `v / sqrt(pi)`, where pi is the
//! equilibrium probability of each landmark. Where pi is tiny, that magnifies the error that the solver leaves in v.
//!
//! That error is made of modes with smaller eigenvalues, so multiplying by S again and again removes it. A Chebyshev
//! polynomial of S, the filter, does so with far fewer products. After each filter the vectors are separated again, by
//! Gram-Schmidt and Jacobi rotations. Those keep each entry's relative accuracy, which a general eigensolver would not.
//!
//! `Eigenpairs` holds the eigenvalues in descending order, the vectors v as rows, and their products `S v`. The
//! residual `S v - value v` is the error of a pair. `largest_value` of a vector is its largest absolute entry after the
//! division by `sqrt(pi)`.

use super::krylov::Eigenpairs;
use super::markov::{MarkovOperator, overlap};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::descending;
use crate::support::progress::Progress;

/// The refinement gives up after this many products with S.
const MAX_PRODUCTS: usize = 20_000;
/// The most products in one filter.
const MAX_DEGREE: usize = 100;
/// A filter may favour the first mode by at most this factor, or the later ones would drown in it.
const MAX_GAIN: f64 = 1e6;
/// Modes past the wanted ones are carried along, since they speed the iteration up. But those with an eigenvalue under
/// this share of the last wanted one are noise, and are dropped.
const FAINTEST_HELPER: f64 = 1e-3;
/// A filter damps all modes up to a margin below the last eigenvalue, as a share of it. A wide margin is quick on
/// distant modes, and a narrow one reaches close ones, so these take turns.
const MARGINS: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-4];
/// A single landmark may have this many times the relative error that the operator allows a whole vector.
const LANDMARK_ALLOWANCE: f64 = 10.0;
/// Rounding allows no smaller relative error than this.
const STRICTEST_TOLERANCE: f64 = 1e-12;
/// The vectors are nearly separate already, so this many rounds of rotations are enough.
const JACOBI_SWEEPS: usize = 2;
/// Products of unit vectors that are smaller than this are rounding error.
const ROUNDING: f64 = 1e-14;

/// Iterates until the first `count` modes satisfy their equation on every landmark, and returns them.
/// Gives nothing if they do not converge.
pub fn refine(
    operator: &MarkovOperator,
    pairs: &Eigenpairs,
    count: usize,
    progress: &dyn Progress,
) -> Option<Eigenpairs> {
    let faintest = FAINTEST_HELPER * pairs.values[count - 1];
    let mut pairs = pairs.leading(pairs.values.partition_point(|&value| value >= faintest));
    let mut products_made = 0;
    for margin in MARGINS.into_iter().cycle() {
        let excess = largest_excess(operator, &pairs, count);
        if excess <= 1.0 {
            return Some(pairs.leading(count));
        }
        if products_made > MAX_PRODUCTS {
            break;
        }
        let last_value = pairs.values[pairs.values.len() - 1];
        let edge = (1.0 - margin) * last_value;
        // The degree is that which would remove the excess from the last wanted mode, as far as the limits allow.
        let degree_needed = excess.ln() / log_gain_per_degree(pairs.values[count - 1], edge);
        let degree_allowed = MAX_GAIN.ln() / log_gain_per_degree(pairs.values[0], edge);
        let degree = (degree_needed.min(degree_allowed) as usize).min(MAX_DEGREE);

        // Starting from the products wipes out fast modes, which a Chebyshev polynomial merely bounds.
        let filtered = chebyshev_filter(operator, pairs.products, edge, degree);
        let basis = orthonormal_basis(operator, filtered)?;
        pairs = separate_modes(operator.apply(&basis), basis);
        products_made += degree + 1;
        progress.advance(degree + 1);
    }
    None
}

/// How many times too large the error of the first `count` modes is, on the landmark where it is worst.
fn largest_excess(operator: &MarkovOperator, pairs: &Eigenpairs, count: usize) -> f64 {
    let mut excess: f64 = 0.0;
    for mode in 0..count {
        let tolerance = (LANDMARK_ALLOWANCE * operator.accuracy() * pairs.values[mode]).max(STRICTEST_TOLERANCE);
        let allowed = tolerance * operator.largest_value(pairs.vectors.row(mode));
        let error = operator.largest_value(&pairs.residual(mode));
        excess = excess.max(error / allowed);
    }
    excess
}

/// The logarithm of the factor by which each degree of the filter favours a mode over those below `edge`.
///
/// Past x = 1, the Chebyshev polynomial of degree n is `cosh(n acosh(x))`, which grows as `exp(n acosh(x))`.
fn log_gain_per_degree(eigenvalue: f64, edge: f64) -> f64 {
    (2.0 * eigenvalue / edge - 1.0).acosh()
}

/// Multiplies each row by the Chebyshev polynomial of S that stays within +-1 for eigenvalues from 0 to `edge`.
///
/// With `X = 2 S / edge - 1`, the polynomials are `T_0 = 1`, `T_1 = X`, and then `T_next = 2 X T_current - T_previous`.
fn chebyshev_filter(operator: &MarkovOperator, vectors: Matrix, edge: f64, degree: usize) -> Matrix {
    let mut previous = Matrix::zeros(vectors.rows(), vectors.columns());
    let mut current = vectors;
    for order in 0..degree {
        let mut next = operator.apply(&current);
        let factor = if order == 0 { 1.0 } else { 2.0 };
        for ((next, current), previous) in next.values_mut().iter_mut().zip(current.values()).zip(previous.values()) {
            *next = factor * (2.0 * *next / edge - current) - previous;
        }
        previous = current;
        current = next;
    }
    current
}

/// Makes the rows orthonormal by the Gram-Schmidt method. Gives nothing if one is a combination of those before it.
fn orthonormal_basis(operator: &MarkovOperator, mut vectors: Matrix) -> Option<Matrix> {
    let mut basis = Matrix::zeros(0, operator.size());
    for vector in vectors.each_row_mut() {
        let is_new = operator.extend_basis(&mut basis, vector);
        if !is_new {
            return None;
        }
    }
    Some(basis)
}

/// Rotates orthonormal `vectors` into the best eigenvectors within their span: the Rayleigh-Ritz step.
/// `products` has the product of each with S, and is rotated alike.
fn separate_modes(mut products: Matrix, mut vectors: Matrix) -> Eigenpairs {
    let count = vectors.rows();
    for _ in 0..JACOBI_SWEEPS {
        for first in 0..count {
            for second in first + 1..count {
                decouple(&mut vectors, &mut products, first, second);
            }
        }
    }
    let values: Vec<f64> = (0..count).map(|mode| overlap(vectors.row(mode), products.row(mode))).collect();
    let order = descending(&values);
    Eigenpairs { values, vectors, products }.select(&order)
}

/// A Jacobi rotation: turns two vectors in their plane, so that the product of one with S has no part along the other.
fn decouple(vectors: &mut Matrix, products: &mut Matrix, first: usize, second: usize) {
    let coupling = overlap(vectors.row(first), products.row(second));
    let first_value = overlap(vectors.row(first), products.row(first));
    let second_value = overlap(vectors.row(second), products.row(second));
    let gap = first_value - second_value;
    // Within a pair that rounding cannot split, any basis is as good as the present one.
    if gap.abs() < ROUNDING && coupling.abs() < ROUNDING {
        return;
    }
    let angle = 0.5 * (2.0 * coupling / gap).atan();
    rotate_rows(vectors, first, second, angle);
    rotate_rows(products, first, second, angle);
}

/// Turns two rows in their plane by `angle`, in radians.
fn rotate_rows(matrix: &mut Matrix, first: usize, second: usize, angle: f64) {
    let (sine, cosine) = angle.sin_cos();
    for column in 0..matrix.columns() {
        let old_first = matrix[(first, column)];
        let old_second = matrix[(second, column)];
        matrix[(first, column)] = cosine * old_first + sine * old_second;
        matrix[(second, column)] = cosine * old_second - sine * old_first;
    }
}
