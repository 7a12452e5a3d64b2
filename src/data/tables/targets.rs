//! Works out from a header where each field of a row goes.
//!
//! A *field* is a place in a row of the file, and a *column* is one in the table. The table's columns are chosen at the
//! first header. A later header may have them in another order, so they are found by name under each.

use super::names::{is_walker, rank_as_clock};
use super::selection::Index;
use super::table::{Columns, Table};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;

/// Where a field of a row goes.
#[derive(Clone, Copy, Default)]
pub struct Target {
    /// The column of the table that it fills, if any.
    pub column: Option<usize>,
    pub is_time: bool,
    pub is_walker: bool,
    /// An earlier field has the same name, so this one must agree with it.
    pub is_repeat: bool,
}

impl Target {
    /// Whether the field's number has to be read.
    pub fn is_wanted(&self) -> bool {
        self.is_time || self.column.is_some()
    }
}

/// Gives an empty table the chosen columns, with the periods and all else that the header says of them.
pub fn set_columns(table: &mut Table, chosen: &Columns, header: &[Feature]) -> Result<()> {
    let index = Index::new(header);
    let mut columns = Vec::new();
    for name in chosen.required.iter().chain(&chosen.optional) {
        let fields = index.find(name)?;
        let in_header = &header[fields[0]];
        let mut column = Feature::named(name, in_header.period);
        column.label = in_header.label.clone();
        column.skeleton = in_header.skeleton.clone();
        column.role = in_header.role;
        columns.push(column);
    }
    table.required = chosen.required.len();
    table.values = Matrix::zeros(0, columns.len());
    table.columns = columns;
    Ok(())
}

/// A target for each field of the header. It is an error if the header lacks a required column of the table.
pub fn find_targets(table: &Table, header: &[Feature]) -> Result<Vec<Target>> {
    let mut targets = vec![Target::default(); header.len()];
    if let Some(field) = time_field(header) {
        targets[field].is_time = true;
    }
    if let Some(field) = header.iter().position(|field| is_walker(&field.name)) {
        targets[field].is_walker = true;
    }
    let index = Index::new(header);
    for (column, wanted) in table.columns.iter().enumerate() {
        if column < table.required {
            let fields = index.find(&wanted.name)?;
            for &field in fields {
                check_period(wanted, &header[field])?;
                targets[field].column = Some(column);
                targets[field].is_repeat = field != fields[0];
            }
        } else if let Ok(fields) = index.find(&wanted.name) {
            targets[fields[0]].column = Some(column);
        }
    }
    Ok(targets)
}

/// The field that serves best as the clock, or the first of several. A lower rank is better.
fn time_field(header: &[Feature]) -> Option<usize> {
    let mut best_field = None;
    let mut best_rank = u8::MAX;
    for (field, feature) in header.iter().enumerate() {
        if let Some(rank) = rank_as_clock(&feature.name)
            && rank < best_rank
        {
            best_field = Some(field);
            best_rank = rank;
        }
    }
    best_field
}

/// Refuses a header that gives a column another period. One that merely omits the SET lines changes nothing.
fn check_period(column: &Feature, in_header: &Feature) -> Result<()> {
    if in_header.period.is_some() && !column.has_period_of(in_header) {
        let now = in_header.describe_period();
        let before = column.describe_period();
        fail!(Data, "'{}' has {now} here, but had {before}; make the SET lines agree", column.name);
    }
    Ok(())
}
