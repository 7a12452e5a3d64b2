//! Keeps track of which rows of a table belong to which run.
//!
//! A *run* is one simulation, and the table has the rows of several runs, one run after the other. They are told apart
//! so that they can be *matched*: the weights of runs under different biases have to be put on one scale. A run may
//! have several *walkers*, which are copies of the system that share its bias, each with a trajectory of its own.

use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::ops::Range;

const MAX_RUNS: usize = 4000;

#[derive(Clone)]
pub struct Runs {
    /// The rows of each run. The ranges follow each other, and none of them is empty.
    pub rows: Vec<Range<usize>>,
    /// What each run is called in messages, such as "file 2".
    pub labels: Vec<String>,
}

impl Runs {
    /// Makes a run of each range that is not empty. Its label is `noun` and the number of its range, counted from
    /// `first`.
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

    /// Runs with these numbers of rows, one after the other. They are labelled "run 0", "run 1" and so on.
    pub fn of_lengths(lengths: &[usize]) -> Self {
        let mut rows = Vec::new();
        let mut start = 0;
        for length in lengths {
            rows.push(start..start + length);
            start += length;
        }
        Self::new(&rows, "run", 0)
    }

    /// Numbers the trajectories of all runs from 0, and returns the number for each row. `walkers` has each row's
    /// walker within its run. Walkers of different runs are different trajectories, even if they have the same number
    /// there.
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

    /// The run that a row belongs to, as an index into `rows` and `labels`.
    pub fn run_of(&self, row: usize) -> usize {
        // A binary search counts the runs that end before this row.
        self.rows.partition_point(|rows| rows.end <= row)
    }

    /// Refuses too many runs, since matching them needs a matrix with an entry for each pair of runs.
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
