//! Makes the weights of runs under different biases comparable.
//!
//! Each run's weights are known up to a factor, and hold only where it went. This is the weighted histogram method
//! on Voronoi cells in feature space. No run's bias is known at another run's samples, so a run's bias in a cell is
//! taken from the mean weight of its own samples there, and as infinite where it has none.

use crate::data::samples::{Points, Samples};
use crate::learning::landmarks::voronoi_cells;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{effective_size, log_sum};
use std::ops::Range;

const SAMPLES_PER_CELL: usize = 50;
const MAX_CELLS: usize = 400;
const MAX_ITERATIONS: usize = 100_000;
/// Runs whose biases differ by less than this, in kT and beyond the noise, are taken to share one.
const SAME_BIAS: f64 = 0.5;

/// When to match the weights of several files.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    /// Unless their biases agree, as those of walkers do
    Auto,
    /// Always
    Always,
    /// Never: use the weights as they are
    Never,
}

/// The samples of one run in one cell.
struct Visit {
    run: usize,
    rows: Vec<usize>,
    log_mean_weight: f64,
    /// The variance of that logarithm.
    variance: f64,
}

/// Rewrites the log-weights of `runs`, which are ranges of rows. Returns the offset of each, unless they were
/// left as they are. Runs on the current thread pool.
pub fn match_runs(
    samples: &mut Samples,
    runs: &[Range<usize>],
    matching: Matching,
    standardize: bool,
) -> Result<Option<Vec<f64>>> {
    let runs: Vec<_> = runs.iter().filter(|run| !run.is_empty()).cloned().collect();
    let unweighted = samples.log_weights.iter().all(|&value| value == 0.0);
    if runs.len() < 2 || matching == Matching::Never || (matching == Matching::Auto && unweighted) {
        return Ok(None);
    }
    let cells = visits(samples, &runs, standardize);
    check_overlap(&cells, runs.len())?;
    if matching == Matching::Auto && share_a_bias(&cells, runs.len()) {
        return Ok(None);
    }
    let (offsets, log_weights) = solve(&cells, &runs);
    for (cell, log_weight) in cells.iter().zip(log_weights) {
        for visit in cell {
            visit.rows.iter().for_each(|&row| samples.log_weights[row] += log_weight - visit.log_mean_weight);
        }
    }
    Ok(Some(offsets))
}

/// For each cell, the visits to it.
fn visits(samples: &Samples, runs: &[Range<usize>], standardize: bool) -> Vec<Vec<Visit>> {
    let count = (samples.count() / SAMPLES_PER_CELL).clamp(1, MAX_CELLS);
    let membership = voronoi_cells(&Points::measure(samples, standardize), count);
    let mut cells: Vec<Vec<Visit>> = (0..count).map(|_| Vec::new()).collect();
    for (run, range) in runs.iter().enumerate() {
        let mut rows = Vec::from_iter(range.clone());
        rows.sort_by_key(|&row| membership[row]);
        for rows in rows.chunk_by(|&a, &b| membership[a] == membership[b]) {
            let (log_weights, size) =
                (Vec::from_iter(rows.iter().map(|&row| samples.log_weights[row])), rows.len() as f64);
            let log_mean_weight = log_sum(log_weights.iter().copied()) - size.ln();
            let variance = 1.0 / effective_size(&log_weights) - 1.0 / size;
            cells[membership[rows[0]] as usize].push(Visit { run, rows: rows.to_vec(), log_mean_weight, variance });
        }
    }
    cells.retain(|cell| !cell.is_empty());
    cells
}

fn check_overlap(cells: &[Vec<Visit>], runs: usize) -> Result<()> {
    let mut joined = vec![false; runs];
    joined[0] = true;
    while let Some(cell) = cells.iter().find(|cell| cell.iter().any(|visit| joined[visit.run] != joined[cell[0].run])) {
        cell.iter().for_each(|visit| joined[visit.run] = true);
    }
    if let Some(run) = joined.iter().position(|joined| !joined) {
        fail!(
            Data,
            "file {} visits no region that links it with the first, so their weights cannot be matched; add a run \
             that joins them, or give --match never if they share one bias",
            run + 1
        );
    }
    Ok(())
}

/// Compares each run with the one that has the most samples, cell by cell.
fn share_a_bias(cells: &[Vec<Visit>], runs: usize) -> bool {
    let mut sums = vec![(0.0, 0.0); runs];
    for cell in cells {
        let Some(main) = cell.iter().max_by_key(|visit| visit.rows.len()) else { continue };
        for visit in cell.iter().filter(|visit| visit.run != main.run) {
            let excess =
                (visit.log_mean_weight - main.log_mean_weight).powi(2) - 2.0 * (visit.variance + main.variance);
            let weight = visit.rows.len() as f64;
            sums[visit.run] = (sums[visit.run].0 + weight * excess, sums[visit.run].1 + weight);
        }
    }
    sums.iter().all(|(excess, weight)| *excess <= SAME_BIAS * SAME_BIAS * weight)
}

/// Returns the offset of each run from the first, and the mean log-weight of a sample in each cell.
fn solve(cells: &[Vec<Visit>], runs: &[Range<usize>]) -> (Vec<f64>, Vec<f64>) {
    // A run r puts p_c exp(f_r) / (its mean weight in c) samples into cell c, whose probability is p_c.
    let mut offsets = vec![0.0; runs.len()];
    let shares =
        |offsets: &[f64], cell: &[Visit]| log_sum(cell.iter().map(|visit| offsets[visit.run] - visit.log_mean_weight));
    for _ in 0..MAX_ITERATIONS {
        let mut expected = vec![Vec::new(); runs.len()];
        for cell in cells {
            let log_probability =
                (cell.iter().map(|visit| visit.rows.len()).sum::<usize>() as f64).ln() - shares(&offsets, cell);
            cell.iter().for_each(|visit| expected[visit.run].push(log_probability - visit.log_mean_weight));
        }
        let next: Vec<_> = runs
            .iter()
            .zip(expected)
            .map(|(run, terms)| (run.len() as f64).ln() - log_sum(terms.into_iter()))
            .collect();
        let next: Vec<_> = next.iter().map(|offset| offset - next[0]).collect();
        let converged = next.iter().zip(&offsets).all(|(new, old)| (new - old).abs() < 1e-9);
        offsets = next;
        if converged {
            break;
        }
    }
    let log_weights = cells.iter().map(|cell| -shares(&offsets, cell)).collect();
    (offsets, log_weights)
}
