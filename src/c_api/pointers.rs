//! From what C passes to what Rust can use. NULL is refused by name.
//!
//! Handles arrive as `Option<&T>`, `Option<&mut T>` or `Option<Box<T>>`, which have the layout of a pointer.
//! Results go to an `Option<&mut MaybeUninit<T>>`. An alias for that would show in the header as a typedef.

use crate::support::error::{Error, Result, fail};
use libc::c_char;
use std::ffi::CStr;
use std::mem::MaybeUninit;

/// Refuses NULL.
pub fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| null_error(name))
}

fn null_error(name: &str) -> Error {
    Error::Usage(format!("the argument '{name}' is NULL"))
}

/// Calls `make`, moves its object to the heap, and stores the address in `out` for C, which must free it later. If
/// `out` is NULL, nothing is made.
pub fn create<T>(out: Option<&mut MaybeUninit<*mut T>>, name: &str, make: impl FnOnce() -> Result<T>) -> Result<()> {
    let out = required(out, name)?;
    let object = Box::new(make()?);
    out.write(Box::into_raw(object));
    Ok(())
}

/// Looks at a string.
///
/// # Safety
/// `text` is NULL, or a NUL-terminated string that outlives `'a`.
pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    if text.is_null() {
        return Err(null_error(name));
    }
    // SAFETY: not NULL, and otherwise valid by this function's contract.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::Usage(format!("the argument '{name}' is not UTF-8")))
}

/// The number of entries of an array, unless it is NULL or could not fit into any memory.
fn length(is_null: bool, rows: usize, columns: usize, name: &str) -> Result<usize> {
    if is_null {
        return Err(null_error(name));
    }
    match rows.checked_mul(columns) {
        Some(length) if length <= isize::MAX as usize / size_of::<f64>() => Ok(length),
        _ => fail!(Usage, "the argument '{name}' cannot have {rows} x {columns} entries"),
    }
}

/// Looks at an array. One without rows may be NULL.
///
/// # Safety
/// `values` is NULL, or points to `rows * columns` numbers that nothing changes during `'a`.
pub unsafe fn numbers<'a, T>(values: *const T, rows: usize, columns: usize, name: &str) -> Result<&'a [T]> {
    if rows == 0 {
        return Ok(&[]);
    }
    let length = length(values.is_null(), rows, columns, name)?;
    // SAFETY: not NULL, of a possible length, and otherwise valid by this function's contract.
    Ok(unsafe { std::slice::from_raw_parts(values, length) })
}

/// A copy of an array, or `count` times the default if it is NULL.
///
/// # Safety
/// `values` is NULL, or points to `count` numbers.
pub unsafe fn numbers_or<T: Copy>(default: T, values: *const T, count: usize, name: &str) -> Result<Vec<T>> {
    if values.is_null() {
        return Ok(vec![default; count]);
    }
    // SAFETY: by this function's contract.
    Ok(unsafe { numbers(values, count, 1, name) }?.to_vec())
}

/// Looks at the three coordinates of each atom.
///
/// # Safety
/// As for [`numbers`], with three for each atom.
pub unsafe fn positions_of<'a>(positions: *const f64, atoms: usize) -> Result<&'a [[f64; 3]]> {
    // SAFETY: by this function's contract.
    let (positions, _) = unsafe { numbers(positions, atoms, 3, "positions") }?.as_chunks();
    Ok(positions)
}

/// Looks at the three vectors of a box.
///
/// # Safety
/// As for [`numbers`], with nine.
pub unsafe fn cell_of<'a>(cell: *const f64) -> Result<&'a [f64; 9]> {
    // SAFETY: by this function's contract.
    let (cells, _) = unsafe { numbers(cell, 3, 3, "cell") }?.as_chunks();
    Ok(&cells[0])
}

/// Lends an array that results are written to.
///
/// # Safety
/// `values` is NULL, or points to `rows * columns` numbers that nothing else uses during `'a`.
pub unsafe fn numbers_mut<'a>(values: *mut f64, rows: usize, columns: usize, name: &str) -> Result<&'a mut [f64]> {
    let length = length(values.is_null(), rows, columns, name)?;
    // SAFETY: not NULL, of a possible length, and otherwise valid by this function's contract.
    Ok(unsafe { std::slice::from_raw_parts_mut(values, length) })
}
