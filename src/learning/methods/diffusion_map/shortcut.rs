//! The spectrum of many landmarks from a kernel of low rank, if its checks find its error small.
//!
//! A first solution shows which vectors matter. One pass over the true kernel makes the approximation exact on those,
//! and what is left of its error is of second order in the next solution.

use super::krylov::Eigenpairs;
use super::markov::MarkovOperator;
use super::spectrum::{Problem, Spectrum};
use crate::learning::kernel::{Kernel, LowRankKernel};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{bounds, relative};

const MAX_CORRECTIONS: usize = 3;
const EIGENVALUE_TOLERANCE: f64 = 2e-7;
/// For each landmark's density as a share of itself, and for its modes as a share of their largest value.
const DENSITY_TOLERANCE: f64 = 2e-6;
const MODE_TOLERANCE: f64 = 1e-4;
/// A smaller density than this share of all weight would drown in the rounding error of the factor.
const FAINTEST_DENSITY: f64 = 1e-8;

/// Gives nothing if the dense kernel has to be used.
pub fn solve(problem: &Problem, landmarks: &Matrix) -> Option<Spectrum> {
    let mut kernel = LowRankKernel::new(landmarks, problem.epsilon)?;
    let (weights, mut guesses) = (relative(problem.density_log_weights()), None);
    for corrections in 0..=MAX_CORRECTIONS {
        let factors = problem.factors(&kernel);
        let mut vectors = Matrix::from_values(weights.len(), [factors.as_slice(), &weights].concat());
        let densities = kernel.multiply(&vectors);
        is_resolved(&vectors, &densities).then_some(())?;
        let operator = MarkovOperator::new(&kernel, &factors);
        let pairs = problem.eigenpairs(&operator, guesses)?;
        let is_ordinary = !Problem::may_be_disconnected(&pairs) && problem.missing_mode(&pairs).is_none();
        (is_ordinary && hides_no_mode(&kernel, &operator, &pairs)).then_some(())?;
        if corrections > 0
            && densities_hold(&kernel, &vectors, &densities)
            && eigenvalues_hold(&kernel, &operator, &pairs)
        {
            let refined = problem.refine(&operator, &pairs)?;
            if modes_hold(&kernel, &operator, &refined) {
                return Some(Spectrum::new(&operator, factors, &pairs.values, refined.vectors));
            }
        }
        if corrections < MAX_CORRECTIONS {
            // The products are smooth on landmarks of tiny weight, where the vectors themselves are noise.
            vectors.extend(operator.scaled(pairs.products).values());
            kernel.correct(&vectors, &factors);
        }
        guesses = Some(pairs.vectors);
    }
    None
}

fn is_resolved(vectors: &Matrix, densities: &Matrix) -> bool {
    vectors.each_row().zip(densities.each_row()).all(|(vector, densities)| {
        let floor = FAINTEST_DENSITY * vector.iter().sum::<f64>();
        vector.iter().all(|&value| value > 0.0) && densities.iter().all(|&density| density > floor)
    })
}

/// A state that the factor knows nothing of would have its mode within the remainder.
fn hides_no_mode(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    kernel.largest_remainder(&operator.scales)
        < pairs.values[pairs.values.len() - 1] / 10.0 + EIGENVALUE_TOLERANCE / 10.0
}

fn densities_hold(kernel: &LowRankKernel, vectors: &Matrix, densities: &Matrix) -> bool {
    kernel.error_bounds(vectors).iter().zip(densities.each_row()).all(|(errors, densities)| {
        errors.of_entries.iter().zip(densities).all(|(error, density)| *error < DENSITY_TOLERANCE * density)
    })
}

fn eigenvalues_hold(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    let errors = kernel.error_bounds(&operator.scaled(pairs.vectors.clone()));
    errors.iter().all(|error| error.of_square < EIGENVALUE_TOLERANCE)
}

fn modes_hold(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    let largest = |vector: &[f64]| bounds(vector.iter().zip(&operator.trivial).map(|(v, root)| (v / root).abs())).1;
    kernel.error_bounds(&operator.scaled(pairs.vectors.clone())).into_iter().enumerate().all(|(mode, errors)| {
        let errors = operator.scaled(Matrix::from_values(operator.size(), errors.of_entries));
        largest(errors.values()) < MODE_TOLERANCE * largest(pairs.products.row(mode))
    })
}
