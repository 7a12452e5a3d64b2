//! From what C passes to what Rust can use. NULL is refused by name.
//!
//! Handles arrive as `Option<&T>`, `Option<&mut T>` or `Option<Box<T>>`, which have the layout of a pointer.
//! Results go to an `Option<&mut MaybeUninit<T>>`. An alias for that would show in the header as a typedef.

use crate::support::error::{Error, Result, fail};
use libc::c_char;
use std::ffi::CStr;
use std::mem::MaybeUninit;

pub fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Error::Usage(format!("the argument '{name}' is NULL")))
}

/// Hands a new object to C, if there is a place for it.
pub fn create<T>(out: Option<&mut MaybeUninit<*mut T>>, name: &str, make: impl FnOnce() -> Result<T>) -> Result<()> {
    required(out, name)?.write(Box::into_raw(Box::new(make()?)));
    Ok(())
}

/// # Safety
/// `text` is NULL, or a NUL-terminated string that outlives `'a`.
pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    required((!text.is_null()).then_some(()), name)?;
    // SAFETY: not NULL, and otherwise valid by this function's contract.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::Usage(format!("the argument '{name}' is not UTF-8")))
}

fn length(is_null: bool, rows: usize, columns: usize, name: &str) -> Result<usize> {
    required((!is_null).then_some(()), name)?;
    match rows.checked_mul(columns) {
        Some(length) if length <= isize::MAX as usize / size_of::<f64>() => Ok(length),
        _ => fail!(Usage, "the argument '{name}' cannot have {rows} x {columns} entries"),
    }
}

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
    // SAFETY: by this function's contract.
    Ok(if values.is_null() { vec![default; count] } else { unsafe { numbers(values, count, 1, name) }?.to_vec() })
}

/// # Safety
/// `values` is NULL, or points to `rows * columns` numbers that nothing else uses during `'a`.
pub unsafe fn numbers_mut<'a>(values: *mut f64, rows: usize, columns: usize, name: &str) -> Result<&'a mut [f64]> {
    let length = length(values.is_null(), rows, columns, name)?;
    // SAFETY: not NULL, of a possible length, and otherwise valid by this function's contract.
    Ok(unsafe { std::slice::from_raw_parts_mut(values, length) })
}
