//! Which rows each run has.

use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::ops::Range;

const MAX_RUNS: usize = 4000;

/// Consecutive ranges of rows, none of them empty.
#[derive(Clone)]
pub struct Runs {
    pub rows: Vec<Range<usize>>,
    /// For messages, such as "file 2".
    pub labels: Vec<String>,
}

impl Runs {
    /// Leaves out the empty ranges. Labels are `noun` with a number, counted from `first`.
    pub fn new(rows: &[Range<usize>], noun: &str, first: usize) -> Self {
        let filled = rows.iter().zip(first..).filter(|(rows, _)| !rows.is_empty());
        let (rows, labels) = filled.map(|(rows, number)| (rows.clone(), format!("{noun} {number}"))).unzip();
        Self { rows, labels }
    }

    /// Runs that follow each other, labelled by their positions.
    pub fn of_lengths(lengths: &[usize]) -> Self {
        let range = |start: &mut usize, length: &usize| Some(std::mem::replace(start, *start + length)..*start);
        Self::new(&Vec::from_iter(lengths.iter().scan(0, range)), "run", 0)
    }

    /// A number for each row's trajectory, from that of its walker within its run.
    pub fn trajectories(&self, walkers: &[u32]) -> Vec<u32> {
        let mut numbers = HashMap::new();
        let pairs = self.rows.iter().zip(0..).flat_map(|(rows, run)| rows.clone().map(move |row| (run, walkers[row])));
        let number = |pair: (u32, u32)| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        pairs.map(number).collect()
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn check_size(&self) -> Result<()> {
        if self.count() > MAX_RUNS {
            fail!(
                Usage,
                "{} runs are past the limit of {MAX_RUNS} that can be matched; join or leave out some",
                self.count()
            );
        }
        Ok(())
    }

    /// Up to `count` runs, evenly spread.
    pub fn some(&self, count: usize) -> impl Iterator<Item = Range<usize>> {
        spread(0..self.count(), count).map(|run| self.rows[run].clone())
    }
}

/// Up to `count` members of a range, evenly spread.
pub fn spread(range: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(range.len());
    (0..count).map(move |index| range.start + (2 * index + 1) * range.len() / (2 * count))
}
