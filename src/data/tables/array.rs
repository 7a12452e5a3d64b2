//! Reads NumPy's `.npy` files, which have a row per sample.
//!
//! Such a file has a signature, a version, the length of its header, the header, and then the entries. The header is
//! a Python dictionary, such as `{'descr': '<f8', 'fortran_order': False, 'shape': (100, 3)}`.

use super::numbers::parse_number;
use crate::data::samples::check_size;
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::Matrix;
use npyz::{NpyFile, Order};
use std::io::{self, BufReader, Read};

/// Where the version and the length of the header stand, in bytes from the start of the file.
const VERSION_POSITION: usize = 6;
const LENGTH_POSITION: usize = 8;
/// Where the header starts in version 1.
const HEADER_POSITION: usize = 10;
const MAX_HEADER_BYTES: usize = 4000;
/// A plain array's header opens two brackets. Deep nesting would exhaust the parser.
const MAX_BRACKETS: usize = 4;
/// A larger product of the numbers in the header could overflow the parser's count of the entries.
const MAX_ENTRIES: f64 = 1e18;
const MAX_COLUMNS: usize = 1_000_000;

/// Reads a whole file into a matrix. `start` is a copy of its first bytes, in which the header is checked beforehand.
pub fn read(start: &[u8], bytes: impl Read) -> Result<Matrix> {
    check_header(start)?;
    let file = NpyFile::new(BufReader::new(bytes)).map_err(damaged)?;
    let (rows, columns) = rows_and_columns(file.shape())?;
    check_size(rows, columns)?;
    let mut values = Vec::new();
    if values.try_reserve_exact(rows * columns).is_err() {
        fail!(Data, "the array does not fit in memory; thin it");
    }
    let is_stored_by_column = file.order() == Order::Fortran;
    read_entries(file, &mut values)?;
    if is_stored_by_column && rows > 0 {
        Ok(Matrix::from_values(rows, values).transposed())
    } else {
        Ok(Matrix::from_values(columns, values))
    }
}

fn damaged(cause: io::Error) -> Error {
    Error::Data(format!("the array is damaged or cut short ({cause}); save it again"))
}

/// The length that the header is said to have. It takes two bytes in version 1, and four in later ones.
fn header_length(start: &[u8]) -> Option<usize> {
    let length_bytes = start.get(LENGTH_POSITION..)?;
    if start[VERSION_POSITION] == 1 {
        Some(u16::from_le_bytes(*length_bytes.first_chunk()?) as usize)
    } else {
        Some(u32::from_le_bytes(*length_bytes.first_chunk()?) as usize)
    }
}

/// Refuses a header that the parser of the `npyz` crate might crash on.
fn check_header(start: &[u8]) -> Result<()> {
    let length = header_length(start).unwrap_or(0);
    let header = &start[..start.len().min(HEADER_POSITION + length)];
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let mut product_of_numbers = 1.0;
    for digits in header.split(|byte| !byte.is_ascii_digit()) {
        if let Some(number) = parse_number(digits) {
            product_of_numbers *= number.max(1.0);
        }
    }
    if length > MAX_HEADER_BYTES || brackets > MAX_BRACKETS || product_of_numbers > MAX_ENTRIES {
        fail!(
            Data,
            "the array is structured, or past the limit of size; save a plain array of numbers, a row per sample"
        );
    }
    Ok(())
}

/// The numbers of rows and of columns. An array of one dimension is a single column.
fn rows_and_columns(shape: &[u64]) -> Result<(usize, usize)> {
    match *shape {
        [rows] => Ok((rows as usize, 1)),
        [rows, columns] if (1..=MAX_COLUMNS as u64).contains(&columns) => Ok((rows as usize, columns as usize)),
        _ => {
            fail!(Data, "the array has the shape {shape:?}; give a row per sample, and from 1 to {MAX_COLUMNS} columns")
        }
    }
}

/// Appends all entries to `values`. It tries each type of number in turn: `try_data` hands the file back if its entries
/// have another.
fn read_entries(file: NpyFile<impl Read>, values: &mut Vec<f64>) -> Result<()> {
    let kind = file.dtype().descr();
    let file = match file.try_data::<f64>() {
        Ok(entries) => return append(entries, values, |entry| entry),
        Err(file) => file,
    };
    let file = match file.try_data::<f32>() {
        Ok(entries) => return append(entries, values, f64::from),
        Err(file) => file,
    };
    let file = match file.try_data::<i64>() {
        Ok(entries) => return append(entries, values, |entry| entry as f64),
        Err(file) => file,
    };
    match file.try_data::<i32>() {
        Ok(entries) => append(entries, values, f64::from),
        Err(_) => fail!(Data, "the array holds {kind}; save it as float64"),
    }
}

fn append<T>(
    entries: impl Iterator<Item = io::Result<T>>,
    values: &mut Vec<f64>,
    convert: impl Fn(T) -> f64,
) -> Result<()> {
    for entry in entries {
        values.push(convert(entry.map_err(damaged)?));
    }
    Ok(())
}
