//! The spectrum of a diffusion map with very many landmarks, from a cheap approximation of its kernel.
//!
//! The spectrum is the largest eigenvalues of the Markov matrix, with their eigenvectors, the modes. The approximate
//! kernel has a low rank, and can estimate its own error.
//! What it leaves out of the true kernel is called its remainder.
//!
//! A first solution shows which vectors matter. A correction, which costs one pass over the true kernel, makes the
//! approximation exact on those. What is left of its error is of second order in the next solution. That solution is
//! kept only if all checks below find its error small.

use super::krylov::Eigenpairs;
use super::markov::MarkovOperator;
use super::spectrum::{Problem, Spectrum};
use crate::learning::kernel::{Kernel, LowRankKernel};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::relative;

const MAX_CORRECTIONS: usize = 3;
/// The error that an eigenvalue may have.
const EIGENVALUE_TOLERANCE: f64 = 2e-7;
/// The error that each landmark's density may have, as a share of itself.
const DENSITY_TOLERANCE: f64 = 2e-6;
/// The error that a mode may have on each landmark, as a share of its largest value.
const MODE_TOLERANCE: f64 = 1e-4;
/// A smaller density than this share of all weight would drown in the rounding error of the approximation.
const FAINTEST_DENSITY: f64 = 1e-8;
/// The eigenvalues of the remainder must be this many times as small as the last one that was found.
const HIDDEN_MODE_SAFETY: f64 = 10.0;

/// Gives nothing if the whole kernel has to be used.
pub fn solve(problem: &Problem, landmarks: &Matrix) -> Option<Spectrum> {
    let mut kernel = LowRankKernel::new(landmarks, problem.epsilon)?;
    let weights = relative(problem.density_log_weights());
    let mut guesses = None;
    for corrections in 0..=MAX_CORRECTIONS {
        // The Markov matrix rests on two densities: the kernel's products with the reweighting factors and the weights.
        let factors = problem.factors(&kernel);
        let sources = Matrix::from_values(weights.len(), [factors.as_slice(), &weights].concat());
        let densities = kernel.multiply(&sources);
        if !are_above_rounding(&sources, &densities) {
            return None;
        }
        let operator = MarkovOperator::new(&kernel, &factors);
        let pairs = problem.eigenpairs(&operator, guesses)?;
        // If the data is at fault, the fit with the whole kernel will say so.
        let is_doubtful = Problem::may_be_disconnected(&pairs) || problem.missing_mode(&pairs).is_some();
        if is_doubtful || !hides_no_mode(&kernel, &operator, &pairs) {
            return None;
        }
        if corrections > 0
            && densities_hold(&kernel, &sources, &densities)
            && eigenvalues_hold(&kernel, &operator, &pairs)
        {
            let refined = problem.refine(&operator, &pairs)?;
            if modes_hold(&kernel, &operator, &refined) {
                return Some(Spectrum::new(&operator, factors, &pairs.values, refined.vectors));
            }
        }
        if corrections < MAX_CORRECTIONS {
            // The kernel is made exact on the sources and the modes. Each mode is taken after a product with the
            // operator, which is smooth on landmarks of tiny weight, where the mode itself is noise.
            let mut wanted = sources;
            wanted.extend(operator.scaled(pairs.products).values());
            kernel.correct(&wanted, &factors);
        }
        guesses = Some(pairs.vectors);
    }
    None
}

/// Whether all `sources` are positive, and their `densities` large enough to be trusted. Each has a row per density.
fn are_above_rounding(sources: &Matrix, densities: &Matrix) -> bool {
    for (source, densities) in sources.each_row().zip(densities.each_row()) {
        let faintest = FAINTEST_DENSITY * source.iter().sum::<f64>();
        let is_positive = source.iter().all(|&value| value > 0.0);
        let is_large = densities.iter().all(|&density| density > faintest);
        if !is_positive || !is_large {
            return false;
        }
    }
    true
}

/// A state that the approximation knows nothing of would have its mode within the remainder, and go unnoticed.
fn hides_no_mode(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    let last_eigenvalue = pairs.values[pairs.values.len() - 1];
    let limit = last_eigenvalue / HIDDEN_MODE_SAFETY + EIGENVALUE_TOLERANCE / HIDDEN_MODE_SAFETY;
    kernel.largest_remainder(&operator.scales) < limit
}

fn densities_hold(kernel: &LowRankKernel, sources: &Matrix, densities: &Matrix) -> bool {
    for (errors, densities) in kernel.error_bounds(sources).iter().zip(densities.each_row()) {
        let holds =
            errors.of_entries.iter().zip(densities).all(|(&error, density)| error < DENSITY_TOLERANCE * density);
        if !holds {
            return false;
        }
    }
    true
}

fn eigenvalues_hold(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    // The operator is the kernel with a scaling on either side, so the kernel meets the vectors in scaled form.
    let errors = kernel.error_bounds(&operator.scaled(pairs.vectors.clone()));
    errors.iter().all(|error| error.of_square < EIGENVALUE_TOLERANCE)
}

fn modes_hold(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    let kernel_errors = kernel.error_bounds(&operator.scaled(pairs.vectors.clone()));
    for (mode, errors) in kernel_errors.into_iter().enumerate() {
        // The scaling on the other side turns errors of the kernel's product into errors of the operator's.
        let errors = operator.scaled(Matrix::from_values(operator.size(), errors.of_entries));
        let allowed = MODE_TOLERANCE * operator.largest_value(pairs.products.row(mode));
        let holds = operator.largest_value(errors.values()) < allowed;
        if !holds {
            return false;
        }
    }
    true
}
