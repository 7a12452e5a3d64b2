//! Reading data files from C. A table is read whole, and then lends out pointers to what it holds.
//!
//! A walker is one of several trajectories whose rows share a file. `guard` turns an error or a panic into a status.
//! `required` refuses NULL, and `create` hands a new object to C.

use super::guard::{c_text, guard, lowlearner_status_t};
use super::pointers::{create, required, text};
use crate::analysis::weights::is_free_of_offset;
use crate::data::tables::{Choose, RowFilter, Table, expand_names, looks_like_bookkeeping};
use crate::simulation::Recording;
use crate::support::error::{Result, fail};
use libc::c_char;
use std::borrow::Cow;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::path::Path;

/// Columns of a data file. What its functions point to lasts as long as it does.
pub struct lowlearner_table_t {
    table: Table,
    /// The names of the columns as C reads them.
    names: Vec<CString>,
    /// The number of each row's trajectory.
    walkers: Vec<u32>,
    /// The number of each row's unbroken stretch within that.
    stretches: Vec<u32>,
}

/// Reads any file that the command reads. `columns` has names and globs, separated by commas. Of the rows from the
/// time `from` on, the first of each walker and every `stride`-th after it are kept.
///
/// # Safety
/// `path` and `columns` are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_table_read(
    path: *const c_char,
    columns: *const c_char,
    from: f64,
    stride: usize,
    table: Option<&mut MaybeUninit<*mut lowlearner_table_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let path = unsafe { text(path, "path") }?;
        // SAFETY: the same holds for this one.
        let columns = unsafe { text(columns, "columns") }?;
        read_table(Path::new(path), columns, RowFilter { from, stride, ..RowFilter::default() })
    };
    guard(|| create(table, "table", make))
}

/// Reads the columns that match the names and globs in `columns`, in the rows that `filter` keeps.
fn read_table(path: &Path, columns: &str, filter: RowFilter) -> Result<lowlearner_table_t> {
    if filter.stride == 0 {
        fail!(Usage, "the stride is 0; give 1 to keep every row");
    }
    let patterns: Vec<String> = columns.split(',').map(str::to_owned).collect();
    let choose: Choose = &mut |header| Ok(expand_names(&patterns, header)?.into());
    // A run's state file or a walkers' folder gives its rows from memory. Any other path is read as a table.
    let run = Recording::open(path)?;
    let rows_of_run = |_| run.as_ref().map(|run| Cow::Owned(run.rows()));
    let table = Table::read_with(&[path.into()], &rows_of_run, choose, filter, &())?;
    let names = table.columns.iter().map(|column| c_text(&column.name)).collect();
    let walkers = table.trajectories();
    let stretches = table.origins.iter().map(|origin| origin.stretch).collect();
    Ok(lowlearner_table_t { table, names, walkers, stretches })
}

/// Gives the shape, the time of each row, and rows x columns values.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_values(
    table: Option<&lowlearner_table_t>,
    rows: Option<&mut MaybeUninit<usize>>,
    columns: Option<&mut MaybeUninit<usize>>,
    times: Option<&mut MaybeUninit<*const f64>>,
    values: Option<&mut MaybeUninit<*const f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let table = &required(table, "table")?.table;
        // No output is written unless all can be.
        let rows = required(rows, "rows")?;
        let columns = required(columns, "columns")?;
        let times = required(times, "times")?;
        let values = required(values, "values")?;
        rows.write(table.times.len());
        columns.write(table.columns.len());
        times.write(table.times.as_ptr());
        values.write(table.values.values().as_ptr());
        Ok(())
    })
}

/// Gives the name of a column, and its period or 0.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_column(
    table: Option<&lowlearner_table_t>,
    index: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
    period: Option<&mut MaybeUninit<f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let table = required(table, "table")?;
        let name = required(name, "name")?;
        let period = required(period, "period")?;
        let Some(column) = table.table.columns.get(index) else { fail!(Usage, "there is no column at {index}") };
        name.write(table.names[index].as_ptr());
        period.write(column.period.unwrap_or(0.0));
        Ok(())
    })
}

/// Gives for each row the trajectory that it belongs to: each walker in a file has its own, and each run that starts
/// over.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_walkers(
    table: Option<&lowlearner_table_t>,
    walkers: Option<&mut MaybeUninit<*const u32>>,
) -> lowlearner_status_t {
    guard(|| {
        let walkers = required(walkers, "walkers")?;
        let table = required(table, "table")?;
        walkers.write(table.walkers.as_ptr());
        Ok(())
    })
}

/// Gives for each row the unbroken stretch of its trajectory that it is in. The number changes after each gap, as where
/// a run has thinned its samples or swapped replicas.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_stretches(
    table: Option<&lowlearner_table_t>,
    stretches: Option<&mut MaybeUninit<*const u32>>,
) -> lowlearner_status_t {
    guard(|| {
        let stretches = required(stretches, "stretches")?;
        let table = required(table, "table")?;
        stretches.write(table.stretches.as_ptr());
        Ok(())
    })
}

/// Says whether a column's name is that of a time, a bias or other bookkeeping, which a glob for features leaves out.
///
/// # Safety
/// `name` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_column_is_bookkeeping(
    name: *const c_char,
    is_bookkeeping: Option<&mut MaybeUninit<bool>>,
) -> lowlearner_status_t {
    guard(|| {
        let is_bookkeeping = required(is_bookkeeping, "is_bookkeeping")?;
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let name = unsafe { text(name, "name") }?;
        is_bookkeeping.write(looks_like_bookkeeping(name));
        Ok(())
    })
}

/// Says whether a column's name is that of a bias or log-weight whose weights average about 1, as `metad.rbias` is.
///
/// # Safety
/// `name` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_column_is_normalized(
    name: *const c_char,
    is_normalized: Option<&mut MaybeUninit<bool>>,
) -> lowlearner_status_t {
    guard(|| {
        let is_normalized = required(is_normalized, "is_normalized")?;
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let name = unsafe { text(name, "name") }?;
        is_normalized.write(is_free_of_offset(name));
        Ok(())
    })
}

/// Frees a table.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_free(table: Option<Box<lowlearner_table_t>>) {
    drop(table);
}
