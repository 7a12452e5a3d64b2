//! The reweighting factors and the leading eigenpairs that a kernel gives.

use super::krylov::{self, Eigenpairs};
use super::markov::MarkovOperator;
use super::refinement;
use crate::learning::kernel::{BLOCK, Kernel, check_connected, reweighting};
use crate::learning::method::Training;
use crate::learning::options::Reweighting;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;

/// At least this many eigenvalues after the trivial one are reported, so that a gap can be seen.
const REPORTED_MODES: usize = 7;
/// Modes past the last CV that may join it in a near-degenerate block.
const SPARE_MODES: usize = 2;
/// Modes whose timescales differ by less than this factor cannot be told apart from one fit to the next.
const DEGENERACY: f64 = 1.1;

pub struct Problem<'a> {
    pub training: &'a Training<'a>,
    /// Those of the landmarks, as the fit uses them.
    pub log_weights: Vec<f64>,
    pub alpha: f64,
    pub epsilon: f64,
    /// How many modes there may be, if the CVs are combined from them.
    pub candidates: Option<usize>,
}

pub struct Spectrum {
    pub factors: Vec<f64>,
    pub stationary: Vec<f64>,
    /// Those after the trivial one.
    pub eigenvalues: Vec<f64>,
    /// A row with the right eigenvector of each candidate for a CV.
    pub modes: Matrix,
}

impl Spectrum {
    pub fn new(operator: &MarkovOperator, factors: Vec<f64>, eigenvalues: &[f64], vectors: Matrix) -> Self {
        let eigenvalues = eigenvalues.iter().map(|value| value.clamp(0.0, 1.0)).collect();
        Self { factors, stationary: operator.stationary(), eigenvalues, modes: operator.right_eigenvectors(vectors) }
    }
}

impl Problem<'_> {
    /// The logarithms of the weights whose kernel density goes into the factors.
    pub fn density_log_weights(&self) -> &[f64] {
        match self.training.options.reweighting {
            Reweighting::Exact | Reweighting::None => &self.log_weights,
            Reweighting::Approx => &self.training.landmarks.log_counts,
        }
    }

    pub fn factors(&self, kernel: &dyn Kernel) -> Vec<f64> {
        match self.training.options.reweighting {
            Reweighting::Exact | Reweighting::None => reweighting::exact(kernel, &self.log_weights, self.alpha),
            Reweighting::Approx => {
                reweighting::approximate(kernel, &self.log_weights, self.density_log_weights(), self.alpha)
            }
        }
    }

    fn reported(&self) -> usize {
        let usual = REPORTED_MODES.max(self.training.options.dim + SPARE_MODES + 1);
        self.candidates.unwrap_or(usual).min(self.log_weights.len() - 1)
    }

    /// How many of the eigenvectors the CVs are made from.
    fn needed(&self, eigenvalues: &[f64]) -> usize {
        let dim = self.training.options.dim;
        match self.candidates.is_some() {
            true => eigenvalues.partition_point(|&value| value > 1e-3 * eigenvalues[0]).clamp(dim, self.reported()),
            false => degenerate_blocks(&eigenvalues[..eigenvalues.len().min(dim + SPARE_MODES)], dim).iter().sum(),
        }
    }

    pub fn eigenpairs(&self, operator: &MarkovOperator, guesses: Option<Matrix>) -> Option<Eigenpairs> {
        // Earlier CVs fill at most half of the first block, so that no new mode is missed.
        let earlier = |cvs: &Matrix| cvs.select_columns(&Vec::from_iter(0..cvs.columns().min(BLOCK / 2))).transposed();
        let guesses = guesses.or_else(|| Some(operator.symmetric_form(earlier(self.training.previous_coordinates?))));
        krylov::solve(operator, self.reported(), &|values| self.needed(values), guesses, self.training.progress)
    }

    pub fn refine(&self, operator: &MarkovOperator, pairs: &Eigenpairs) -> Option<Eigenpairs> {
        refinement::refine(operator, pairs, self.needed(&pairs.values), self.training.progress)
    }

    /// A disconnected graph has a second eigenvalue of 1.
    pub fn may_be_disconnected(pairs: &Eigenpairs) -> bool {
        pairs.values[0] > 1.0 - 1e-4
    }

    /// The first CV that has no mode.
    pub fn missing_mode(&self, pairs: &Eigenpairs) -> Option<usize> {
        pairs.values[..self.training.options.dim].iter().position(|&value| value < 1e-10)
    }

    pub fn solve(&self, kernel: &dyn Kernel, is_euclidean: bool) -> Result<Spectrum> {
        let (factors, epsilon) = (self.factors(kernel), self.epsilon);
        let operator = MarkovOperator::new(kernel, &factors);
        let solution = self.eigenpairs(&operator, None);
        // That is also the likeliest reason for the solver to fail.
        if is_euclidean && solution.as_ref().is_none_or(Self::may_be_disconnected) {
            check_connected(self.training.coordinates, epsilon)?;
        }
        if let Some(mode) = solution.as_ref().and_then(|pairs| self.missing_mode(pairs)) {
            fail!(
                Data,
                "the data has only {mode} modes at the bandwidth {epsilon:.3e}; lower `DIM` or `EPSILON`, and check the \
                 weights"
            );
        }
        let Some((refined, pairs)) = solution.and_then(|pairs| Some((self.refine(&operator, &pairs)?, pairs))) else {
            fail!(
                Data,
                "the eigenvalues at the bandwidth {epsilon:.3e} lie too close together to converge; raise `EPSILON`"
            );
        };
        Ok(Spectrum::new(&operator, factors, &pairs.values, refined.vectors))
    }
}

/// The sizes of the groups of near-degenerate modes that hold the first `dim`.
pub fn degenerate_blocks(eigenvalues: &[f64], dim: usize) -> Vec<usize> {
    let rate = |eigenvalue: f64| -eigenvalue.clamp(1e-300, 1.0).ln();
    // Far from 1, similar timescales can still mean very different eigenvalues.
    let alike = |a: &f64, b: &f64| rate(*b) <= DEGENERACY * rate(*a) + 1e-14 && *a <= DEGENERACY * b;
    let mut sizes = Vec::new();
    for group in eigenvalues.chunk_by(alike) {
        if sizes.iter().sum::<usize>() >= dim {
            break;
        }
        sizes.push(group.len());
    }
    sizes
}
