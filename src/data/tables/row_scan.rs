//! Goes through the fields of one row of text, reads the wanted numbers, and notes what is amiss.
//!
//! Little is an error here. A row with a fault may be the last one of a job that was killed, and the caller judges
//! that.
//!
//! A *target* says of one field which column of the table it fills, whether it is the time or names the walker, and
//! whether it repeats an earlier field of the same name. The table's required columns come first.

use super::fields::Fields;
use super::numbers::parse_number;
use super::table::Table;
use super::targets::Target;
use crate::support::error::{Result, fail};

/// What a row holds besides the values of the table's columns.
#[derive(Default)]
pub struct RowScan<'a> {
    pub field_count: usize,
    /// There is none if no field is a time.
    pub time: Option<f64>,
    /// A number that stands for the walker, if a field names one.
    pub walker_name: Option<f64>,
    /// The first field that must be a number and is none.
    pub unreadable: Option<Unreadable<'a>>,
    last_field: &'a [u8],
}

pub struct Unreadable<'a> {
    /// Its place in the row.
    pub position: usize,
    pub text: &'a [u8],
}

impl<'a> RowScan<'a> {
    /// Writes the row's numbers into `values`, which has a place for each column of the table. What is no number
    /// becomes NaN. `is_whole` says that the row came with its newline, and so cannot have been cut short.
    pub fn new(row: &'a [u8], is_whole: bool, targets: &[Target], table: &Table, values: &mut [f64]) -> Result<Self> {
        let mut scan = Self::default();
        let mut fields = Fields::new(row);
        loop {
            // Fields beyond the header's are only counted.
            let target = targets.get(scan.field_count).copied().unwrap_or_default();
            let Some(field) = fields.next_field(target.is_wanted()) else { return Ok(scan) };
            let value = field.number.unwrap_or(f64::NAN);
            let is_required = target.is_time || target.column.is_some_and(|column| column < table.required);
            if is_required && field.number.is_none() && scan.unreadable.is_none() {
                scan.unreadable = Some(Unreadable { position: scan.field_count, text: field.text });
            }
            if target.is_walker {
                scan.walker_name = Some(number_for_walker(field.text));
            }
            if target.is_time {
                scan.time = Some(value);
            }
            if let Some(column) = target.column {
                if target.is_repeat && is_whole && values[column] != value {
                    let name = &table.columns[column].name;
                    fail!(Data, "two columns are called '{name}', and they differ; rename one in the header");
                }
                values[column] = value;
            }
            scan.field_count += 1;
            scan.last_field = field.text;
        }
    }

    /// How many bytes the last field has from its point on, or 0 if it has no point.
    pub fn length_of_last_fraction(&self) -> usize {
        match self.last_field.iter().rposition(|&byte| byte == b'.') {
            Some(point) => self.last_field.len() - point,
            None => 0,
        }
    }
}

/// The number that stands for a walker: its name if that is a number, and otherwise a checksum of the name.
fn number_for_walker(name: &[u8]) -> f64 {
    match parse_number(name) {
        Some(number) => number,
        None => f64::from(crc32fast::hash(name)),
    }
}
