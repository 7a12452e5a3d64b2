//! Reads NumPy's `.npy` files, which have a row per sample.
//!
//! Such a file has a signature, a version, the length of its header, the header, and then the entries. The header is
//! a Python dictionary, such as `{'descr': '<f8', 'fortran_order': False, 'shape': (100, 3)}`. Only plain arrays of
//! numbers are wanted, so those three values are read here. The crates for this format bring a parser of Python,
//! which is slow to compile.

use crate::data::samples::check_size;
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::Matrix;
use std::io::{BufReader, Read};

const MAX_HEADER_BYTES: usize = 4000;
const MAX_COLUMNS: usize = 1_000_000;

/// What the header says of the entries.
struct Header {
    /// NumPy's name for their type: `<` or `>` for the order of the bytes, `f` or `i`, and the number of bytes.
    entry_type: String,
    is_stored_by_column: bool,
    shape: Vec<usize>,
}

/// Reads a whole file into a matrix.
pub fn read(bytes: impl Read) -> Result<Matrix> {
    let mut file = BufReader::new(bytes);
    let text = read_header_text(&mut file)?;
    // A structured array has a list of fields as its type.
    if text.contains("[(") {
        return Err(not_plain());
    }
    let header = parse_header(&text).ok_or_else(|| damaged("its header cannot be read"))?;
    let (rows, columns) = rows_and_columns(&header.shape)?;
    check_size(rows, columns)?;
    let values = read_entries(&mut file, &header.entry_type, rows * columns)?;
    if header.is_stored_by_column && rows > 0 {
        Ok(Matrix::from_values(rows, values).transposed())
    } else {
        Ok(Matrix::from_values(columns, values))
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Data(format!("the array is damaged or cut short ({cause}); save it again"))
}

fn not_plain() -> Error {
    let remedy = "save a plain array of numbers, a row per sample";
    Error::Data(format!("the array is structured, or past the limit of size; {remedy}"))
}

fn next_bytes<const COUNT: usize>(file: &mut impl Read) -> Result<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    file.read_exact(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// Reads from the start of the file up to the first entry, and returns the dictionary.
fn read_header_text(file: &mut impl Read) -> Result<String> {
    let _signature: [u8; 6] = next_bytes(file)?;
    let [version, _minor_version] = next_bytes(file)?;
    let length = match version {
        1 => u16::from_le_bytes(next_bytes(file)?) as usize,
        2 | 3 => u32::from_le_bytes(next_bytes(file)?) as usize,
        _ => return Err(damaged(format!("it has the unknown version {version}"))),
    };
    if length > MAX_HEADER_BYTES {
        return Err(not_plain());
    }
    let mut text = vec![0; length];
    file.read_exact(&mut text).map_err(damaged)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn parse_header(text: &str) -> Option<Header> {
    // Python allows blanks, and either kind of quote.
    let text = text.replace(char::is_whitespace, "").replace('"', "'");
    let is_stored_by_column = match between(&text, "'fortran_order':", &[',', '}'])? {
        "True" => true,
        "False" => false,
        _ => return None,
    };
    let mut shape = Vec::new();
    for length in between(&text, "'shape':(", &[')'])?.split_terminator(',') {
        shape.push(length.parse().ok()?);
    }
    Some(Header { entry_type: between(&text, "'descr':'", &['\''])?.to_owned(), is_stored_by_column, shape })
}

/// The text after `start`, up to the first of the `ends`.
fn between<'a>(text: &'a str, start: &str, ends: &[char]) -> Option<&'a str> {
    let (_, rest) = text.split_once(start)?;
    let (value, _) = rest.split_once(ends)?;
    Some(value)
}

/// The numbers of rows and of columns. An array of one dimension is a single column.
fn rows_and_columns(shape: &[usize]) -> Result<(usize, usize)> {
    match *shape {
        [rows] => Ok((rows, 1)),
        [rows, columns] if (1..=MAX_COLUMNS).contains(&columns) => Ok((rows, columns)),
        _ => {
            fail!(Data, "the array has the shape {shape:?}; give a row per sample, and from 1 to {MAX_COLUMNS} columns")
        }
    }
}

/// Reads `count` entries of this type.
fn read_entries(file: &mut impl Read, entry_type: &str, count: usize) -> Result<Vec<f64>> {
    // Dates and durations (`M` and `m`) are integers, with their unit in brackets.
    let without_unit = entry_type.split('[').next().unwrap_or_default();
    match without_unit {
        "<f8" => read_each(file, count, f64::from_le_bytes),
        ">f8" => read_each(file, count, f64::from_be_bytes),
        "<f4" => read_each(file, count, |bytes| f32::from_le_bytes(bytes).into()),
        ">f4" => read_each(file, count, |bytes| f32::from_be_bytes(bytes).into()),
        "<i8" | "<M8" | "<m8" => read_each(file, count, |bytes| i64::from_le_bytes(bytes) as f64),
        ">i8" | ">M8" | ">m8" => read_each(file, count, |bytes| i64::from_be_bytes(bytes) as f64),
        "<i4" => read_each(file, count, |bytes| i32::from_le_bytes(bytes).into()),
        ">i4" => read_each(file, count, |bytes| i32::from_be_bytes(bytes).into()),
        _ => fail!(Data, "the array holds '{entry_type}'; save it as float64"),
    }
}

/// Reads `count` entries of `SIZE` bytes each, which `convert` turns into numbers.
fn read_each<const SIZE: usize>(
    file: &mut impl Read,
    count: usize,
    convert: fn([u8; SIZE]) -> f64,
) -> Result<Vec<f64>> {
    const AT_ONCE: usize = 512;
    let mut values = Vec::new();
    if values.try_reserve_exact(count).is_err() {
        fail!(Data, "the array does not fit in memory; thin it");
    }
    for _ in 0..count / AT_ONCE {
        let mut bytes = [[0; SIZE]; AT_ONCE];
        file.read_exact(bytes.as_flattened_mut()).map_err(damaged)?;
        values.extend(bytes.map(convert));
    }
    for _ in 0..count % AT_ONCE {
        values.push(convert(next_bytes(file)?));
    }
    Ok(values)
}
