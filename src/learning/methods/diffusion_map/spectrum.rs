//! From a kernel to the spectrum of a diffusion map: the largest eigenvalues of its Markov matrix, and their modes.
//!
//! The Markov matrix has the probabilities of jumps between landmarks. It is the kernel, reweighted by a factor for
//! each landmark. A mode is one of its eigenvectors, and relaxes in `-1 / log(eigenvalue)` jumps, which is its
//! timescale. The trivial mode, which is constant and has the eigenvalue 1, is never counted here.
//! `dim` is the number of CVs.
//!
//! The eigensolver works on the operator, which is a symmetric matrix with the same eigenvalues. `Eigenpairs` is what
//! it finds: eigenvalues in descending order, with the operator's eigenvectors.

use super::krylov::{self, Eigenpairs};
use super::markov::MarkovOperator;
use super::refinement;
use crate::learning::kernel::{BLOCK, Kernel, check_connected, reweighting};
use crate::learning::method::Training;
use crate::learning::options::Reweighting;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;

/// At least this many eigenvalues are reported, so that a gap can be seen.
const REPORTED_MODES: usize = 7;
/// Modes past the last CV that may join it in a near-degenerate block.
const SPARE_MODES: usize = 2;
/// Modes whose timescales differ by less than this factor cannot be told apart from one fit to the next.
const DEGENERACY: f64 = 1.1;
/// Rates, which are 1 over timescales, are rounding error if they differ by less than this.
const RATE_ROUNDING: f64 = 1e-14;
/// Smaller eigenvalues are raised to this, so that they have a logarithm.
const SMALLEST_POSITIVE: f64 = 1e-300;
/// A mode is too faint to be combined into a CV if its eigenvalue is under this share of the first.
const FAINTEST_CANDIDATE: f64 = 1e-3;
/// A mode with a smaller eigenvalue than this is rounding error.
const FAINTEST_EIGENVALUE: f64 = 1e-10;
/// An eigenvalue this close to 1 is reason to check whether the landmarks fall apart into separate groups.
const SUSPICIOUS_GAP: f64 = 1e-4;
/// Earlier CVs fill at most half of the solver's first block of vectors, so that no new mode is missed.
const MAX_GUESSES: usize = BLOCK / 2;

/// All that defines a diffusion map, except the form in which its kernel is computed.
pub struct Problem<'a> {
    pub training: &'a Training<'a>,
    /// The logarithms of the landmarks' statistical weights, as the fit uses them.
    pub log_weights: Vec<f64>,
    /// The anisotropy: the power of the density that the reweighting factors divide by.
    pub alpha: f64,
    /// The kernel's bandwidth.
    pub epsilon: f64,
    /// If the CVs are combinations of modes, the most modes that they may be combined from.
    pub candidates: Option<usize>,
}

pub struct Spectrum {
    /// The reweighting factor of each landmark.
    pub factors: Vec<f64>,
    /// The equilibrium probability of each landmark.
    pub stationary: Vec<f64>,
    /// In descending order. There may be more of them than of `modes`.
    pub eigenvalues: Vec<f64>,
    /// A row with the right eigenvector of each candidate for a CV.
    pub modes: Matrix,
}

impl Spectrum {
    /// `vectors` are the eigenvectors as the solver gives them, for the symmetric form of the Markov matrix.
    pub fn new(operator: &MarkovOperator, factors: Vec<f64>, eigenvalues: &[f64], vectors: Matrix) -> Self {
        // Only rounding can put an eigenvalue outside this range.
        let eigenvalues = eigenvalues.iter().map(|value| value.clamp(0.0, 1.0)).collect();
        Self { factors, stationary: operator.stationary(), eigenvalues, modes: operator.right_eigenvectors(vectors) }
    }
}

impl Problem<'_> {
    /// Finds the spectrum, or says why there is none.
    ///
    /// `is_euclidean` says that the kernel uses the plain distances between the coordinates. Only then can those be
    /// used to check whether the landmarks fall apart into separate groups.
    pub fn solve(&self, kernel: &dyn Kernel, is_euclidean: bool) -> Result<Spectrum> {
        let epsilon = self.epsilon;
        let factors = self.factors(kernel);
        let operator = MarkovOperator::new(kernel, &factors);
        let no_guesses = None;
        let solution = self.eigenpairs(&operator, no_guesses);
        let is_suspect = match &solution {
            Some(pairs) => Self::may_be_disconnected(pairs),
            // A disconnected graph is also the likeliest reason for the solver to fail.
            None => true,
        };
        if is_euclidean && is_suspect {
            check_connected(self.training.coordinates, epsilon)?;
        }
        if let Some(pairs) = solution {
            if let Some(mode) = self.missing_mode(&pairs) {
                fail!(
                    Data,
                    "the data has only {mode} modes at the bandwidth {epsilon:.3e}; lower `DIM` or `EPSILON`, and \
                     check the weights"
                );
            }
            if let Some(refined) = self.refine(&operator, &pairs) {
                return Ok(Spectrum::new(&operator, factors, &pairs.values, refined.vectors));
            }
        }
        fail!(
            Data,
            "the eigenvalues at the bandwidth {epsilon:.3e} lie too close together to converge; raise `EPSILON`"
        )
    }

    /// The logarithms of the weights whose kernel density goes into the factors.
    ///
    /// The approximation uses the density of the samples as they were drawn, so there a landmark weighs as much as the
    /// number of samples that it stands for.
    pub fn density_log_weights(&self) -> &[f64] {
        match self.training.options.reweighting {
            Reweighting::Exact | Reweighting::None => &self.log_weights,
            Reweighting::Approx => &self.training.landmarks.log_counts,
        }
    }

    /// The reweighting factor of each landmark. The exact one is its weight over its kernel density to the power
    /// `alpha`.
    ///
    /// Without reweighting the same formula serves, since `log_weights` then only count samples.
    pub fn factors(&self, kernel: &dyn Kernel) -> Vec<f64> {
        match self.training.options.reweighting {
            Reweighting::Exact | Reweighting::None => reweighting::exact(kernel, &self.log_weights, self.alpha),
            Reweighting::Approx => {
                reweighting::approximate(kernel, &self.log_weights, self.density_log_weights(), self.alpha)
            }
        }
    }

    /// How many eigenvalues are sought.
    fn reported(&self) -> usize {
        let usual = REPORTED_MODES.max(self.training.options.dim + SPARE_MODES + 1);
        let all_modes = self.log_weights.len() - 1;
        self.candidates.unwrap_or(usual).min(all_modes)
    }

    /// How many of the eigenvectors the CVs are made from.
    ///
    /// Combined CVs take all candidates that are not too faint. Otherwise they take the first `dim` modes, and spare
    /// ones that cannot be told apart from the last of those.
    fn needed(&self, eigenvalues: &[f64]) -> usize {
        let dim = self.training.options.dim;
        if self.candidates.is_some() {
            let strong_modes = eigenvalues.partition_point(|&value| value > FAINTEST_CANDIDATE * eigenvalues[0]);
            strong_modes.clamp(dim, self.reported())
        } else {
            let considered = eigenvalues.len().min(dim + SPARE_MODES);
            degenerate_blocks(&eigenvalues[..considered], dim).iter().sum()
        }
    }

    /// Runs the eigensolver. It starts from `guesses`, or else from the CVs of the previous model, if there is one.
    pub fn eigenpairs(&self, operator: &MarkovOperator, guesses: Option<Matrix>) -> Option<Eigenpairs> {
        let guesses = guesses.or_else(|| self.previous_cvs_as_guesses(operator));
        krylov::solve(operator, self.reported(), &|values| self.needed(values), guesses, self.training.progress)
    }

    /// The values of the previous model's CVs on the landmarks, as vectors for the operator, a row each.
    fn previous_cvs_as_guesses(&self, operator: &MarkovOperator) -> Option<Matrix> {
        let cvs = self.training.previous_coordinates?;
        let first_cvs = Vec::from_iter(0..cvs.columns().min(MAX_GUESSES));
        Some(operator.symmetric_form(cvs.select_columns(&first_cvs).transposed()))
    }

    /// The pairs that the CVs are made from, made accurate on every landmark.
    pub fn refine(&self, operator: &MarkovOperator, pairs: &Eigenpairs) -> Option<Eigenpairs> {
        refinement::refine(operator, pairs, self.needed(&pairs.values), self.training.progress)
    }

    /// Whether the first eigenvalue is so near 1 that the landmarks may fall apart into groups with no jumps between
    /// them. Such a graph has an eigenvalue of 1 besides the trivial one.
    pub fn may_be_disconnected(pairs: &Eigenpairs) -> bool {
        pairs.values[0] > 1.0 - SUSPICIOUS_GAP
    }

    /// The first CV that has no mode, as happens if the data takes only a few different values.
    pub fn missing_mode(&self, pairs: &Eigenpairs) -> Option<usize> {
        pairs.values[..self.training.options.dim].iter().position(|&value| value < FAINTEST_EIGENVALUE)
    }
}

/// Groups modes with nearly the same eigenvalue into blocks, and gives the sizes of those that hold the first `dim`.
///
/// Noise decides how the modes of a block are mixed, so a refit may rotate them to match the previous CVs.
pub fn degenerate_blocks(eigenvalues: &[f64], dim: usize) -> Vec<usize> {
    let mut sizes = Vec::new();
    let mut covered = 0;
    for block in eigenvalues.chunk_by(|&larger, &smaller| are_alike(larger, smaller)) {
        if covered >= dim {
            break;
        }
        sizes.push(block.len());
        covered += block.len();
    }
    sizes
}

/// Whether the modes of two neighbouring eigenvalues cannot be told apart.
fn are_alike(larger: f64, smaller: f64) -> bool {
    let have_like_timescales = relaxation_rate(smaller) <= DEGENERACY * relaxation_rate(larger) + RATE_ROUNDING;
    // Far from 1, similar timescales can still mean very different eigenvalues.
    have_like_timescales && larger <= DEGENERACY * smaller
}

/// 1 over the timescale.
fn relaxation_rate(eigenvalue: f64) -> f64 {
    -eigenvalue.clamp(SMALLEST_POSITIVE, 1.0).ln()
}
