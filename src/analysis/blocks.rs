//! Blocks of time, and how long they must be to count as independent.
//!
//! Rows that follow each other are correlated, so their scatter understates an error. Sums over long blocks of rows are
//! not, and errors are taken from the scatter of those. A row is one sample. A run is all that was sampled under one
//! bias, and holds one trajectory or several.

use crate::support::numerics::order::ascending;
use std::ops::Range;

/// The correlation in time is tested with up to this many blocks, and then with half as many again and again, down to
/// the fewest.
const MOST_TESTED_BLOCKS: usize = 1024;
const FEWEST_TESTED_BLOCKS: usize = 16;
/// More blocks would give a steadier error, but could miss a weak slow motion.
const MOST_BLOCKS: usize = 256;
const FEWEST_BLOCKS: usize = 4;
/// The chosen blocks are this many times as long as the longest that still show a correlation.
const LENGTH_MARGIN: usize = 4;
/// The significance of a correlation is its size in standard deviations of chance. It counts if that is over this.
const LEAST_SIGNIFICANCE: f64 = 2.5;
/// A true correlation shows in blocks of half the length too, so the two significances must add up to more than this.
const LEAST_JOINT_SIGNIFICANCE: f64 = 4.4;
/// For the shortest blocks, this stands in for the significance at half their length.
const ASSUMED_SIGNIFICANCE: f64 = 1.5;
/// Student's t at two standard deviations, over 2, is close to `1 + a/n + b/n^2` for n degrees of freedom. These are a
/// and b.
const STUDENT_FIRST_ORDER: f64 = 1.25;
const STUDENT_SECOND_ORDER: f64 = 1.9;

/// The order of the rows in time. The trajectories of a run lie end to end.
pub struct Timeline {
    /// For each row, how many rows of its run come before it.
    ranks: Vec<usize>,
    /// For each run, how many of its rows count.
    lengths: Vec<usize>,
    /// The rows of each run.
    pub runs: Vec<Range<usize>>,
    /// All rows: run by run, and within a run trajectory by trajectory.
    pub order: Vec<usize>,
}

/// How to get an error from blocks.
#[derive(Clone, Copy)]
pub struct Blocking {
    pub count: usize,
    /// What the plain standard error of the blocks is multiplied by.
    factor: f64,
    /// Whether even long parts of the run follow each other, so that no blocks are independent.
    pub drifts: bool,
}

/// A division into blocks at which neighbours are still correlated.
struct CorrelatedBlocks {
    count: usize,
    correlation: f64,
}

impl Timeline {
    /// The runs follow each other and cover all rows. `trajectories` has the number of each row's trajectory.
    pub fn new(runs: Vec<Range<usize>>, trajectories: &[u32]) -> Self {
        let mut order = Vec::with_capacity(trajectories.len());
        let mut ranks = vec![0; trajectories.len()];
        for rows in &runs {
            let numbers: Vec<f64> = trajectories[rows.clone()].iter().map(|&number| f64::from(number)).collect();
            for (rank, position) in ascending(&numbers).into_iter().enumerate() {
                let row = rows.start + position;
                order.push(row);
                ranks[row] = rank;
            }
        }
        let lengths = runs.iter().map(Range::len).collect();
        Self { ranks, lengths, runs, order }
    }

    /// Leaves the rows that do not count out of the lengths of the blocks. Each joins the block of the next that does.
    pub fn leave_out(&mut self, counts: &dyn Fn(usize) -> bool) {
        for (rows, length) in self.runs.iter().zip(&mut self.lengths) {
            *length = 0;
            for &row in &self.order[rows.clone()] {
                self.ranks[row] = *length;
                *length += usize::from(counts(row));
            }
        }
    }

    /// The block of each row. Every run is cut into `count` parts, and part b of all of them is block b.
    pub fn blocks(&self, count: usize) -> Vec<usize> {
        let mut blocks = Vec::with_capacity(self.ranks.len());
        for (rows, length) in self.runs.iter().zip(&self.lengths) {
            for rank in &self.ranks[rows.clone()] {
                blocks.push(rank * count / length);
            }
        }
        blocks
    }

    /// Takes the mean of its run off each row's value, and sums what is left in each of `count` blocks.
    pub fn sums(&self, values: &[f64], count: usize) -> Vec<f64> {
        let blocks = self.blocks(count);
        let mut sums = vec![0.0; count];
        for rows in &self.runs {
            let mean = values[rows.clone()].iter().sum::<f64>() / rows.len() as f64;
            for row in rows.clone() {
                sums[blocks[row]] += values[row] - mean;
            }
        }
        sums
    }

    /// Chooses the blocks for the error of a sum of these values, of which there is one for each row.
    pub fn blocking(&self, values: &[f64]) -> Blocking {
        let rows_per_run = self.lengths.iter().sum::<usize>() / self.runs.len();
        // A power of two, so that it can be halved again and again.
        let finest_count = 2_usize.pow(rows_per_run.clamp(2, MOST_TESTED_BLOCKS).ilog2());
        let Some(longest) = longest_correlated_blocks(self.sums(values, finest_count)) else {
            let fewest = FEWEST_BLOCKS.min(finest_count);
            let count = (finest_count / LENGTH_MARGIN).clamp(fewest, MOST_BLOCKS);
            // No length of block shows a correlation, so there is none to correct for, and no drift.
            return Blocking::automatic(count, 0.0, false);
        };
        let count = (longest.count / LENGTH_MARGIN).min(MOST_BLOCKS);
        // Between blocks that are longer than the correlation time, the correlation falls as one over their length.
        let remaining_correlation = longest.correlation * count as f64 / longest.count as f64;
        let drifts = longest.count == FEWEST_TESTED_BLOCKS;
        Blocking::automatic(count, remaining_correlation, drifts)
    }
}

/// Takes the sums of short blocks, and joins them in pairs again and again to find the longest that are correlated.
fn longest_correlated_blocks(mut sums: Vec<f64>) -> Option<CorrelatedBlocks> {
    let mut longest = None;
    let mut significance_at_half_length = ASSUMED_SIGNIFICANCE;
    while sums.len() >= FEWEST_TESTED_BLOCKS {
        let correlation = correlation_of_neighbours(&sums);
        // By chance, the correlation of n independent blocks has the standard deviation 1/sqrt(n).
        let significance = correlation * (sums.len() as f64).sqrt();
        let is_confirmed = significance + significance_at_half_length > LEAST_JOINT_SIGNIFICANCE;
        if significance > LEAST_SIGNIFICANCE && is_confirmed {
            longest = Some(CorrelatedBlocks { count: sums.len(), correlation });
        }
        significance_at_half_length = significance;
        sums = sums.chunks(2).map(|pair| pair[0] + pair[1]).collect();
    }
    longest
}

/// The correlation of each sum with the next. The sums add up to 0, which lowers the plain estimate by one over their
/// number, so that is added back.
fn correlation_of_neighbours(sums: &[f64]) -> f64 {
    let products: f64 = sums.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let squares: f64 = sums.iter().map(|sum| sum * sum).sum();
    products / squares + 1.0 / sums.len() as f64
}

impl Blocking {
    /// A number of blocks that the user has chosen, which gives their plain standard error.
    pub fn given(count: usize) -> Self {
        Self { count, factor: 1.0, drifts: false }
    }

    /// Widens the error for the correlation that is left between neighbours, and so that two errors cover 95% however
    /// few the blocks are.
    fn automatic(count: usize, correlation: f64, drifts: bool) -> Self {
        let freedom = (count - 1) as f64;
        let student = 1.0 + STUDENT_FIRST_ORDER / freedom + STUDENT_SECOND_ORDER / (freedom * freedom);
        // Each block has two neighbours, so a correlation c between them multiplies the variance of a sum by 1 + 2c.
        Self { count, factor: student * (1.0 + 2.0 * correlation).sqrt(), drifts }
    }

    /// The same with at most `count` blocks. If that makes them longer, their correlation is taken to be 0.
    pub fn at_most(self, count: usize) -> Self {
        if count < self.count { Self::automatic(count, 0.0, self.drifts) } else { self }
    }

    /// The error of a total, from each block's part of it. The parts add up to 0.
    pub fn error(&self, parts: &[f64]) -> f64 {
        let count = self.count as f64;
        let squares: f64 = parts.iter().map(|part| part * part).sum();
        // The variance of one part is squares / (count - 1), and that of the total is `count` times as much.
        self.factor * (squares * count / (count - 1.0)).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blocking_of(rows: usize, value_of_row: fn(usize) -> f64) -> Blocking {
        let values: Vec<f64> = (0..rows).map(value_of_row).collect();
        let all_rows = 0..rows;
        Timeline::new(vec![all_rows], &vec![0; rows]).blocking(&values)
    }

    /// Asserts the factor, given Student's t for the probability 0.97725 from a table.
    fn assert_factor(blocking: Blocking, student: f64, correlation: f64) {
        let expected = student / 2.0 * (1.0 + 2.0 * correlation).sqrt();
        let tolerance = if blocking.count == FEWEST_BLOCKS { 0.02 } else { 0.001 };
        assert!((blocking.factor / expected - 1.0).abs() < tolerance, "{} is not {expected}", blocking.factor);
    }

    #[test]
    fn trajectories_lie_end_to_end_and_each_run_has_a_part_in_each_block() {
        let timeline = Timeline::new(vec![0..4, 4..6], &[1, 0, 1, 0, 2, 2]);
        assert_eq!(timeline.order, [1, 3, 0, 2, 4, 5]);
        assert_eq!(timeline.blocks(2), [1, 0, 1, 0, 0, 1]);
        // The means of the runs are 4 and 15.
        assert_eq!(timeline.sums(&[5.0, 1.0, 7.0, 3.0, 10.0, 20.0], 2), [-3.0 - 1.0 - 5.0, 1.0 + 3.0 + 5.0]);
    }

    #[test]
    fn given_blocks_have_the_standard_error_of_a_sum() {
        // The parts have the variance 2/3 * (4 + 1) = 10/3, and a sum of four has four times that.
        assert_eq!(Blocking::given(4).error(&[2.0, -2.0, 1.0, -1.0]), (40.0_f64 / 3.0).sqrt());
    }

    #[test]
    fn values_without_memory_get_the_most_blocks() {
        let blocking = blocking_of(1024, |row| (row % 2) as f64);
        assert_eq!(blocking.count, 256);
        assert!(!blocking.drifts);
        assert_factor(blocking, 2.0099, 0.0);
    }

    #[test]
    fn blocks_are_four_times_as_long_as_the_longest_correlated_ones() {
        // The value switches every 16 rows. Of 256 blocks, 192 neighbours agree and 63 differ, so the correlation is
        // (192 - 63 + 1) / 256. Of 128 blocks, every other pair differs, and no correlation is left.
        let blocking = blocking_of(1024, |row| (row / 16 % 2) as f64);
        assert_eq!(blocking.count, 64);
        assert!(!blocking.drifts);
        assert_factor(blocking, 2.0405, 130.0 / 256.0 / 4.0);
    }

    #[test]
    fn a_ramp_drifts() {
        // Along a straight line of n blocks, the correlation is 1 - 3/n + 1/n.
        let blocking = blocking_of(1024, |row| row as f64);
        assert_eq!(blocking.count, 4);
        assert!(blocking.drifts);
        assert_factor(blocking, 3.3068, 14.0 / 16.0 / 4.0);
    }

    #[test]
    fn a_very_short_run_gets_four_blocks_or_two() {
        assert_eq!(blocking_of(8, |row| row as f64).count, 4);
        assert_eq!(blocking_of(3, |row| row as f64).count, 2);
    }
}
