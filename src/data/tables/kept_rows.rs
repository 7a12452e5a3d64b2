//! Adds the rows of one file to a table as they are read, so that memory follows what is kept.

use super::sieve::Sieve;
use super::table::{RowFilter, Table};
use crate::data::samples::check_size;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::simd::{all_finite, vectorized};

pub struct KeptRows {
    pub sieve: Sieve,
    /// Whether every required value so far was finite. That is cheap to see while a row is at hand.
    pub is_finite: bool,
    stride: usize,
    /// The file's first row in the table, and its first trajectory.
    first_row: usize,
    first_trajectory: u32,
    /// The stretch of the rows that are offered next.
    pub stretch: u32,
    /// The line of each row, unless a restart has abandoned it.
    lines: Vec<Option<usize>>,
}

impl KeptRows {
    pub fn new(table: &Table, filter: RowFilter) -> Self {
        let first_trajectory = table.trajectory_count;
        let (first_row, stride) = (table.times.len(), filter.stride);
        Self {
            sieve: Sieve::new(filter),
            is_finite: true,
            stride,
            first_row,
            first_trajectory,
            stretch: 0,
            lines: Vec::new(),
        }
    }

    pub fn offer(&mut self, table: &mut Table, line: usize, time: f64, walker: Option<f64>, row: &[f64]) -> Result<()> {
        let mut verdict = self.sieve.take(line, time, walker);
        verdict.origin.trajectory += self.first_trajectory;
        verdict.origin.stretch = self.stretch;
        if verdict.abandons {
            let own = |&row: &usize| table.origins[row].trajectory == verdict.origin.trajectory;
            for row in (self.first_row..table.times.len()).rev().filter(own) {
                let line = &mut self.lines[row - self.first_row];
                if line.is_some() && table.times[row] <= time {
                    break;
                }
                *line = None;
            }
        }
        if !verdict.keep {
            return Ok(());
        }
        check_size(table.times.len() + 1, table.columns.len())?;
        let lists = [table.times.try_reserve(1), table.origins.try_reserve(1), self.lines.try_reserve(1)];
        if lists.iter().any(std::result::Result::is_err) || !table.values.reserve_row() {
            fail!(Data, "the rows so far fill the memory; give a --stride, or choose fewer columns");
        }
        self.is_finite &= vectorized!(all_finite(&row[..table.required]));
        table.times.push(time);
        table.origins.push(verdict.origin);
        table.values.extend(row);
        self.lines.push(Some(line));
        Ok(())
    }

    /// Takes the abandoned rows out of the table, and returns the lines of the others.
    pub fn finish(mut self, table: &mut Table) -> Vec<usize> {
        if self.sieve.stands_still() {
            // The first rows were each taken for a walker, and kept.
            let unthinned = self.lines.iter_mut().take(self.sieve.walkers()).enumerate();
            unthinned.filter(|(row, _)| row % self.stride != 0).for_each(|(_, line)| *line = None);
        }
        if self.sieve.stands_still() || self.sieve.is_irregular {
            table.origins[self.first_row..].iter_mut().for_each(|origin| origin.trajectory = self.first_trajectory);
        }
        table.trajectory_count += self.sieve.trajectories;
        let keep = |row: usize| row < self.first_row || self.lines[row - self.first_row].is_some();
        if self.lines.contains(&None) {
            table.values.retain_rows(keep);
            retain_positions(&mut table.times, keep);
            retain_positions(&mut table.origins, keep);
        }
        self.lines.into_iter().flatten().collect()
    }
}
