//! Reads and writes COLVAR files.

mod fields;
mod header;
mod reader;
mod restarts;
mod selection;
mod source;
#[cfg(test)]
mod tests;
mod writer;

pub use restarts::Overlap;
pub use selection::{expand_features, expand_names, is_bias};
pub use writer::ColvarWriter;

use crate::error::{Result, fail};
use crate::numerics::Matrix;
use crate::progress::Progress;
use crate::samples::Feature;
use std::ops::Range;
use std::path::PathBuf;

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

/// Picks columns by name from the first header of the first file.
pub type Choose<'a> = &'a mut dyn FnMut(&[Feature]) -> Result<Vec<String>>;

/// Some columns of one or more files. Every number in it is finite.
#[derive(Debug, Default)]
pub struct Table {
    pub columns: Vec<Feature>,
    /// The time of each row, or its position in a file that has no time.
    pub times: Vec<f64>,
    pub values: Matrix,
    /// The rows that came from each file.
    pub files: Vec<Range<usize>>,
}

impl Table {
    pub fn read(paths: &[PathBuf], choose: Choose, filter: RowFilter, progress: &dyn Progress) -> Result<Self> {
        let mut table = Self::default();
        for path in paths {
            let first = table.times.len();
            reader::append(&mut table, path, choose, filter, progress)?;
            table.files.push(first..table.times.len());
        }
        if table.times.is_empty() {
            fail!(Data, "no row has a time of {} or more; lower --from", filter.from);
        }
        Ok(table)
    }
}
