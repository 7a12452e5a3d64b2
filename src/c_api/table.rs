//! Reading data files.

use super::guard::{c_text, guard, lowlearner_status_t};
use super::pointers::{create, required, text};
use crate::data::tables::{Choose, RowFilter, Table, expand_names, looks_like_bookkeeping};
use crate::simulation::Recording;
use crate::support::error::fail;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;

/// Columns of a data file. What its functions point to lasts as long as it does.
pub struct lowlearner_table_t {
    table: Table,
    names: Vec<CString>,
    walkers: Vec<u32>,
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
        // SAFETY: the caller passes NULL or strings that last for the call.
        let (path, columns) = unsafe { (text(path, "path")?, text(columns, "columns")?) };
        if stride == 0 {
            fail!(Usage, "the stride is 0; give 1 to keep every row");
        }
        let (patterns, filter) =
            (Vec::from_iter(columns.split(',').map(str::to_owned)), RowFilter { from, stride, ..RowFilter::default() });
        let run = Recording::open(path.as_ref())?;
        let choose: Choose = &mut |header| Ok(expand_names(&patterns, header)?.into());
        let table = Table::read_with(&[path.into()], &|_| run.as_ref().map(Recording::rows), choose, filter, &())?;
        Ok(lowlearner_table_t {
            names: table.columns.iter().map(|column| c_text(&column.name)).collect(),
            walkers: table.trajectories(),
            table,
        })
    };
    guard(|| create(table, "table", make))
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
        let outputs = (
            required(rows, "rows")?,
            required(columns, "columns")?,
            required(times, "times")?,
            required(values, "values")?,
        );
        outputs.0.write(table.times.len());
        outputs.1.write(table.columns.len());
        outputs.2.write(table.times.as_ptr());
        outputs.3.write(table.values.values().as_ptr());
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
        let (table, name, period) = (required(table, "table")?, required(name, "name")?, required(period, "period")?);
        let Some(column) = table.table.columns.get(index) else { fail!(Usage, "there is no column at {index}") };
        name.write(table.names[index].as_ptr());
        period.write(column.period.unwrap_or(0.0));
        Ok(())
    })
}

/// Gives for each row the trajectory that it belongs to: each walker in a file has its own, and each run that starts over.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_walkers(
    table: Option<&lowlearner_table_t>,
    walkers: Option<&mut MaybeUninit<*const u32>>,
) -> lowlearner_status_t {
    guard(|| {
        required(walkers, "walkers")?.write(required(table, "table")?.walkers.as_ptr());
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
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        required(is_bookkeeping, "is_bookkeeping")?.write(looks_like_bookkeeping(unsafe { text(name, "name") }?));
        Ok(())
    })
}

/// Frees a table.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_table_free(table: Option<Box<lowlearner_table_t>>) {
    drop(table);
}
