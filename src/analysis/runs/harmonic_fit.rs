//! Recognises umbrella windows: runs whose bias is a parabola in a few columns of the data.
//!
//! Each run gives its bias only at its own samples. Once that is found to be a parabola, it is known at the samples of
//! all runs, which is what MBAR needs to put their weights on one scale.
//!
//! A parabola is `constant + sum spring (x - center)^2 / 2` in kT, summed over the restrained columns x, or *axes*. It
//! is fitted by least squares to a run's log-weights, which are its bias. `spread` picks evenly spaced rows or runs.

use super::parabola::Parabola;
use super::run_data::RunData;
use super::set::{Runs, spread};
use super::windows::{Limits, Windows};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::weights::bounds;

const MAX_RESTRAINED_COLUMNS: usize = 4;
/// Columns are tried on this many runs, and on this many rows of each.
const TRIED_RUNS: usize = 16;
const TRIED_ROWS: usize = 100;
/// The parabola of each run is then fitted to this many of its rows.
const FITTED_ROWS: usize = 1000;
/// The root mean square, in kT, by which rounding may make a bias differ from its parabola.
const TOLERANCE: f64 = 0.02;
/// A parabola is trusted beyond the range that its run visited by this share of that range, on either side.
const TRUSTED_MARGIN: f64 = 0.15;

/// The windows and the columns that they restrain, if every run's bias is a parabola in some of the candidate columns.
pub fn find_windows(data: &RunData, candidates: &[usize]) -> Option<(Windows, Vec<usize>)> {
    let columns = restrained_columns(data, candidates)?;
    let mut centers = Matrix::zeros(0, columns.len());
    let mut springs = Matrix::zeros(0, columns.len());
    for rows in &data.runs.rows {
        let parabola = Parabola::fit(data, &columns, &spread(rows.clone(), FITTED_ROWS))?;
        centers.extend(&parabola.centers);
        springs.extend(&parabola.springs);
    }
    let periods = columns.iter().map(|&column| data.features[column].period).collect();
    let mut windows = Windows::new(data.values.select_columns(&columns), periods, &centers, &springs);
    for run in 0..data.runs.count() {
        windows.constants[run] = constant_of(run, &windows, data)?;
    }
    windows.limits = Some(trusted_limits(&windows, data.runs));
    Some((windows, columns))
}

/// The fewest of the candidates in which the biases are parabolas. The best column is added until they are.
fn restrained_columns(data: &RunData, candidates: &[usize]) -> Option<Vec<usize>> {
    let mut columns = Vec::new();
    while columns.is_empty() || misfit(data, &columns) > TOLERANCE {
        if columns.len() == MAX_RESTRAINED_COLUMNS {
            return None;
        }
        columns.push(best_next_column(data, &columns, candidates)?);
    }
    // A column that merely follows the restrained ones may have been taken first, and is not needed now.
    for column in columns.clone() {
        let mut fewer = columns.clone();
        fewer.retain(|&other| other != column);
        if !fewer.is_empty() && misfit(data, &fewer) <= TOLERANCE {
            columns = fewer;
        }
    }
    Some(columns)
}

/// The candidate that leaves the least misfit when it joins `columns`, if any is left.
fn best_next_column(data: &RunData, columns: &[usize], candidates: &[usize]) -> Option<usize> {
    let mut unused = candidates.to_vec();
    unused.retain(|candidate| !columns.contains(candidate));
    let mut misfits = Vec::new();
    for &candidate in &unused {
        let mut more = columns.to_vec();
        more.push(candidate);
        misfits.push(misfit(data, &more));
    }
    unused.get(position_of_smallest(&misfits)).copied()
}

/// The root mean square that parabolas in these columns leave of the biases of some runs.
fn misfit(data: &RunData, columns: &[usize]) -> f64 {
    let tried_runs = spread(0..data.runs.count(), TRIED_RUNS);
    let mut mean_squares = 0.0;
    for &run in &tried_runs {
        let rows = spread(data.runs.rows[run].clone(), TRIED_ROWS);
        match Parabola::fit(data, columns, &rows) {
            Some(parabola) => mean_squares += parabola.mean_square,
            None => return f64::INFINITY,
        }
    }
    (mean_squares / tried_runs.len() as f64).sqrt()
}

/// The constant of a run's parabola: the mean of what its bias has on top of the springs. There is none if that varies
/// from row to row by more than the tolerance. The run's constant in `windows` must still be 0.
fn constant_of(run: usize, windows: &Windows, data: &RunData) -> Option<f64> {
    let rows = data.runs.rows[run].clone();
    let count = rows.len() as f64;
    let remainders: Vec<f64> = rows.map(|row| data.log_weights[row] - windows.energy(row, run)).collect();
    let mean = remainders.iter().sum::<f64>() / count;
    let squares: f64 = remainders.iter().map(|remainder| (remainder - mean).powi(2)).sum();
    if squares > TOLERANCE * TOLERANCE * count { None } else { Some(mean) }
}

/// The offsets from its centre between which each parabola is trusted: the range that its run visited, and a margin.
/// Nothing is known of the bias further out, where something else than the parabola may have held the run back.
fn trusted_limits(windows: &Windows, runs: &Runs) -> Limits {
    let axes = windows.periods.len();
    let mut limits = Limits { lowest: Matrix::zeros(axes, runs.count()), highest: Matrix::zeros(axes, runs.count()) };
    for (run, rows) in runs.rows.iter().enumerate() {
        for axis in 0..axes {
            let (lowest, highest) = bounds(rows.clone().map(|row| windows.offset(row, axis, run)));
            let margin = TRUSTED_MARGIN * (highest - lowest);
            limits.lowest[(axis, run)] = lowest - margin;
            limits.highest[(axis, run)] = highest + margin;
        }
    }
    limits
}
