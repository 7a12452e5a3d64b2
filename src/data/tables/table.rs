//! A table, and what says which of a file's rows and columns go into it.

use super::restarts::Overlap;
use crate::data::features::Feature;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use std::collections::HashMap;
use std::ops::Range;

/// Which rows of each file to keep.
#[derive(Clone, Copy)]
pub struct RowFilter {
    /// Rows before this time are left out.
    pub from: f64,
    /// Of the remaining rows, the first and every so many after it are kept.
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
    pub required: Vec<String>,
    /// These are NaN wherever they are missing or unreadable.
    pub optional: Vec<String>,
}

impl From<Vec<String>> for Columns {
    fn from(required: Vec<String>) -> Self {
        Self { required, optional: Vec::new() }
    }
}

/// Picks columns by name from the first header of the first file.
pub type Choose<'a> = &'a mut dyn FnMut(&[Feature]) -> Result<Columns>;

/// Some columns of one or more files. Every number in the required ones is finite.
#[derive(Debug, Default)]
pub struct Table {
    pub columns: Vec<Feature>,
    /// The time of each row, or its position in a file that has no time.
    pub times: Vec<f64>,
    pub values: Matrix,
    /// The rows that came from each file.
    pub files: Vec<Range<usize>>,
    /// The SET lines of the first header.
    pub settings: HashMap<String, String>,
    /// How many of the columns, from the first on, are required.
    pub(super) required: usize,
}
