//! Adds the rows of one file to a table as they are read, so that memory follows what is kept.
//!
//! The [`Sieve`] says which rows to keep. A restart further down may still *abandon* rows that are in the table, by
//! going back to an earlier time. Those are marked, and taken out at the end of the file.

use super::sieve::{Sieve, Stamp};
use super::table::{Digest, RowFilter, Table};
use crate::data::samples::check_size;
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::simd::{all_finite, vectorized};
use std::collections::BTreeSet;

/// The record of which rows one file has added to a table. A *walker* is one of several simulations that wrote to the
/// file side by side, and each has its own trajectories.
pub struct KeptRows<'a> {
    pub sieve: Sieve,
    digest: Option<Digest<'a>>,
    /// What it has made of the latest row.
    digested: Vec<f64>,
    /// What is wrong with rows so far. It counts only if no restart abandons them.
    faults: Vec<Fault>,
    /// One row in this many is kept.
    stride: usize,
    /// How many rows the table had from earlier files.
    first_row: usize,
    /// How many trajectories it had from them.
    first_trajectory: u32,
    /// How many rows this file has added, and the positions among those of the ones to be taken out again.
    count: usize,
    dropped: BTreeSet<usize>,
}

/// A row whose values cannot be used.
pub struct Fault {
    /// Its position among the rows that this file has added.
    position: usize,
    pub line: usize,
    pub error: Error,
}

impl<'a> KeptRows<'a> {
    pub fn new(table: &Table, filter: RowFilter, digest: Option<Digest<'a>>) -> Self {
        Self {
            sieve: Sieve::new(filter),
            first_row: digest.as_ref().map_or(table.times.len(), |digest| digest.spool.count()),
            digest,
            digested: Vec::new(),
            faults: Vec::new(),
            stride: filter.stride,
            first_trajectory: table.trajectory_count,
            count: 0,
            dropped: BTreeSet::new(),
        }
    }

    /// Adds a row to the table if the sieve lets it through, and marks the rows that it abandons. `stamp` has the row's
    /// line, time and walker.
    pub fn offer(&mut self, table: &mut Table, stamp: Stamp, values: &[f64]) -> Result<()> {
        let fate = self.sieve.take(stamp);
        let mut origin = fate.origin;
        origin.trajectory += self.first_trajectory;
        if fate.abandons_rows {
            self.abandon_after(table, origin.trajectory, stamp.time)?;
        }
        if !fate.is_kept {
            return Ok(());
        }
        let mut outcome = check_finite(table, values);
        if let Some(digest) = &mut self.digest {
            self.digested.resize(digest.spool.width(), f64::NAN);
            outcome = outcome.and_then(|()| (digest.compute)(values, &mut self.digested));
            digest.spool.push(stamp.time, origin.trajectory, &self.digested)?;
        } else {
            self.reserve_row(table)?;
            table.values.extend(values);
            table.times.push(stamp.time);
            table.origins.push(origin);
        }
        if let Err(error) = outcome {
            self.faults.push(Fault { position: self.count, line: stamp.line, error });
        }
        self.count += 1;
        Ok(())
    }

    /// The time and the trajectory of the row that has this position among those of the file.
    fn look_up(&mut self, table: &Table, position: usize) -> Result<(f64, u32)> {
        let row = self.first_row + position;
        match &mut self.digest {
            Some(digest) => digest.spool.look_up(row),
            None => Ok((table.times[row], table.origins[row].trajectory)),
        }
    }

    /// Marks the rows of a trajectory that are later than `time`, going back from its newest.
    fn abandon_after(&mut self, table: &Table, trajectory: u32, time: f64) -> Result<()> {
        for position in (0..self.count).rev() {
            if self.dropped.contains(&position) {
                continue;
            }
            let (own_time, own_trajectory) = self.look_up(table, position)?;
            if own_trajectory != trajectory {
                continue;
            }
            if own_time <= time {
                break;
            }
            self.dropped.insert(position);
        }
        Ok(())
    }

    /// Makes room for one more row, so that a lack of memory is an error and no crash.
    fn reserve_row(&mut self, table: &mut Table) -> Result<()> {
        check_size(table.times.len() + 1, table.values.columns())?;
        let has_room =
            table.times.try_reserve(1).is_ok() && table.origins.try_reserve(1).is_ok() && table.values.reserve_row();
        if !has_room {
            fail!(Data, "the rows so far fill the memory; give a --stride, or choose fewer columns");
        }
        Ok(())
    }

    /// Takes the marked rows out of the table, and returns the first fault among the others.
    pub fn finish(mut self, table: &mut Table) -> Result<Option<Fault>> {
        if self.sieve.stands_still() {
            self.thin_first_rows();
        }
        // Rows that share a time were taken for those of different walkers. That was wrong if the time never advanced,
        // or repeated irregularly, so all rows then go into one trajectory.
        let mut numbers = self.sieve.true_trajectories();
        table.trajectory_count += numbers.iter().flatten().count() as u32;
        if self.sieve.stands_still() || self.sieve.is_irregular {
            numbers = vec![numbers[0]; numbers.len()];
        }
        self.drop_repeats(table, &numbers)?;
        match &mut self.digest {
            Some(digest) => digest.spool.dropped.extend(self.dropped.iter().map(|position| self.first_row + position)),
            None => self.settle(table, &numbers),
        }
        Ok(self.faults.into_iter().find(|fault| !self.dropped.contains(&fault.position)))
    }

    /// Marks the rows of the trajectories that only repeat steps of others. Those have none of the new `numbers`.
    fn drop_repeats(&mut self, table: &Table, numbers: &[Option<u32>]) -> Result<()> {
        if !numbers.contains(&None) {
            return Ok(());
        }
        let mut position = 0;
        let mark = |trajectory: u32| {
            if numbers[(trajectory - self.first_trajectory) as usize].is_none() {
                self.dropped.insert(position);
            }
            position += 1;
        };
        match &mut self.digest {
            Some(digest) => digest.spool.each_trajectory(self.first_row, mark)?,
            None => table.origins[self.first_row..].iter().map(|origin| origin.trajectory).for_each(mark),
        }
        Ok(())
    }

    /// Gives the trajectories their new `numbers`, which have no gaps, and takes the marked rows out.
    fn settle(&self, table: &mut Table, numbers: &[Option<u32>]) {
        for origin in &mut table.origins[self.first_row..] {
            let number = numbers[(origin.trajectory - self.first_trajectory) as usize];
            origin.trajectory = self.first_trajectory + number.unwrap_or_default();
        }
        if !self.dropped.is_empty() {
            let stays = |row: usize| row < self.first_row || !self.dropped.contains(&(row - self.first_row));
            table.values.retain_rows(stays);
            retain_positions(&mut table.times, stays);
            retain_positions(&mut table.origins, stays);
        }
    }

    /// Applies the stride to the first rows of a file in which all rows have the same time. The sieve took each of them
    /// for the first row of another walker, and so kept them all.
    fn thin_first_rows(&mut self) {
        let unthinned = self.sieve.walker_count().min(self.count);
        for row in 0..unthinned {
            if !row.is_multiple_of(self.stride) {
                self.dropped.insert(row);
            }
        }
    }
}

/// Refuses a row that has no finite number in a required column.
fn check_finite(table: &Table, values: &[f64]) -> Result<()> {
    let required = &values[..table.required];
    if vectorized!(all_finite(required)) {
        return Ok(());
    }
    let column = required.iter().position(|value| !value.is_finite()).unwrap_or(0);
    let name = &table.columns[column].name;
    fail!(Data, "'{name}' is {}; remove the row, or leave the column out", required[column])
}
