//! Reads files of any form into one table.

use super::reader::Reader;
use super::source::Source;
use super::table::{Choose, Digest, InMemory, RowFilter, Table};
use super::{array, text};
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use std::path::PathBuf;

impl Table {
    /// Joins the rows of the files. `choose` picks the columns from the first header, and `filter` picks the rows.
    pub fn read(paths: &[PathBuf], choose: Choose, filter: RowFilter, progress: &dyn Progress) -> Result<Self> {
        Self::read_with(paths, &|_| None, choose, filter, progress)
    }

    /// As [`Self::read`], but a path is not opened if `in_memory` has the rows for its position in the list.
    pub fn read_with(
        paths: &[PathBuf],
        in_memory: InMemory,
        choose: Choose,
        filter: RowFilter,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::read_all(paths, in_memory, choose, filter, None, progress)
    }

    /// As [`Self::read_with`], but the rows go to `digest`, and the table has only their columns.
    pub fn read_digested(
        paths: &[PathBuf],
        in_memory: InMemory,
        choose: Choose,
        filter: RowFilter,
        digest: Digest,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::read_all(paths, in_memory, choose, filter, Some(digest), progress)
    }

    fn read_all(
        paths: &[PathBuf],
        in_memory: InMemory,
        choose: Choose,
        filter: RowFilter,
        mut digest: Option<Digest>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut table = Self::default();
        for (position, path) in paths.iter().enumerate() {
            let first_row = table.times.len();
            let lent_digest = digest.as_mut().map(|digest| Digest { spool: digest.spool, compute: digest.compute });
            let mut reader = Reader::new(&mut table, path, choose, filter, lent_digest);
            let outcome = match in_memory(position) {
                Some(rows) => reader.take_named(&rows),
                None => match Source::open(path)? {
                    Source::Text(lines) => text::read(lines, &mut reader, progress),
                    Source::Array(bytes) => {
                        let values = array::read(bytes).map_err(|error| error.at(path.display()))?;
                        reader.take_array(&values)
                    }
                },
            };
            // The reader has stopped at the line that is at fault.
            outcome.map_err(|error| error.at(reader.place(reader.line)))?;
            reader.finish()?;
            table.files.push(first_row..table.times.len());
        }
        if digest.map_or(table.times.is_empty(), |digest| digest.spool.is_empty()) {
            fail!(Data, "no row has a time of {} or more; lower --from", filter.from);
        }
        Ok(table)
    }
}
