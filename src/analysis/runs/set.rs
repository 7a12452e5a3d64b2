//! Which rows of a table each of several simulations has.

use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::ops::Range;

const MAX_RUNS: usize = 4000;

#[derive(Clone)]
pub struct Runs {
    /// Consecutive ranges, none of them empty.
    pub rows: Vec<Range<usize>>,
    /// For messages, such as "file 2".
    pub labels: Vec<String>,
}

impl Runs {
    /// Leaves out the empty ranges. Labels are `noun` with a number, counted from `first`.
    pub fn new(rows: &[Range<usize>], noun: &str, first: usize) -> Self {
        let mut runs = Self { rows: Vec::new(), labels: Vec::new() };
        for (index, range) in rows.iter().enumerate() {
            if !range.is_empty() {
                runs.rows.push(range.clone());
                runs.labels.push(format!("{noun} {}", first + index));
            }
        }
        runs
    }

    /// Runs that follow each other, labelled by their positions.
    pub fn of_lengths(lengths: &[usize]) -> Self {
        let mut rows = Vec::new();
        let mut start = 0;
        for length in lengths {
            rows.push(start..start + length);
            start += length;
        }
        Self::new(&rows, "run", 0)
    }

    /// A number for each row's trajectory. `walkers` has each row's walker within its run, so two runs may use the same
    /// numbers there, but never share a trajectory.
    pub fn trajectories(&self, walkers: &[u32]) -> Vec<u32> {
        let mut trajectories = Vec::with_capacity(walkers.len());
        let mut of_earlier_runs = 0;
        for rows in &self.rows {
            let mut trajectory_of_walker: HashMap<u32, u32> = HashMap::new();
            for &walker in &walkers[rows.clone()] {
                let next_free = of_earlier_runs + trajectory_of_walker.len() as u32;
                trajectories.push(*trajectory_of_walker.entry(walker).or_insert(next_free));
            }
            of_earlier_runs += trajectory_of_walker.len() as u32;
        }
        trajectories
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The position of the run that a row belongs to.
    pub fn run_of(&self, row: usize) -> usize {
        self.rows.partition_point(|rows| rows.end <= row)
    }

    /// Matching needs a matrix with an entry for each two runs, so their number is limited.
    pub fn check_size(&self) -> Result<()> {
        let count = self.count();
        if count > MAX_RUNS {
            fail!(Usage, "{count} runs are past the limit of {MAX_RUNS} that can be matched; join or leave out some");
        }
        Ok(())
    }
}

/// Up to `count` members of a range, evenly spread: the middle one of each of that many equal parts.
pub fn spread(range: Range<usize>, count: usize) -> Vec<usize> {
    let count = count.min(range.len());
    (0..count).map(|part| range.start + (2 * part + 1) * range.len() / (2 * count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_runs_keep_their_numbers_and_walkers_are_not_shared() {
        let runs = Runs::of_lengths(&[3, 0, 2]);
        assert_eq!(runs.rows, [0..3, 3..5]);
        assert_eq!(runs.labels, ["run 0", "run 2"]);
        assert_eq!([runs.run_of(2), runs.run_of(3)], [0, 1]);
        assert_eq!(runs.trajectories(&[7, 4, 7, 4, 4]), [0, 1, 0, 2, 2]);
    }

    #[test]
    fn a_spread_takes_the_middles_of_equal_parts() {
        assert_eq!(spread(10..19, 3), [11, 14, 17]);
        assert_eq!(spread(10..12, 3), [10, 11]);
    }
}
