//! The spectrum of a diffusion map with very many landmarks, from a cheap approximation of its kernel.
//!
//! The kernel is `G(k, l) = exp(-|x_k - x_l|^2 / epsilon)` for the landmarks x. The Markov matrix has the probabilities
//! of jumps between them: `M(k, l) = G(k, l) r_l / (G r)_k`. The factors r undo the bias of the simulation. With exact
//! reweighting they are `r_k = w_k / (G w)_k^alpha`, where w has the landmarks' statistical weights and `alpha` is an
//! option. So M rests on two kernel densities, `G r` and `G w`. The vectors r and w are called their sources.
//!
//! The spectrum is the largest eigenvalues of M, with their eigenvectors, the modes. The eigensolver works on the
//! operator `S = diag(scales) G diag(scales)`, with `scales_k = sqrt(r_k / (G r)_k)`. It is symmetric, and has the
//! eigenvalues of M. `Eigenpairs` holds its eigenvalues, its eigenvectors v, and the products `S v`.
//!
//! The approximate kernel has a low rank, and can estimate its own error. What it leaves out of G is called its
//! remainder. A first solution shows which vectors matter. A correction, which costs one pass over the true kernel,
//! makes the approximation exact on those. What is left of its error is of second order in the next solution. That
//! solution is kept only if all checks below find its error small.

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

/// Finds the spectrum, and corrects the kernel until the result passes all checks. `landmarks` has a row of coordinates
/// for each. Gives nothing if the approximation cannot be trusted, so that the whole kernel has to be used.
pub fn solve(problem: &Problem, landmarks: &Matrix) -> Option<Spectrum> {
    let mut kernel = LowRankKernel::new(landmarks, problem.epsilon)?;
    // This is w, with a largest entry of 1. With approximate reweighting it counts the samples of each landmark.
    let weights = relative(problem.density_log_weights());
    // Each round starts the eigensolver from the vectors of the round before.
    let mut guesses = None;
    for corrections in 0..=MAX_CORRECTIONS {
        // The factors depend on the kernel, so they change with each correction.
        let factors = problem.factors(&kernel);
        // The rows of `sources` are r and w, and those of `densities` are `G r` and `G w`.
        let sources = Matrix::from_values(weights.len(), [factors.as_slice(), &weights].concat());
        let densities = kernel.multiply(&sources);
        if !are_above_rounding(&sources, &densities) {
            return None;
        }
        let operator = MarkovOperator::new(&kernel, &factors);
        let pairs = problem.eigenpairs(&operator, guesses)?;
        // An eigenvalue near 1 may mean that the landmarks fall apart, and one near 0 that a CV has no mode. If the
        // data is at fault, the fit with the whole kernel will say so.
        let is_doubtful = Problem::may_be_disconnected(&pairs) || problem.missing_mode(&pairs).is_some();
        if is_doubtful || !hides_no_mode(&kernel, &operator, &pairs) {
            return None;
        }
        if corrections > 0
            && densities_hold(&kernel, &sources, &densities)
            && eigenvalues_hold(&kernel, &operator, &pairs)
        {
            // This keeps the modes that CVs are made from, and iterates until they hold on landmarks of tiny weight
            // too.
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

/// Whether the remainder is too small to hold a mode that rivals those that were found.
///
/// A state that the approximation knows nothing of would have its mode within the remainder, and go unnoticed. So the
/// largest eigenvalue of the remainder, scaled as G is in S, must lie well below the last one that was found.
fn hides_no_mode(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    let last_eigenvalue = pairs.values[pairs.values.len() - 1];
    let limit = last_eigenvalue / HIDDEN_MODE_SAFETY + EIGENVALUE_TOLERANCE / HIDDEN_MODE_SAFETY;
    kernel.largest_remainder(&operator.scales) < limit
}

/// Whether the estimated error of both densities is within [`DENSITY_TOLERANCE`] on every landmark.
///
/// For a vector u, `error_bounds` estimates the error of each entry of `G u`, and gives those as `of_entries`.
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

/// Whether the estimated error of every eigenvalue is within [`EIGENVALUE_TOLERANCE`].
fn eigenvalues_hold(kernel: &LowRankKernel, operator: &MarkovOperator, pairs: &Eigenpairs) -> bool {
    // The eigenvalue of a unit vector v is `v.S v`, which is `u.G u` for the scaled vector `u = diag(scales) v`.
    // `of_square` is the estimated error of that number.
    let errors = kernel.error_bounds(&operator.scaled(pairs.vectors.clone()));
    errors.iter().all(|error| error.of_square < EIGENVALUE_TOLERANCE)
}

/// Whether the estimated error of every mode is within [`MODE_TOLERANCE`] on every landmark.
///
/// The error of the product `S v` is compared with that product itself. `largest_value` first turns either from a
/// vector for S into one for M, as the CVs use it, and then takes its largest absolute entry.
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
