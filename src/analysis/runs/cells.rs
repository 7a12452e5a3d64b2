//! Models biases that are known only at each run's own samples as constants on small regions, or *cells*.
//!
//! The cells come from halving the samples of all runs again and again. A run's bias in a cell is the logarithm of the
//! mean weight of its samples there. It is infinite where the run has none, so a run that was trapped says nothing
//! about the places that it never saw. The samples that one run has in one cell are called a *visit*.

use super::biases::Biases;
use super::run_data::written_off_below;
use super::set::{Runs, spread};
use crate::data::samples::{Points, Samples, check_size};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::log_sum;

/// A cell is halved while it has this many samples for each run in it. With fewer, runs would be missing from it by
/// chance, and that would raise the weights wherever samples are sparse.
const SAMPLES_PER_VISIT: usize = 40;
/// It is still halved down to this many if the runs lie in different halves, since each must cover the cells it visits.
const FEWEST_PER_VISIT: usize = 6;
/// Beyond about this many cells, only those are halved whose runs lie apart.
const ENOUGH_CELLS: usize = 2000;
/// The runs lie apart if [`Halves::difference`] is above this.
const DIFFERENCE_OF_APART: f64 = 0.9;
/// A cell is cut at a gap between its samples, if one takes more than this share of its width.
const WIDE_GAP_SHARE: f64 = 0.4;
/// The widest coordinate of a cell is judged from this many of its samples.
const ROWS_FOR_WIDTH: usize = 200;

/// The bias of each run on cells in the features of `samples`. With `standardize`, all features count alike in the
/// shape of the cells, whatever their units.
pub fn on_cells(samples: &Samples, runs: &Runs, standardize: bool) -> Result<Biases> {
    // A row for each sample, with coordinates in which plain distances hold, also for periodic features.
    let points = Points::measure(samples, standardize).gather(0..samples.count());
    let (mut cell_of_row, ordinary_cells) = divide(&points, runs);
    // Some rows may have been *written off*: given a negligible weight on purpose, which is not their bias. Each run
    // has one more cell to itself for those, so that they do not affect how the runs are weighed against each other.
    let cell_count = ordinary_cells + runs.count();
    check_size(cell_count, runs.count())?;
    let mut table = Matrix::from_values(runs.count(), vec![f64::INFINITY; cell_count * runs.count()]);
    for (run, rows) in runs.rows.iter().enumerate() {
        // The rows with a lower log-weight than this were written off.
        let floor = written_off_below(&samples.log_weights[rows.clone()]);
        let mut log_weights_in_cell = vec![Vec::new(); cell_count];
        for row in rows.clone() {
            if samples.log_weights[row] < floor {
                cell_of_row[row] = (ordinary_cells + run) as u32;
            }
            log_weights_in_cell[cell_of_row[row] as usize].push(samples.log_weights[row]);
        }
        for (cell, log_weights) in log_weights_in_cell.iter().enumerate() {
            if !log_weights.is_empty() {
                table[(cell, run)] = log_sum(log_weights.iter().copied()) - (log_weights.len() as f64).ln();
            }
        }
    }
    Ok(Biases::Cells { table, cell_of_row })
}

/// Halves the points until no part is worth cutting. Returns the cell of each row, and the number of cells.
fn divide(points: &Matrix, runs: &Runs) -> (Vec<u32>, usize) {
    let mut cell_of_row = vec![0; points.rows()];
    let mut cell_count = 0;
    let mut all_rows: Vec<usize> = (0..points.rows()).collect();
    // The rows of each region that may yet be halved.
    let mut waiting = vec![all_rows.as_mut_slice()];
    while let Some(rows) = waiting.pop() {
        if let Some(cut) = sort_and_find_cut(points, rows)
            && is_worth_cutting(rows, cut, runs, points.rows())
        {
            let (lower, upper) = rows.split_at_mut(cut);
            waiting.push(lower);
            waiting.push(upper);
        } else {
            for &row in rows.iter() {
                cell_of_row[row] = cell_count as u32;
            }
            cell_count += 1;
        }
    }
    (cell_of_row, cell_count)
}

/// Sorts the rows along their widest coordinate, and returns where to cut them: at a wide gap, or else in the middle.
/// Rows that all lie in one place cannot be cut.
fn sort_and_find_cut(points: &Matrix, rows: &mut [usize]) -> Option<usize> {
    if points.columns() == 0 {
        return None;
    }
    let axis = widest_axis(points, rows);
    rows.sort_unstable_by(|&a, &b| points[(a, axis)].total_cmp(&points[(b, axis)]));
    let coordinate = |position: usize| points[(rows[position], axis)];
    let width = coordinate(rows.len() - 1) - coordinate(0);
    let wide_gap = (1..rows.len()).find(|&cut| coordinate(cut) - coordinate(cut - 1) > WIDE_GAP_SHARE * width);
    if width > 0.0 { Some(wide_gap.unwrap_or(rows.len() / 2)) } else { None }
}

/// The coordinate in which the rows vary the most.
fn widest_axis(points: &Matrix, rows: &[usize]) -> usize {
    let positions = spread(0..rows.len(), ROWS_FOR_WIDTH);
    let equal_weights = vec![1.0; positions.len()];
    let mut variances = Vec::new();
    for axis in 0..points.columns() {
        let values: Vec<f64> = positions.iter().map(|&position| points[(rows[position], axis)]).collect();
        variances.push(covariance(&values, &values, &equal_weights));
    }
    position_of_largest(&variances)
}

/// Whether a cell with these sorted rows should be halved at `cut`. `all_rows` is the number of rows in all cells.
fn is_worth_cutting(rows: &[usize], cut: usize, runs: &Runs, all_rows: usize) -> bool {
    let halves = Halves::compare(rows, cut, runs);
    let per_visit = rows.len() / halves.visiting_runs;
    // A half is large if it has more rows than each of `ENOUGH_CELLS` equal cells would.
    let halves_are_large = rows.len() * ENOUGH_CELLS > 2 * all_rows;
    if per_visit >= SAMPLES_PER_VISIT && halves_are_large {
        return true;
    }
    let is_at_gap = cut != rows.len() / 2;
    halves.difference > DIFFERENCE_OF_APART && (per_visit >= FEWEST_PER_VISIT || is_at_gap)
}

/// How the runs are spread over the two halves of a cell.
struct Halves {
    /// How many runs have a sample in either.
    visiting_runs: usize,
    /// The sum over the runs of how far a run's share of one half is from its share of the other. It is 0 if the runs
    /// are mixed alike in both, and 2 if no run is in both.
    difference: f64,
}

impl Halves {
    fn compare(rows: &[usize], cut: usize, runs: &Runs) -> Self {
        let mut visits = vec![false; runs.count()];
        // For each run, its share of the first half minus its share of the second.
        let mut surpluses = vec![0.0; runs.count()];
        for (position, &row) in rows.iter().enumerate() {
            let run = runs.run_of(row);
            visits[run] = true;
            if position < cut {
                surpluses[run] += 1.0 / cut as f64;
            } else {
                surpluses[run] -= 1.0 / (rows.len() - cut) as f64;
            }
        }
        Self {
            visiting_runs: visits.iter().filter(|&&visits| visits).count(),
            difference: surpluses.into_iter().map(f64::abs).sum(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::features::Feature;

    #[test]
    fn a_run_has_its_mean_weight_where_it_was_and_an_infinite_bias_elsewhere() {
        // Both runs are at 0, and only the second is at 1.
        let positions = Matrix::from_values(1, vec![0.0, 0.0, 0.0, 1.0, 1.0]);
        let log_weights = [1.0, 3.0, 5.0, 6.0, 8.0].map(f64::ln).to_vec();
        let samples = Samples::from_parts(vec![Feature::new("x")], positions, log_weights).unwrap();
        let biases = on_cells(&samples, &Runs::of_lengths(&[2, 3]), false).unwrap();
        assert!((biases.of_run(2, 0).exp() - 2.0).abs() < 1e-12);
        assert!((biases.of_run(0, 1).exp() - 5.0).abs() < 1e-12);
        assert!((biases.of_run(3, 1).exp() - 7.0).abs() < 1e-12);
        assert_eq!(biases.of_run(3, 0), f64::INFINITY);
    }
}
