//! Solves the equations of MBAR: Shirts and Chodera, J. Chem. Phys. 129, 124105 (2008).
//!
//! The samples of all runs are one mixture. If run k has the bias u_k at a sample, in kT, then the sample came from
//! that run with the probability `exp(f_k - u_k) / sum_j exp(f_j - u_j)`. The *offsets* f are those at which each run's
//! probabilities add up to its number of samples, its *count*. They minimise a convex function, the *objective*
//! `sum_samples log(sum_j exp(f_j - u_j)) - sum_k count_k f_k`, and Newton's method finds them. The first offset is
//! held fixed. No table of all biases at all samples is ever stored.
//!
//! `add_scaled(a, factor, b)` does `a += factor * b` for slices, and `vectorized!` lets a loop use vector instructions.

use super::biases::Biases;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, softmax, vectorized};
use crate::support::numerics::{Matrix, parallel};
use nalgebra::{DMatrix, DVector};

/// The rows are cut into this many pieces, whatever the number of threads.
const PIECES: usize = 8;
/// Within a piece, the probabilities of this many rows are held at a time.
const CHUNK_ROWS: usize = 256;
/// A run whose probabilities in a chunk add up to no more than this is left out of the products there.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-12;

const MAX_ITERATIONS: usize = 1000;
/// The *damping* shortens Newton's steps. It falls after a step that lowers the objective, and rises after any other.
const FIRST_DAMPING: f64 = 1e-9;
const DAMPING_FALL: f64 = 0.1;
const DAMPING_RISE: f64 = 30.0;
const LEAST_DAMPING: f64 = 1e-12;
const LEAST_DAMPING_AFTER_FAILURE: f64 = 1e-4;
/// Only under less damping than this does a short step show that the minimum is near.
const SLIGHT_DAMPING: f64 = 1e-6;
/// The minimum is also reached once no run misses its count by more than this times the tolerance.
const COUNT_TOLERANCE_FACTOR: f64 = 1e-3;
/// A step shorter than this, in kT, is always taken: near the minimum, the objective changes by less than its rounding.
const SAFE_STEP: f64 = 1e-2;

/// The samples to solve for.
pub struct Problem<'a> {
    pub biases: &'a Biases,
    /// The rows of the samples.
    pub rows: Vec<usize>,
    /// How many of them each run has.
    pub counts: Vec<f64>,
}

/// Sums over samples, at some offsets.
pub struct Sums {
    objective: f64,
    /// For each run, the sum of its probabilities.
    expected: Vec<f64>,
    /// For each two runs, the sum of the products of their probabilities.
    pub shared: DMatrix<f64>,
}

/// Writes the probability of each run at a row into `of_runs`, and returns `log(sum_j exp(f_j - u_j))`.
#[inline(always)]
pub fn probabilities(biases: &Biases, offsets: &[f64], row: usize, of_runs: &mut [f64]) -> f64 {
    biases.fill(row, of_runs);
    for (value, offset) in of_runs.iter_mut().zip(offsets) {
        *value = offset - *value;
    }
    // This takes the exponentials, divides them by their sum, and returns the logarithm of that sum.
    softmax(of_runs)
}

impl Problem<'_> {
    /// Moves the offsets until they are within `tolerance` kT of the solution, and returns the sums there. Gives
    /// nothing if they do not settle.
    pub fn minimize(&self, offsets: &mut Vec<f64>, tolerance: f64) -> Option<Sums> {
        let mut sums = self.evaluate(offsets);
        let mut damping = FIRST_DAMPING;
        for _ in 0..MAX_ITERATIONS {
            // Minus the gradient of the objective.
            let missing = (1..self.counts.len()).map(|run| self.counts[run] - sums.expected[run]);
            let missing = DVector::from_vec(missing.collect());
            let step = self.hessian(&sums, damping).cholesky()?.solve(&missing);
            let step_length = step.amax();
            let has_settled = step_length < tolerance && damping < SLIGHT_DAMPING;
            if has_settled || missing.amax() < COUNT_TOLERANCE_FACTOR * tolerance {
                return Some(sums);
            }
            let mut trial = offsets.clone();
            add_scaled(&mut trial[1..], 1.0, step.as_slice());
            let at_trial = self.evaluate(&trial);
            if at_trial.objective <= sums.objective || (step_length < SAFE_STEP && at_trial.objective.is_finite()) {
                *offsets = trial;
                sums = at_trial;
                damping = (DAMPING_FALL * damping).max(LEAST_DAMPING);
            } else {
                damping = (DAMPING_RISE * damping).max(LEAST_DAMPING_AFTER_FAILURE);
            }
        }
        None
    }

    /// The second derivatives of the objective by all offsets but the first. `damping` times each run's count is added
    /// to the diagonal.
    pub fn hessian(&self, sums: &Sums, damping: f64) -> DMatrix<f64> {
        let run_count = self.counts.len();
        let mut hessian = DMatrix::zeros(run_count - 1, run_count - 1);
        for run in 1..run_count {
            // The diagonal is summed from the other entries, since the plain difference `expected - shared` would lose
            // a weak overlap to rounding.
            let mut shared_with_others = 0.0;
            for other in (0..run_count).filter(|&other| other != run) {
                let shared = sums.shared[(other, run)];
                shared_with_others += shared;
                if other > 0 {
                    hessian[(other - 1, run - 1)] = -shared;
                }
            }
            hessian[(run - 1, run - 1)] = damping * self.counts[run] + shared_with_others;
        }
        hessian
    }

    /// The sums over all samples. Runs on the current thread pool.
    fn evaluate(&self, offsets: &[f64]) -> Sums {
        let pieces = blocks(self.rows.len(), self.rows.len().div_ceil(PIECES));
        let mut parts = parallel::map(pieces, |piece| sum_over(self.biases, offsets, &self.rows[piece]));
        let mut sums = parts.remove(0);
        for part in parts {
            sums.objective += part.objective;
            add_scaled(&mut sums.expected, 1.0, &part.expected);
            sums.shared += part.shared;
        }
        sums.objective -= self.counts.iter().zip(offsets).map(|(count, offset)| count * offset).sum::<f64>();
        sums
    }
}

/// The sums over some rows. Their objective still lacks the term with the counts.
fn sum_over(biases: &Biases, offsets: &[f64], rows: &[usize]) -> Sums {
    let count = offsets.len();
    let mut sums = Sums { objective: 0.0, expected: vec![0.0; count], shared: DMatrix::zeros(count, count) };
    let mut chunk = Matrix::zeros(CHUNK_ROWS, count);
    for rows in rows.chunks(CHUNK_ROWS) {
        let mut totals = vec![0.0; count];
        vectorized!(for (&row, of_runs) in rows.iter().zip(chunk.each_row_mut()) {
            sums.objective += probabilities(biases, offsets, row, of_runs);
            add_scaled(&mut totals, 1.0, of_runs);
        });
        add_scaled(&mut sums.expected, 1.0, &totals);

        // Neighbouring samples lie in few of the runs, and only the products among those are worth their time.
        let near_runs: Vec<usize> = (0..count).filter(|&run| totals[run] > NEGLIGIBLE_PROBABILITY).collect();
        let near = Matrix::from_fn(rows.len(), near_runs.len(), |row, column| chunk[(row, near_runs[column])]);
        let products = Matrix::product(near.view().transpose(), near.view());
        for (index, &run) in near_runs.iter().enumerate() {
            for (&other, product) in near_runs.iter().zip(products.row(index)) {
                sums.shared[(other, run)] += product;
            }
        }
    }
    sums
}
