//! Two ways to tell how many hills of metadynamics each row of a file *felt*, that is, how many were laid before it.
//!
//! One compares the times of rows and hills. The other, for files whose clocks differ, goes by the bias of the rows.
//! A *job* is a part of a run between two restarts, and its *checks* are some of its rows whose CVs are known.
//! The values of those CVs are the row's *point*. A `Sequence` has the hills in the order in which they were laid.

use super::file::Hills;
use super::pace::even_pace;
use super::rows::{Job, Rows};
use super::sequence::{Order, Sequence};
use crate::support::numerics::order::position_of_smallest;

/// A time that is later by this share of itself is past all rounding, and still before the next step.
const RELATIVE_MARGIN: f64 = 1e-9;
/// This much is added to that, in the file's unit of time.
const ABSOLUTE_MARGIN: f64 = 1e-5;
/// Each of the first so many hills can move c(t) by tenths of kT, so being off by one matters there.
const FIRST_HILLS: usize = 500;

pub struct Pairing {
    /// How the hills were put in order.
    pub order: Order,
    /// How many hills each row felt, job after job.
    pub felt: Vec<usize>,
    /// The root mean square in kT by which those hills miss the bias of the checks, in the job where that is worst.
    pub mismatch: f64,
}

/// The job of the hills, and the column of bias, that fit a job of the rows best.
struct Partner {
    job: usize,
    column: usize,
    mismatch: f64,
}

/// Pairs the rows with the hills by their times, within the job of the hills that fits each job of the rows best.
pub fn pair_by_clock(rows: &Rows, jobs: &[Job], files: &[Hills], order: Order) -> Pairing {
    let sequence = Sequence::new(files, order);
    let mut pairing = Pairing { order, felt: Vec::new(), mismatch: 0.0 };
    for (number, job) in jobs.iter().enumerate() {
        let partner = if job.checks.is_empty() {
            // With nothing to check, the jobs are paired in their order.
            Partner { job: number.min(sequence.jobs.len() - 1), column: rows.biases[0], mismatch: 0.0 }
        } else {
            best_partner(rows, job, &sequence)
        };
        pairing.felt.push(felt_by_first_row(rows, job, &sequence, &partner));
        for &row in &job.rows[1..] {
            pairing.felt.push(sequence.felt(partner.job, rows.table.times[row]));
        }
        pairing.mismatch = pairing.mismatch.max(partner.mismatch);
    }
    pairing
}

/// Tries each job of the hills with each column that may be their bias. Returns the two for which the sums of the felt
/// hills come closest to the bias of the checks.
fn best_partner(rows: &Rows, job: &Job, sequence: &Sequence) -> Partner {
    let column_count = rows.biases.len();
    // A row for each job of the hills, with an entry for each column.
    let mut mean_squares = vec![0.0; sequence.jobs.len() * column_count];
    for check in &job.checks {
        let row = job.rows[check.position];
        // Entry n is the sum of the first n hills at the point.
        let growth = sequence.growth(&check.point);
        for (job_of_hills, of_columns) in mean_squares.chunks_mut(column_count).enumerate() {
            let sum_of_hills = growth[sequence.felt(job_of_hills, rows.table.times[row])];
            for (mean_square, &column) in of_columns.iter_mut().zip(rows.biases) {
                *mean_square += (sum_of_hills - rows.bias(row, column)).powi(2) / job.checks.len() as f64;
            }
        }
    }
    let best = position_of_smallest(&mean_squares);
    Partner { job: best / column_count, column: rows.biases[best % column_count], mismatch: mean_squares[best].sqrt() }
}

/// How many hills the first row of a job felt.
///
/// A row does not usually feel the hills of its own step. But a first row may repeat the last step of the job before,
/// which has laid them already. So the count is taken whose hills add up best to the row's bias. If the bias cannot
/// tell, the hills count as felt: one that this job laid would lie right on the row, and would make a clear difference.
fn felt_by_first_row(rows: &Rows, job: &Job, sequence: &Sequence, partner: &Partner) -> usize {
    let row = job.rows[0];
    let time = rows.table.times[row];
    let before_step = sequence.felt(partner.job, time);
    let Some(point) = job.first_points.first() else { return before_step };
    let after_step = sequence.felt(partner.job, time + RELATIVE_MARGIN * time.abs() + ABSOLUTE_MARGIN);
    sequence.best_count(after_step, before_step..=after_step, point, rows.bias(row, partner.column))
}

/// Pairs the rows with the hills by the bias in `column`, and ignores the times. Gives nothing if a job has too few
/// checks for that.
pub fn pair_by_bias(rows: &Rows, jobs: &[Job], files: &[Hills], order: Order, column: usize) -> Option<Pairing> {
    let sequence = Sequence::new(files, order);
    let mut pairing = Pairing { order, felt: Vec::new(), mismatch: 0.0 };
    for job in jobs {
        let biases: Vec<f64> = job.rows.iter().map(|&row| rows.bias(row, column)).collect();
        // The number of hills is taken to rise evenly from row to row, along the line that fits the checks best.
        let mut pace = even_pace(&sequence, &job.checks, &biases)?;
        // Among the first hills, each row's own bias may correct its count by one.
        for (position, point) in job.first_points.iter().enumerate() {
            let count = pace.counts[position];
            if count < FIRST_HILLS {
                let within_one = count.saturating_sub(1)..=count + 1;
                pace.counts[position] = sequence.best_count(count, within_one, point, biases[position]);
            }
        }
        pairing.felt.extend(pace.counts);
        pairing.mismatch = pairing.mismatch.max(pace.mismatch);
    }
    Some(pairing)
}
