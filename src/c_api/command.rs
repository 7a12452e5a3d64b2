//! The subcommands of the `lowlearner` program, run within the caller's process.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.

use super::features::lowlearner_features_t;
use super::guard::{guard, lowlearner_status_t};
use super::order::lowlearner_order_t;
use super::pointers::{create, numbers, required, text};
use crate::cli::Embedded;
use crate::data::features::Feature;
use crate::data::samples::check_size;
use crate::data::tables::NamedRows;
use crate::support::error::fail;
use crate::support::numerics::Matrix;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::sync::Arc;

/// A subcommand with its arguments. A text that it gives lasts until it gives the next, or is freed.
pub struct lowlearner_command_t {
    command: Embedded,
    text: CString,
}

impl lowlearner_command_t {
    fn lend(&mut self, text: &str) -> *const c_char {
        self.text = CString::new(text.replace('\0', "?")).unwrap_or_default();
        self.text.as_ptr()
    }
}

/// Starts the command line of a subcommand, such as "states".
///
/// # Safety
/// `name` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_command_new(
    name: *const c_char,
    command: Option<&mut MaybeUninit<*mut lowlearner_command_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let name = unsafe { text(name, "name") }?;
        Ok(lowlearner_command_t { command: Embedded::new(name)?, text: CString::default() })
    };
    guard(|| create(command, "command", make))
}

/// Gives a JSON object: `about` says what the subcommand does, and `flags` lists each one's `name`, `help`, `default`,
/// and whether it `is_switch`, `may_repeat` or `takes_several` words.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_command_describe(
    command: Option<&mut lowlearner_command_t>,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> lowlearner_status_t {
    guard(|| {
        let command = required(command, "command")?;
        let description = command.command.describe().to_string();
        required(json, "json")?.write(command.lend(&description));
        Ok(())
    })
}

/// Adds one word to the command line, as a shell would pass it.
///
/// # Safety
/// `word` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_command_add(
    command: Option<&mut lowlearner_command_t>,
    word: *const c_char,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let word = unsafe { text(word, "word") }?;
        required(command, "command")?.command.arguments.push(word.into());
        Ok(())
    })
}

/// Lets a copy of a table stand in for the data file `name`, wherever the command line has that. `values` has `rows`
/// rows, with one number for each of `columns`. `order` gives their times.
///
/// # Safety
/// `name` is NUL-terminated, and the arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_command_set_table(
    command: Option<&mut lowlearner_command_t>,
    name: *const c_char,
    columns: Option<&lowlearner_features_t>,
    rows: usize,
    values: *const f64,
    order: Option<&lowlearner_order_t>,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let name = unsafe { text(name, "name") }?;
        let columns: Vec<Feature> =
            required(columns, "columns")?.list.iter().cloned().map(Feature::in_role_of_name).collect();
        let order = required(order, "order")?;
        if rows == 0 || columns.is_empty() || order.times.is_null() {
            fail!(Data, "{name} lacks rows, columns or times; give at least one of each");
        }
        check_size(rows, columns.len())?;
        // SAFETY: the caller passes NULL or an array of this size.
        let values =
            Matrix::from_values(columns.len(), unsafe { numbers(values, rows, columns.len(), "values") }?.to_vec());
        // SAFETY: each array of the order is NULL or has an entry for each row.
        let sources = unsafe { order.sources(rows) }?;
        let table = Arc::new(NamedRows { columns, values, sources });
        required(command, "command")?.command.arrays.insert(name.into(), table);
        Ok(())
    })
}

/// Runs the subcommand, and gives what it would print on the standard output. Its notes and warnings go to the log.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_command_run(
    command: Option<&mut lowlearner_command_t>,
    output: Option<&mut MaybeUninit<*const c_char>>,
) -> lowlearner_status_t {
    guard(|| {
        let command = required(command, "command")?;
        let output = required(output, "output")?;
        let printed = command.command.run()?;
        output.write(command.lend(&printed));
        Ok(())
    })
}

/// Frees a command.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_command_free(command: Option<Box<lowlearner_command_t>>) {
    drop(command);
}
