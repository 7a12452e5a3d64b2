//! MBAR: Shirts and Chodera, J. Chem. Phys. 129, 124105 (2008).
//!
//! The samples of all runs are one mixture. A sample came from run k with the probability `softmax_k(f_k - u_k)`, and the
//! offsets f are those at which each run's probabilities add up to its number of samples. They minimise a convex
//! function, and Newton's method finds them. No table of all biases at all samples is ever stored.

use super::biases::Biases;
use super::set::{Runs, spread};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, softmax, vectorized};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

const CHUNK: usize = 256;
/// The rows are cut into this many pieces, whatever the number of threads.
const PIECES: usize = 8;
/// A first solution comes from this many rows of each run.
const FIRST_ROWS: usize = 200;
const MAX_ITERATIONS: usize = 1000;

pub struct Mixture {
    pub runs: Runs,
    pub biases: Biases,
    /// f, with the first at 0. Each includes the logarithm of its run's number of samples.
    pub offsets: Vec<f64>,
    /// For each two runs, how many samples could have come from either.
    pub shared: DMatrix<f64>,
    /// How the offsets answer to a change in the summed probabilities: the inverse Hessian, with the first held at 0.
    pub response: DMatrix<f64>,
}

/// Sums over samples: of the logarithm of the mixture, of the probabilities, and of their products.
struct Sums {
    objective: f64,
    expected: Vec<f64>,
    shared: DMatrix<f64>,
}

/// Fills in the probability of each run, and returns the logarithm of the mixture.
#[inline(always)]
fn probabilities(biases: &Biases, offsets: &[f64], row: usize, of_runs: &mut [f64]) -> f64 {
    biases.fill(row, of_runs);
    for (value, offset) in of_runs.iter_mut().zip(offsets) {
        *value = offset - *value;
    }
    softmax(of_runs)
}

fn sum_over(biases: &Biases, offsets: &[f64], rows: &[usize]) -> Sums {
    let count = offsets.len();
    let mut sums = Sums { objective: 0.0, expected: vec![0.0; count], shared: DMatrix::zeros(count, count) };
    let mut chunk = Matrix::zeros(CHUNK, count);
    for rows in rows.chunks(CHUNK) {
        let mut totals = vec![0.0; count];
        vectorized!(for (&row, of_runs) in rows.iter().zip(chunk.each_row_mut()) {
            sums.objective += probabilities(biases, offsets, row, of_runs);
            add_scaled(&mut totals, 1.0, of_runs);
        });
        add_scaled(&mut sums.expected, 1.0, &totals);
        // Neighbouring samples lie in few of the runs.
        let near = Vec::from_iter((0..count).filter(|&run| totals[run] > 1e-12));
        let dense = Matrix::from_fn(rows.len(), near.len(), |row, column| chunk[(row, near[column])]);
        let products = Matrix::product(dense.view().transpose(), dense.view());
        for (a, &first) in near.iter().enumerate() {
            near.iter().zip(products.row(a)).for_each(|(&second, product)| sums.shared[(second, first)] += product);
        }
    }
    sums
}

fn evaluate(biases: &Biases, offsets: &[f64], rows: &[usize], counts: &[f64]) -> Sums {
    let pieces = blocks(rows.len(), rows.len().div_ceil(PIECES));
    let mut parts: Vec<_> = pieces.into_par_iter().map(|piece| sum_over(biases, offsets, &rows[piece])).collect();
    let mut sums = parts.remove(0);
    for part in parts {
        sums.objective += part.objective;
        add_scaled(&mut sums.expected, 1.0, &part.expected);
        sums.shared += part.shared;
    }
    sums.objective -= counts.iter().zip(offsets).map(|(count, offset)| count * offset).sum::<f64>();
    sums
}

/// The Hessian without the first run, and with `damping` times its count added for each of the others.
fn hessian(shared: &DMatrix<f64>, counts: &[f64], damping: f64) -> DMatrix<f64> {
    let mut hessian = -shared.clone();
    hessian.fill_diagonal(0.0);
    for (run, count) in counts.iter().enumerate() {
        // Summed from the other entries, since the plain difference would lose a weak overlap to rounding.
        hessian[(run, run)] = damping * count - hessian.column(run).sum();
    }
    hessian.remove_row(0).remove_column(0)
}

/// Newton's method, damped whenever a step does not lower the objective. Gives nothing if it does not settle.
fn minimize(biases: &Biases, offsets: &mut Vec<f64>, rows: &[usize], counts: &[f64], tolerance: f64) -> Option<Sums> {
    let (mut sums, mut damping) = (evaluate(biases, offsets, rows, counts), 1e-9);
    for _ in 0..MAX_ITERATIONS {
        let missing =
            DVector::from_iterator(counts.len() - 1, (1..counts.len()).map(|run| counts[run] - sums.expected[run]));
        let step = hessian(&sums.shared, counts, damping).cholesky()?.solve(&missing);
        if step.amax() < tolerance && damping < 1e-6 || missing.amax() < 1e-3 * tolerance {
            return Some(sums);
        }
        let mut trial = offsets.clone();
        add_scaled(&mut trial[1..], 1.0, step.as_slice());
        let next = evaluate(biases, &trial, rows, counts);
        // Close to the minimum, the objective changes by less than its rounding.
        if next.objective <= sums.objective || (step.amax() < 1e-2 && next.objective.is_finite()) {
            (*offsets, sums, damping) = (trial, next, (0.1 * damping).max(1e-12));
        } else {
            damping = (30.0 * damping).max(1e-4);
        }
    }
    None
}

impl Mixture {
    /// Runs on the current thread pool. Each sample's own bias must be finite.
    pub fn solve(runs: Runs, biases: Biases) -> Result<Self> {
        let few = Vec::from_iter(runs.rows.iter().map(|rows| Vec::from_iter(spread(rows.clone(), FIRST_ROWS))));
        let sizes = |size: &dyn Fn(usize) -> usize| Vec::from_iter((0..runs.count()).map(|run| size(run) as f64));
        let (few_counts, counts) = (sizes(&|run| few[run].len()), sizes(&|run| runs.rows[run].len()));
        let mean_bias = |run: usize| few[run].iter().map(|&row| biases.of_run(row, run)).sum::<f64>() / few_counts[run];
        let mut offsets = Vec::from_iter((0..runs.count()).map(mean_bias));
        // The full solution does not depend on whether this one settles.
        let _ = minimize(&biases, &mut offsets, &few.concat(), &few_counts, 1e-2);
        (0..runs.count()).for_each(|run| offsets[run] += (counts[run] / few_counts[run]).ln());
        let first = offsets[0];
        offsets.iter_mut().for_each(|offset| *offset -= first);

        let all = Vec::from_iter(runs.rows.iter().cloned().flatten());
        let solution = minimize(&biases, &mut offsets, &all, &counts, 1e-7)
            .and_then(|sums| Some((hessian(&sums.shared, &counts, 1e-13).cholesky()?.inverse(), sums.shared)));
        let Some((inverse, shared)) = solution else {
            fail!(
                Data,
                "the runs cannot be matched, since they overlap too little; check the temperature and the units of the biases"
            );
        };
        Ok(Self { runs, biases, offsets, shared, response: inverse.insert_row(0, 0.0).insert_column(0, 0.0) })
    }

    /// Calls `visit` with each row in turn, the probabilities of the runs there, and the row's log-weight.
    pub fn each_row(&self, mut visit: impl FnMut(usize, &[f64], f64)) {
        let mut of_runs = vec![0.0; self.runs.count()];
        for row in self.runs.rows.iter().cloned().flatten() {
            let log_mixture = vectorized!(probabilities(&self.biases, &self.offsets, row, &mut of_runs));
            visit(row, &of_runs, -log_mixture);
        }
    }

    /// The free energy of each run under its bias, from that of the first.
    pub fn free_energies(&self) -> Vec<f64> {
        let log_count = |run: usize| (self.runs.rows[run].len() as f64).ln();
        self.offsets.iter().enumerate().map(|(run, offset)| offset - log_count(run) + log_count(0)).collect()
    }

    /// Joins the runs one by one, always the best linked next, and finds where the joined ones share the fewest samples
    /// with the rest. Returns that number, and the run that came next.
    pub fn weakest_link(&self) -> (f64, usize) {
        let (mut rest, mut links) = (Vec::from_iter(1..self.runs.count()), self.shared.column(0).clone_owned());
        let mut weakest = (f64::INFINITY, 0);
        while let Some(best) = (0..rest.len()).rev().max_by(|&a, &b| links[rest[a]].total_cmp(&links[rest[b]])) {
            let across = rest.iter().map(|&run| links[run]).sum();
            let next = rest.remove(best);
            weakest = if across < weakest.0 { (across, next) } else { weakest };
            links += self.shared.column(next);
        }
        weakest
    }
}
