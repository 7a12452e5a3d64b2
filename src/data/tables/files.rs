//! Reads files of any form into one table.

use super::reader::Reader;
use super::source::Source;
use super::table::{Choose, RowFilter, Table};
use super::{array, text};
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use std::path::PathBuf;

impl Table {
    pub fn read(paths: &[PathBuf], choose: Choose, filter: RowFilter, progress: &dyn Progress) -> Result<Self> {
        let mut table = Self::default();
        for path in paths {
            let first = table.times.len();
            let (source, mut reader) = (Source::open(path)?, Reader::new(&mut table, path, choose, filter));
            let outcome = match source {
                Source::Text(lines) => text::read(lines, &mut reader, progress),
                Source::Array(start, bytes) => {
                    reader.take_array(&array::read(&start, bytes).map_err(|error| error.at(path.display()))?)
                }
            };
            outcome.map_err(|error| error.at(reader.place(reader.line)))?;
            reader.finish()?;
            table.files.push(first..table.times.len());
        }
        if table.times.is_empty() {
            fail!(Data, "no row has a time of {} or more; lower --from", filter.from);
        }
        Ok(table)
    }
}
