//! Finds how many hills of metadynamics had been laid before each row of data, from the bias of the rows alone. This is
//! needed when the times in the data file and in the HILLS file do not agree.
//!
//! That number of hills is the row's *count*. It is found for one *job* at a time, which is a part of a run between two
//! restarts. Rows and hills each come at an even pace, so the count is a straight line in the row's *progress*, which
//! runs from 0 to 1 through the job.
//!
//! The *checks* are some rows whose CVs are known. The hills can be summed at those CVs, and the number of hills at
//! which the sum reaches the row's bias is about its count. A rough line is drawn through these counts. Then its ends
//! are moved until the hills add up best to the biases of the checks.

use super::rows::Check;
use super::sequence::Sequence;
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::weights::quantile;

/// How many hills the rough line may be off by at either end.
const MAX_SHIFT: usize = 8;
/// Each end is moved in steps of one hill divided by this.
const STEPS_PER_HILL: usize = 4;
/// In kT, how far a printed bias may be from the sum of its hills.
const BIAS_TOLERANCE: f64 = 0.02;
/// The median of fewer slopes could be that of an outlier.
const FEWEST_SLOPES: usize = 3;
const MEDIAN: f64 = 0.5;

/// The counts on the line that fits best.
pub struct Pace {
    /// The count of each row.
    pub counts: Vec<usize>,
    /// The root mean square in kT by which the hills then miss the biases of the checks.
    pub mismatch: f64,
}

/// The count as a function of the progress.
#[derive(Clone, Copy)]
struct Line {
    start: f64,
    slope: f64,
}

impl Line {
    /// Moves its start by `early` hills, and its end by `late`.
    fn shifted(self, early: f64, late: f64) -> Self {
        Self { start: self.start + early, slope: self.slope + late - early }
    }

    /// The count on the line at this progress, as a whole number from 0 to `all_hills`.
    fn count(self, progress: f64, all_hills: usize) -> usize {
        let count = (self.start + self.slope * progress).round() as usize;
        count.min(all_hills)
    }
}

/// The sums of the hills at one check, for all counts that a shifted line can give it.
struct NearbySums {
    progress: f64,
    /// The bias that the row has.
    bias: f64,
    /// The count of the first sum.
    first_count: usize,
    sums: Vec<f64>,
}

/// Returns the count of each row of a job, and how well those counts fit, or `None` if there are too few checks.
///
/// `sequence` has the hills in the order in which they were laid, and `biases` the bias of each row of the job, in kT.
pub fn even_pace(sequence: &Sequence, checks: &[Check], biases: &[f64]) -> Option<Pace> {
    let all_hills = sequence.hills.len();
    let rough = rough_line(sequence, checks, biases)?;
    let nearby: Vec<NearbySums> = checks.iter().map(|check| nearby_sums(sequence, check, biases, rough)).collect();

    // Every shift of the start is tried with every shift of the end.
    let mut shifts = Vec::new();
    for step in 0..=2 * MAX_SHIFT * STEPS_PER_HILL {
        shifts.push(step as f64 / STEPS_PER_HILL as f64 - MAX_SHIFT as f64);
    }
    let mut lines = Vec::new();
    for &early in &shifts {
        for &late in &shifts {
            lines.push(rough.shifted(early, late));
        }
    }
    let mismatches: Vec<f64> = lines.iter().map(|&line| mismatch(line, &nearby, all_hills)).collect();
    let best = position_of_smallest(&mismatches);
    let counts = (0..biases.len()).map(|row| lines[best].count(progress(row, biases), all_hills)).collect();
    Some(Pace { counts, mismatch: mismatches[best] })
}

/// The share of the job that lies before a row. `biases` only gives the number of rows.
fn progress(row: usize, biases: &[f64]) -> f64 {
    row as f64 / biases.len() as f64
}

/// A line through the counts of the checks. It is made of medians, so that a few wrong counts do not move it.
fn rough_line(sequence: &Sequence, checks: &[Check], biases: &[f64]) -> Option<Line> {
    let half = checks.len() / 2;
    if half < FEWEST_SLOPES {
        return None;
    }
    let mut progresses = Vec::new();
    let mut counts = Vec::new();
    for check in checks {
        progresses.push(progress(check.position, biases));
        counts.push(rough_count(sequence, &check.point, biases[check.position]));
    }
    // Each check of one half is paired with one of the other.
    let mut slopes = Vec::new();
    for one in 0..half {
        let other = one + half;
        slopes.push((counts[one] - counts[other]) / (progresses[one] - progresses[other]));
    }
    let slope = quantile(&slopes, MEDIAN);
    let starts: Vec<f64> = counts.iter().zip(&progresses).map(|(count, progress)| count - slope * progress).collect();
    Some(Line { start: quantile(&starts, MEDIAN), slope })
}

/// Estimates the count of a row that has this bias, and whose CVs are at `point`.
///
/// The bias at a point stands still while hills are laid elsewhere, so many counts may fit. This is the middle one.
fn rough_count(sequence: &Sequence, point: &[f64], bias: f64) -> f64 {
    // Entry n is the sum of the first n hills at the point.
    let growth = sequence.growth(point);
    let first_that_fits = growth.partition_point(|&sum| sum < bias - BIAS_TOLERANCE);
    let first_too_high = growth.partition_point(|&sum| sum < bias + BIAS_TOLERANCE);
    ((first_that_fits + first_too_high) as f64 - 1.0) / 2.0
}

/// Sums the hills at a check once, for the counts around the rough line, so that each trial line only looks them up.
fn nearby_sums(sequence: &Sequence, check: &Check, biases: &[f64], rough: Line) -> NearbySums {
    // Rounding may take a count one further than the shift.
    let reach = MAX_SHIFT + 1;
    let progress = progress(check.position, biases);
    let first_count = rough.count(progress, sequence.hills.len()).saturating_sub(reach);
    let growth = sequence.growth(&check.point);
    let end = growth.len().min(first_count + 2 * reach + 1);
    NearbySums { progress, bias: biases[check.position], first_count, sums: growth[first_count..end].to_vec() }
}

/// The root mean square by which the hills miss the biases of the checks, if their counts lie on this line.
fn mismatch(line: Line, checks: &[NearbySums], all_hills: usize) -> f64 {
    let mut squares = 0.0;
    for check in checks {
        let sum = check.sums[line.count(check.progress, all_hills) - check.first_count];
        squares += (sum - check.bias).powi(2);
    }
    (squares / checks.len() as f64).sqrt()
}
