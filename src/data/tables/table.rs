//! A table, and what says which of a file's rows and columns go into it.

use super::spool::Spool;
use crate::data::features::Feature;
use crate::data::samples;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

/// What to do with rows whose times come again later in the same file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlap {
    /// Drop them if a new header shows a restart, unless the time starts over
    Auto,
    /// Drop them whenever the time goes back without starting over
    Drop,
    /// Keep every row
    Keep,
}

/// Which rows of each file to keep.
#[derive(Clone, Copy)]
pub struct RowFilter {
    /// Rows before this time are left out.
    pub from: f64,
    /// Of the remaining rows of each walker, the first and every so many after it are kept.
    pub stride: usize,
    pub overlap: Overlap,
}

impl Default for RowFilter {
    fn default() -> Self {
        Self { from: f64::NEG_INFINITY, stride: 1, overlap: Overlap::Auto }
    }
}

/// The names of the columns to read.
pub struct Columns {
    /// Every header must have these, and every row a finite number in them.
    pub required: Vec<String>,
    /// These are NaN wherever they are missing or unreadable.
    pub optional: Vec<String>,
}

impl From<Vec<String>> for Columns {
    fn from(required: Vec<String>) -> Self {
        Self { required, optional: Vec::new() }
    }
}

/// Rows that are in memory already.
#[derive(Clone)]
pub struct NamedRows {
    pub columns: Vec<Feature>,
    pub values: Matrix,
    /// The time, the walker and the stretch of each row.
    pub sources: Vec<samples::Source>,
}

/// Gives the rows of the path at a position in a list, if they are in memory.
pub type InMemory<'a> = &'a dyn Fn(usize) -> Option<Cow<'a, NamedRows>>;

/// Picks columns by name from the first header of the first file.
pub type Choose<'a> = &'a mut dyn FnMut(&[Feature]) -> Result<Columns>;

/// Makes a few numbers of each row while it is read. Those go to a spool, and the table gets no rows.
pub struct Digest<'a> {
    pub spool: &'a mut Spool,
    pub compute: Compute<'a>,
}

/// Takes a value for each column, and writes the numbers that are to be held.
type Compute<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

/// Which part of a simulation a row comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Origin {
    /// Each file, each walker in a file, and each run whose time starts over has its own.
    pub trajectory: u32,
    /// How often its walker's time has gone back in its file, as at a restart.
    pub job: u32,
    /// Which unbroken stretch of its trajectory it is in. A text file tells of no gaps, so its rows all have 0.
    pub stretch: u32,
}

/// Some columns of one or more files. Every number in the required ones is finite.
#[derive(Debug, Default)]
pub struct Table {
    pub columns: Vec<Feature>,
    /// The time of each row, or its position in a file that has no time.
    pub times: Vec<f64>,
    pub origins: Vec<Origin>,
    /// A row per sample, with a value for each of `columns`.
    pub values: Matrix,
    /// The rows that came from each file.
    pub files: Vec<Range<usize>>,
    /// The keys and values of the `#! SET` lines in the first header.
    pub settings: HashMap<String, String>,
    /// How many of the columns, from the first on, are required.
    pub(super) required: usize,
    /// How many trajectories have been given a number, so that those of the next file get others.
    pub(super) trajectory_count: u32,
}

impl Table {
    /// The values of a column, if it was read and is a number in each of `rows`.
    pub fn complete_column(&self, name: &str, rows: Range<usize>) -> Option<Vec<f64>> {
        let column = self.columns.iter().position(|column| column.name == name)?;
        let values: Vec<f64> = rows.map(|row| self.values[(row, column)]).collect();
        if values.iter().all(|value| value.is_finite()) { Some(values) } else { None }
    }

    /// The walker that took a row. If no column says, it is the number of the row's trajectory.
    pub fn walker(&self, row: usize) -> i64 {
        let stated = self.complete_column("walker", row..row + 1);
        stated.map_or(self.origins[row].trajectory.into(), |values| values[0] as i64)
    }

    /// Where and when each row was taken.
    pub fn sources(&self) -> Vec<samples::Source> {
        let mut sources = Vec::with_capacity(self.times.len());
        for (row, origin) in self.origins.iter().enumerate() {
            let mut source = samples::Source::of_row(row);
            source.time = self.times[row];
            source.walker = origin.trajectory;
            source.stretch = origin.stretch;
            sources.push(source);
        }
        sources
    }

    /// The number of each row's trajectory.
    pub fn trajectories(&self) -> Vec<u32> {
        self.origins.iter().map(|origin| origin.trajectory).collect()
    }
}
