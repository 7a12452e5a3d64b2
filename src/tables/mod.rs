//! Reads data files as they come, and writes COLVAR files.

mod array;
mod delimited;
mod fields;
mod header;
mod reader;
mod restarts;
mod selection;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod writer;

pub use header::parse_bound;
pub use restarts::Overlap;
pub use selection::{expand_features, expand_names, is_bias};
pub use writer::ColvarWriter;

use crate::error::{Result, fail};
use crate::numerics::Matrix;
use crate::progress::Progress;
use crate::samples::Feature;
use reader::Reader;
use source::Source;
use std::collections::HashMap;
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
    required: usize,
}

impl Table {
    pub fn read(paths: &[PathBuf], choose: Choose, filter: RowFilter, progress: &dyn Progress) -> Result<Self> {
        let mut table = Self::default();
        for path in paths {
            let first = table.times.len();
            let (source, mut reader) = (Source::open(path)?, Reader::new(&mut table, path, choose));
            let outcome = match source {
                Source::Text(lines) => text::read(lines, &mut reader, progress),
                Source::Array(start, bytes) => {
                    reader.take_array(&array::read(&start, bytes).map_err(|error| error.at(path.display()))?)
                }
            };
            outcome.map_err(|error| error.at(reader.place(reader.line)))?;
            reader.finish(filter)?;
            table.files.push(first..table.times.len());
        }
        if table.times.is_empty() {
            fail!(Data, "no row has a time of {} or more; lower --from", filter.from);
        }
        Ok(table)
    }
}
