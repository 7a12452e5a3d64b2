//! NumPy's `.npy` files. Their columns are called x0, x1 and so on.

use crate::data::samples::check_size;
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::Matrix;
use npyz::{NpyFile, Order};
use std::io::{BufReader, Read};

const MAX_HEADER_BYTES: u32 = 4000;
const MAX_COLUMNS: usize = 1_000_000;

/// `start` holds the first bytes of `bytes`.
pub fn read(start: &[u8], bytes: impl Read) -> Result<Matrix> {
    let damaged =
        |cause: std::io::Error| Error::Data(format!("the array is damaged or cut short ({cause}); save it again"));
    let header_bytes = match *start {
        [_, _, _, _, _, _, 1, _, low, high, ..] => u16::from_le_bytes([low, high]).into(),
        [_, _, _, _, _, _, _, _, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]),
        _ => 0,
    };
    // Deep nesting would exhaust the parser, and huge extents would overflow its count of the entries.
    let header = &start[..start.len().min(header_bytes as usize + 10)];
    let extents = header
        .split(|byte| !byte.is_ascii_digit())
        .filter_map(|digits| str::from_utf8(digits).ok()?.parse::<f64>().ok());
    let nesting = header.iter().filter(|byte| b"([{".contains(byte)).count();
    if header_bytes > MAX_HEADER_BYTES || nesting > 4 || extents.map(|extent| extent.max(1.0)).product::<f64>() > 1e18 {
        fail!(
            Data,
            "the array is structured, or past the limit of size; save a plain array of numbers, a row per sample"
        );
    }
    let file = NpyFile::new(BufReader::new(bytes)).map_err(damaged)?;
    let (rows, columns) = match *file.shape() {
        [rows] => (rows as usize, 1),
        [rows, columns] if (1..=MAX_COLUMNS as u64).contains(&columns) => (rows as usize, columns as usize),
        ref shape => {
            fail!(Data, "the array has the shape {shape:?}; give a row per sample, and from 1 to {MAX_COLUMNS} columns")
        }
    };
    check_size(rows, columns)?;
    let (order, kind, mut values) = (file.order(), file.dtype().descr(), Vec::new());
    values
        .try_reserve_exact(rows * columns)
        .map_err(|_| Error::Data("the array does not fit in memory; thin it".into()))?;
    macro_rules! convert {
        ($file:expr, $type:ty $(, $rest:ty)*) => {
            match $file.try_data::<$type>() {
                Ok(mut data) => data.try_for_each(|value| value.map(|value| values.push(value as f64))).map_err(damaged)?,
                Err(_file) => convert!(_file $(, $rest)*),
            }
        };
        ($file:expr) => { fail!(Data, "the array holds {kind}; save it as float64") };
    }
    convert!(file, f64, f32, i64, i32);
    Ok(match order {
        Order::Fortran if rows > 0 => Matrix::from_values(rows, values).transposed(),
        _ => Matrix::from_values(columns, values),
    })
}
