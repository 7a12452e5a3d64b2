//! Biases that are known only at each run's own samples, as constants on cells.
//!
//! A run's bias in a cell is the logarithm of the mean weight of its samples there. It is infinite where the run has
//! none, so a run that was trapped says nothing about the places that it never saw.

use super::biases::Biases;
use super::set::{Runs, spread};
use crate::data::samples::{Points, Samples, check_size};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::weights::log_sum;
use std::collections::BTreeMap;

/// A cell is halved while it has this many samples for each run in it. With fewer, runs would be missing from it by
/// chance, and that would raise the weights wherever samples are sparse.
const SAMPLES_PER_VISIT: usize = 40;
/// It is still halved down to this many if the runs lie in different halves, since each must cover the cells it visits.
const FEWEST_PER_VISIT: usize = 6;
/// Beyond about this many cells, only those are halved whose runs lie apart.
const ENOUGH_CELLS: usize = 2000;
/// In kT, a gap between log-weights that no run can have crossed by moving.
const GAP: f64 = 4.0;

/// The log-weight under which a run's rows were written off on purpose, as those of the probes of released versions were.
pub fn written_off_below(log_weights: &[f64]) -> f64 {
    let mut sorted = log_weights.to_vec();
    sorted.sort_by(f64::total_cmp);
    let negligible = log_sum(sorted.iter().copied()) - (sorted.len() as f64).ln() - 10.0;
    let gap = sorted.windows(2).skip(sorted.len() / 50).rfind(|pair| pair[0] < negligible && pair[1] - pair[0] > GAP);
    // The few heaviest rows of a run that has not converged may stand apart as well.
    gap.filter(|pair| pair[1] <= sorted[sorted.len() * 3 / 4]).map_or(f64::NEG_INFINITY, |pair| pair[1])
}

/// Sorts the rows along their widest coordinate, and returns where to cut them: at a wide gap, or else in the middle.
fn order_for_cut(points: &Matrix, rows: &mut [usize]) -> Option<usize> {
    let variance = |axis: usize| {
        let values = Vec::from_iter(spread(0..rows.len(), 200).map(|index| points[(rows[index], axis)]));
        (covariance(&values, &values, &vec![1.0; values.len()]), axis)
    };
    let (_, axis) = (0..points.columns()).map(variance).max_by(|a, b| a.0.total_cmp(&b.0))?;
    rows.sort_unstable_by(|&a, &b| points[(a, axis)].total_cmp(&points[(b, axis)]));
    let width = |from: usize, to: usize| points[(rows[to], axis)] - points[(rows[from], axis)];
    let gap = (1..rows.len()).find(|&cut| width(cut - 1, cut) > 0.4 * width(0, rows.len() - 1));
    (width(0, rows.len() - 1) > 0.0).then(|| gap.unwrap_or(rows.len() / 2))
}

/// The cell of each row, and the number of cells.
fn divide(points: &Matrix, runs: &Runs) -> (Vec<u32>, usize) {
    let (mut order, mut cells, mut count) = (Vec::from_iter(0..points.rows()), vec![0; points.rows()], 0);
    let mut waiting = vec![order.as_mut_slice()];
    while let Some(rows) = waiting.pop() {
        let is_worthwhile = |&cut: &usize, rows: &[usize]| {
            // For each run, its share of the first half minus its share of the second.
            let mut shares: BTreeMap<usize, f64> = BTreeMap::new();
            for (index, &row) in rows.iter().enumerate() {
                let share = if index < cut { 1.0 / cut as f64 } else { -1.0 / (rows.len() - cut) as f64 };
                *shares.entry(runs.rows.partition_point(|run| run.end <= row)).or_default() += share;
            }
            let (per_visit, lie_apart) =
                (rows.len() / shares.len(), shares.values().map(|share| share.abs()).sum::<f64>() > 0.9);
            let is_large = per_visit >= SAMPLES_PER_VISIT && rows.len() * ENOUGH_CELLS > 2 * points.rows();
            is_large || (lie_apart && (per_visit >= FEWEST_PER_VISIT || cut != rows.len() / 2))
        };
        match order_for_cut(points, rows).filter(|cut| is_worthwhile(cut, rows)) {
            Some(cut) => waiting.extend(<[_; 2]>::from(rows.split_at_mut(cut))),
            None => {
                rows.iter().for_each(|&row| cells[row] = count as u32);
                count += 1;
            }
        }
    }
    (cells, count)
}

pub fn on_cells(samples: &Samples, runs: &Runs, standardize: bool) -> Result<Biases> {
    let (mut cells, count) = divide(&Points::measure(samples, standardize).gather(0..samples.count()), runs);
    check_size(count + runs.count(), runs.count())?;
    let mut table = Matrix::from_fn(count + runs.count(), runs.count(), |_, _| f64::INFINITY);
    for (run, range) in runs.rows.iter().enumerate() {
        // In a cell of their own, rows that were written off take no part in the matching.
        let floor = written_off_below(&samples.log_weights[range.clone()]);
        range.clone().filter(|&row| samples.log_weights[row] < floor).for_each(|row| cells[row] = (count + run) as u32);
        let mut rows = Vec::from_iter(range.clone());
        rows.sort_by_key(|&row| cells[row]);
        for rows in rows.chunk_by(|&a, &b| cells[a] == cells[b]) {
            let total = log_sum(rows.iter().map(|&row| samples.log_weights[row]));
            table[(cells[rows[0]] as usize, run)] = total - (rows.len() as f64).ln();
        }
    }
    Ok(Biases::Cells(table, cells))
}
