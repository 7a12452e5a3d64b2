//! The samples of several runs as one mixture, as MBAR weighs them: Shirts and Chodera, J. Chem. Phys. 129, 124105
//! (2008).
//!
//! If run k has the bias u_k at a sample, in kT, then the sample's weight is `1 / sum_j exp(f_j - u_j)`. It came from
//! run k with the probability `exp(f_k - u_k)` times that weight. The *offsets* f are those at which each run's
//! probabilities add up to its number of samples. They minimise a convex function, and `Problem::minimize` finds them
//! by Newton's method. The *Hessian* is the matrix of that function's second derivatives by all offsets but the first.

use super::biases::Biases;
use super::mbar_solver::{Problem, probabilities};
use super::set::{Runs, spread};
use crate::support::error::{Result, fail};
use crate::support::numerics::simd::vectorized;
use nalgebra::DMatrix;

/// A rough solution comes from this many rows of each run. It spares most of the costly steps with all rows.
const ROUGH_ROWS: usize = 200;
/// How well the offsets are found, in kT, in the rough solution and in the full one.
const ROUGH_TOLERANCE: f64 = 1e-2;
const TOLERANCE: f64 = 1e-7;
/// This share of each run's samples is added to the Hessian's diagonal, so that it has an inverse even without overlap.
const RIDGE: f64 = 1e-13;

pub struct Mixture {
    pub runs: Runs,
    pub biases: Biases,
    /// f, with the first at 0. Each includes the logarithm of its run's number of samples.
    pub offsets: Vec<f64>,
    /// For each two runs, how many samples could have come from either: the sum of the products of their probabilities.
    pub shared: DMatrix<f64>,
    /// How the offsets answer to a change in the summed probabilities: the inverse Hessian, with the first held at 0.
    pub response: DMatrix<f64>,
}

/// The place at which the runs come closest to falling into two groups with no overlap.
pub struct WeakestLink {
    /// How many samples the two groups share.
    pub shared: f64,
    /// The run of the second group that is best linked with the first.
    pub run: usize,
}

impl Mixture {
    /// Finds the offsets, and fails if the runs overlap too little for that. Each sample's own bias must be finite.
    /// Runs on the current thread pool.
    pub fn solve(runs: Runs, biases: Biases) -> Result<Self> {
        let mut offsets = rough_offsets(&runs, &biases);
        let mut problem = Problem { biases: &biases, rows: Vec::new(), counts: Vec::new() };
        for rows in &runs.rows {
            problem.rows.extend(rows.clone());
            problem.counts.push(rows.len() as f64);
        }
        if let Some(sums) = problem.minimize(&mut offsets, TOLERANCE)
            && let Some(factor) = problem.hessian(&sums, RIDGE).cholesky()
        {
            let response = with_zeros_for_first_run(&factor.inverse());
            return Ok(Self { runs, biases, offsets, shared: sums.shared, response });
        }
        fail!(
            Data,
            "the runs cannot be matched, since they overlap too little; check the temperature and the units of \
             the biases"
        )
    }

    /// Calls `visit` with each row in turn, the probabilities of the runs there, and the row's log-weight.
    pub fn each_row(&self, mut visit: impl FnMut(usize, &[f64], f64)) {
        let mut of_runs = vec![0.0; self.runs.count()];
        for rows in &self.runs.rows {
            for row in rows.clone() {
                let log_weight = self.weigh(row, &mut of_runs);
                visit(row, &of_runs, log_weight);
            }
        }
    }

    /// Writes the probability of each run at a row into `of_runs`, and returns the row's log-weight.
    fn weigh(&self, row: usize, of_runs: &mut [f64]) -> f64 {
        // `probabilities` returns `log(sum_j exp(f_j - u_j))`. The macro only lets it use vector instructions.
        -vectorized!(probabilities(&self.biases, &self.offsets, row, of_runs))
    }

    /// The free energy of each run under its bias, in kT above that of the first.
    pub fn free_energies(&self) -> Vec<f64> {
        let log_count = |run: usize| (self.runs.rows[run].len() as f64).ln();
        self.offsets.iter().enumerate().map(|(run, offset)| offset - log_count(run) + log_count(0)).collect()
    }

    /// Starts with the first run and joins the others to it one by one, always the best linked next. The weakest link
    /// is where the joined runs share the fewest samples with all the rest.
    pub fn weakest_link(&self) -> WeakestLink {
        let count = self.runs.count();
        let mut rest: Vec<usize> = (1..count).collect();
        // How many samples each run shares with the joined ones.
        let mut links: Vec<f64> = (0..count).map(|run| self.shared[(run, 0)]).collect();
        let mut weakest = WeakestLink { shared: f64::INFINITY, run: 0 };
        while !rest.is_empty() {
            let mut shared_with_rest = 0.0;
            let mut best_linked = rest[0];
            for &run in &rest {
                shared_with_rest += links[run];
                if links[run] > links[best_linked] {
                    best_linked = run;
                }
            }
            if shared_with_rest < weakest.shared {
                weakest = WeakestLink { shared: shared_with_rest, run: best_linked };
            }
            rest.retain(|&run| run != best_linked);
            for &run in &rest {
                links[run] += self.shared[(run, best_linked)];
            }
        }
        weakest
    }
}

/// A first guess of the offsets, with the first at 0. It solves MBAR for a few rows of each run, starting from each
/// run's mean bias.
fn rough_offsets(runs: &Runs, biases: &Biases) -> Vec<f64> {
    let mut problem = Problem { biases, rows: Vec::new(), counts: Vec::new() };
    let mut offsets = Vec::new();
    for (run, rows) in runs.rows.iter().enumerate() {
        let few_rows = spread(rows.clone(), ROUGH_ROWS);
        let count = few_rows.len() as f64;
        offsets.push(few_rows.iter().map(|&row| biases.of_run(row, run)).sum::<f64>() / count);
        problem.rows.extend(few_rows);
        problem.counts.push(count);
    }
    // The full solution does not depend on whether this one settles.
    let _ = problem.minimize(&mut offsets, ROUGH_TOLERANCE);
    // An offset includes the logarithm of its run's number of samples, which is now to be the full one.
    for (run, rows) in runs.rows.iter().enumerate() {
        offsets[run] += (rows.len() as f64 / problem.counts[run]).ln();
    }
    offsets.iter().map(|offset| offset - offsets[0]).collect()
}

/// Puts a row and a column of zeros in front of a matrix that leaves out the first run.
fn with_zeros_for_first_run(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    let mut padded = DMatrix::zeros(size + 1, size + 1);
    for column in 0..size {
        for row in 0..size {
            padded[(row + 1, column + 1)] = matrix[(row, column)];
        }
    }
    padded
}
