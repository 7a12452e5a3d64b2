//! Gathers the headers and rows of one file into a table, and reports what is wrong with them.
//!
//! Whatever its form, a text arrives here as headers, which name the fields, and as rows of fields between blanks.
//! Only the fields of chosen columns are read as numbers. An array arrives whole.
//!
//! A *walker* is one of several simulations that wrote to a file side by side, and a *stretch* is a part of its
//! trajectory without gaps. A text tells of no gaps, so all its rows are in stretch 0.

use super::header::Header;
use super::kept_rows::KeptRows;
use super::pieces::Layout;
use super::row_scan::RowScan;
use super::sieve::Stamp;
use super::table::{Choose, Digest, NamedRows, RowFilter, Table};
use super::targets::{Target, find_targets, set_columns};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::path::Path;

/// A message quotes at most this much of a field.
const MAX_QUOTED_BYTES: usize = 40;

/// A row that lacks its end. That is an error, unless the job was cut off there: a header or nothing must follow.
#[derive(Clone, Copy)]
struct ShortRow {
    line: usize,
    field_count: usize,
}

/// Takes the headers and rows of one file in their order, and fills the table.
pub struct Reader<'a, 'b> {
    /// The number of the current line, or of the current row of an array.
    pub line: usize,
    table: &'a mut Table,
    path: &'a Path,
    choose: Choose<'b>,
    /// It adds to the table those rows that pass its *sieve*, which sorts them by walker, follows restarts and applies
    /// the user's first time and stride.
    kept: KeptRows<'b>,
    is_array: bool,
    /// The latest header.
    header: Header,
    /// Where each field goes. That is worked out at the first row under a header, when its SET lines are known.
    targets: Option<Vec<Target>>,
    /// The current row's value for each column of the table.
    values: Vec<f64>,
    /// How many bytes the last field of the previous row had from its point on.
    previous_fraction_length: usize,
    short_row: Option<ShortRow>,
}

impl<'a, 'b> Reader<'a, 'b> {
    /// `table` may hold the rows of earlier files. If not, `choose` picks its columns.
    pub fn new(
        table: &'a mut Table,
        path: &'a Path,
        choose: Choose<'b>,
        filter: RowFilter,
        digest: Option<Digest<'b>>,
    ) -> Self {
        Self {
            line: 0,
            kept: KeptRows::new(table, filter, digest),
            table,
            path,
            choose,
            is_array: false,
            header: Header::default(),
            targets: None,
            values: Vec::new(),
            previous_fraction_length: 0,
            short_row: None,
        }
    }

    /// The file and a line of it, for a message.
    pub fn place(&self, line: usize) -> String {
        place(self.path, self.is_array, line)
    }

    pub fn path(&self) -> &Path {
        self.path
    }

    /// Begins a new header with these names. A short row just before it was cut off by a killed job, and is dropped.
    pub fn take_header(&mut self, names: Vec<String>) {
        self.drop_short_row();
        self.header = Header { names, ..Header::default() };
        self.targets = None;
        self.kept.sieve.take_header();
    }

    /// Takes a line `#! SET key value`, which may give a column its period.
    pub fn take_setting(&mut self, key: &str, value: &str) {
        self.header.settings.insert(key.into(), value.into());
        self.targets = None;
    }

    /// Takes a bare array. Its columns are called x0, x1 and so on, and the time of a row is its number.
    pub fn take_array(&mut self, array: &Matrix) -> Result<()> {
        self.is_array = true;
        self.take_header((0..array.columns()).map(|column| format!("x{column}")).collect());
        let targets = self.prepare_for(&self.header.columns()?)?;
        for (row, fields) in array.each_row().enumerate() {
            let stamp = Stamp { line: row, time: row as f64, walker_name: None, stretch: 0 };
            self.take_row_of_array(&targets, fields, stamp)?;
        }
        Ok(())
    }

    /// Takes rows that come with their names, times, walkers and stretches.
    pub fn take_named(&mut self, rows: &NamedRows) -> Result<()> {
        self.is_array = true;
        self.take_header(Vec::new());
        let targets = self.prepare_for(&rows.columns)?;
        for (row, fields) in rows.values.each_row().enumerate() {
            let sample = rows.sources[row];
            let walker_name = Some(f64::from(sample.walker));
            let stamp = Stamp { line: row, time: sample.time, walker_name, stretch: sample.stretch };
            self.take_row_of_array(&targets, fields, stamp)?;
        }
        Ok(())
    }

    /// Copies the chosen fields of a row to their columns, and offers it to the table. `stamp` has the row's number,
    /// time and walker.
    fn take_row_of_array(&mut self, targets: &[Target], fields: &[f64], stamp: Stamp) -> Result<()> {
        self.line = stamp.line;
        for (target, &value) in targets.iter().zip(fields) {
            if let Some(column) = target.column {
                self.values[column] = value;
            }
        }
        self.kept.offer(self.table, stamp, &self.values)
    }

    /// Gets ready for the rows under a header, and returns where their fields go. The first header of all also decides
    /// the columns of the table.
    fn prepare_for(&mut self, header: &[Feature]) -> Result<Vec<Target>> {
        if self.table.columns.is_empty() {
            let chosen = (self.choose)(header)?;
            set_columns(self.table, &chosen, header)?;
            self.table.settings = self.header.settings.clone();
        }
        self.values = vec![f64::NAN; self.table.columns.len()];
        find_targets(self.table, header)
    }

    /// Takes a row of text, and offers it to the table. `is_whole` says that it came with its newline. A row that looks
    /// cut short is only noted, since what follows decides whether that is an error.
    pub fn take_row(&mut self, row: &[u8], is_whole: bool) -> Result<()> {
        if self.targets.is_none() {
            self.targets = Some(self.prepare_for(&self.header.columns()?)?);
        }
        let targets = self.targets.as_deref().unwrap_or_default();
        let expected = targets.len();
        if let Some(ShortRow { line, field_count: found }) = self.short_row {
            fail!(Data, "the row before, on line {line}, has {found} of {expected} fields; complete or remove it");
        }
        // The scan writes the row's numbers into `values`, and notes its time, its walker and any unreadable field.
        let scan = RowScan::new(row, is_whole, targets, self.table, &mut self.values)?;
        let found = scan.field_count;
        if found > expected {
            fail!(Data, "the row has {found} fields, but the header names {expected}; correct one of them");
        }

        // Without a newline, a last number with fewer digits than the one above it may have lost some.
        let fraction_length = scan.length_of_last_fraction();
        let looks_cut = fraction_length < self.previous_fraction_length || scan.unreadable.is_some();
        self.previous_fraction_length = fraction_length;
        let last_field_matters = targets.last().is_some_and(Target::is_wanted);
        if found < expected || (!is_whole && last_field_matters && looks_cut) {
            self.short_row = Some(ShortRow { line: self.line, field_count: found });
            return Ok(());
        }

        if let Some(field) = scan.unreadable {
            let text = String::from_utf8_lossy(&field.text[..field.text.len().min(MAX_QUOTED_BYTES)]);
            let name = &self.header.names[field.position];
            fail!(Data, "'{text}' in the column '{name}' is not a number; correct or remove the row");
        }
        let time = scan.time.unwrap_or(self.time_without_clock());
        if !time.is_finite() {
            fail!(Data, "the time is {time}; correct or remove the row");
        }
        let stamp = Stamp { line: self.line, time, walker_name: scan.walker_name, stretch: 0 };
        self.kept.offer(self.table, stamp, &self.values)
    }

    /// Which field goes to which column, so that other threads can read the next rows ahead of time. They can't before
    /// the first row under a header, after a short row, or if a field names the walker or repeats another.
    pub fn layout(&self) -> Option<Layout> {
        let targets = self.targets.as_ref()?;
        if self.short_row.is_some() || targets.iter().any(|target| target.is_walker || target.is_repeat) {
            return None;
        }
        Some(Layout {
            columns: targets.iter().map(|target| target.column).collect(),
            time_field: targets.iter().position(|target| target.is_time),
            width: self.table.columns.len(),
        })
    }

    /// Takes a row that was read by the present layout. Its time is NaN if the file has none.
    pub fn take_parsed(&mut self, values: &[f64], time: f64) -> Result<()> {
        let time = if time.is_nan() { self.time_without_clock() } else { time };
        let stamp = Stamp { line: self.line, time, walker_name: None, stretch: 0 };
        self.kept.offer(self.table, stamp, values)
    }

    /// The time of the next row in a file that has no times: the number of rows before it.
    fn time_without_clock(&self) -> f64 {
        self.kept.sieve.rows as f64
    }

    fn drop_short_row(&mut self) {
        if let Some(short_row) = self.short_row.take() {
            log::warn!("{}: the row is cut short, and is left out", self.place(short_row.line));
        }
    }

    /// Ends the file. Only now must the values be finite: a row that a restart has abandoned does no harm.
    pub fn finish(mut self) -> Result<()> {
        self.drop_short_row();
        if self.kept.sieve.rows == 0 {
            let path = self.path.display();
            fail!(Data, "{path} has no rows of data; check the name, and that the simulation has written some");
        }
        self.log_restarts_and_walkers();
        match self.kept.finish(self.table)? {
            Some(fault) => Err(fault.error.at(place(self.path, self.is_array, fault.line))),
            None => Ok(()),
        }
    }

    /// Tells the user what the sieve has made of times that go back or repeat.
    fn log_restarts_and_walkers(&self) {
        let sieve = &self.kept.sieve;
        let path = self.path.display();
        if sieve.dropped > 0 {
            let count = sieve.dropped;
            log::warn!("{path}: dropped {count} rows that a restart abandoned or repeated; --overlap keep keeps them");
        }
        if let Some(line) = sieve.unexplained_line {
            let place = self.place(line);
            log::warn!(
                "{place}: the time goes back without a new header; all rows are kept, unless you give --overlap drop"
            );
        }
        if sieve.is_irregular {
            log::warn!(
                "{path}: times repeat irregularly, so its rows are taken for one trajectory; if they are those of \
                 several walkers, add a column 'walker'"
            );
        } else if sieve.walker_count() > 1 && !sieve.stands_still() {
            let walkers = sieve.true_walker_count();
            if walkers > 1 {
                log::info!("{path} holds {walkers} walkers, which are taken as separate trajectories");
            }
            if walkers < sieve.walker_count() {
                log::info!("{path} has a step more than once where a job begins, and only its first row is taken");
            }
        }
    }
}

fn place(path: &Path, is_array: bool, line: usize) -> String {
    let noun = if is_array { "row" } else { "line" };
    format!("{}, {noun} {line}", path.display())
}
