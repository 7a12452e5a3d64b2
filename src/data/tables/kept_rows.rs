//! Adds the rows of one file to a table as they are read, so that memory follows what is kept.
//!
//! The [`Sieve`] says which rows to keep. A restart further down may still *abandon* rows that are in the table, by
//! going back to an earlier time. Those are marked, and taken out at the end of the file.

use super::sieve::{Sieve, Stamp};
use super::table::{RowFilter, Table};
use crate::data::samples::check_size;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::simd::{all_finite, vectorized};

/// The record of which rows one file has added to a table. A *walker* is one of several simulations that wrote to the
/// file side by side, and each has its own trajectories.
pub struct KeptRows {
    pub sieve: Sieve,
    /// Whether every required value so far was finite. That is cheap to see while a row is at hand.
    pub is_finite: bool,
    /// One row in this many is kept.
    stride: usize,
    /// How many rows the table had from earlier files.
    first_row: usize,
    /// How many trajectories it had from them.
    first_trajectory: u32,
    /// The line of each row that this file has added, or `None` if the row is to be taken out again.
    lines: Vec<Option<usize>>,
}

impl KeptRows {
    pub fn new(table: &Table, filter: RowFilter) -> Self {
        Self {
            sieve: Sieve::new(filter),
            is_finite: true,
            stride: filter.stride,
            first_row: table.times.len(),
            first_trajectory: table.trajectory_count,
            lines: Vec::new(),
        }
    }

    /// Adds a row to the table if the sieve lets it through, and marks the rows that it abandons. `stamp` has the row's
    /// line, time and walker.
    pub fn offer(&mut self, table: &mut Table, stamp: Stamp, values: &[f64]) -> Result<()> {
        let fate = self.sieve.take(stamp);
        let mut origin = fate.origin;
        origin.trajectory += self.first_trajectory;
        if fate.abandons_rows {
            self.abandon_after(table, origin.trajectory, stamp.time);
        }
        if !fate.is_kept {
            return Ok(());
        }
        self.reserve_row(table)?;
        self.is_finite &= vectorized!(all_finite(&values[..table.required]));
        table.times.push(stamp.time);
        table.origins.push(origin);
        table.values.extend(values);
        self.lines.push(Some(stamp.line));
        Ok(())
    }

    /// Marks the rows of a trajectory that are later than `time`, going back from its newest.
    fn abandon_after(&mut self, table: &Table, trajectory: u32, time: f64) {
        for row in (self.first_row..table.times.len()).rev() {
            if table.origins[row].trajectory != trajectory {
                continue;
            }
            let line = &mut self.lines[row - self.first_row];
            if line.is_some() && table.times[row] <= time {
                break;
            }
            *line = None;
        }
    }

    /// Makes room for one more row, so that a lack of memory is an error and no crash.
    fn reserve_row(&mut self, table: &mut Table) -> Result<()> {
        check_size(table.times.len() + 1, table.columns.len())?;
        let has_room = table.times.try_reserve(1).is_ok()
            && table.origins.try_reserve(1).is_ok()
            && self.lines.try_reserve(1).is_ok()
            && table.values.reserve_row();
        if !has_room {
            fail!(Data, "the rows so far fill the memory; give a --stride, or choose fewer columns");
        }
        Ok(())
    }

    /// Takes the marked rows out of the table, and returns the lines of the others.
    pub fn finish(mut self, table: &mut Table) -> Vec<usize> {
        if self.sieve.stands_still() {
            self.thin_first_rows();
        }
        // Rows that share a time were taken for those of different walkers. That was wrong if the time never advanced,
        // or repeated irregularly, so all rows then go into one trajectory.
        if self.sieve.stands_still() || self.sieve.is_irregular {
            for origin in &mut table.origins[self.first_row..] {
                origin.trajectory = self.first_trajectory;
            }
        }
        table.trajectory_count += self.sieve.trajectories;
        if self.lines.contains(&None) {
            let stays = |row: usize| row < self.first_row || self.lines[row - self.first_row].is_some();
            table.values.retain_rows(stays);
            retain_positions(&mut table.times, stays);
            retain_positions(&mut table.origins, stays);
        }
        self.lines.into_iter().flatten().collect()
    }

    /// Applies the stride to the first rows of a file in which all rows have the same time. The sieve took each of them
    /// for the first row of another walker, and so kept them all.
    fn thin_first_rows(&mut self) {
        let unthinned = self.sieve.walker_count().min(self.lines.len());
        for row in 0..unthinned {
            if !row.is_multiple_of(self.stride) {
                self.lines[row] = None;
            }
        }
    }
}
