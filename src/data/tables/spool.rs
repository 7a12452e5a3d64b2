//! Rows that wait in a temporary file, so that memory does not grow with their number.
//!
//! They cannot go out at once: a restart further down a file may abandon some, and a fault must leave no half result.

use crate::support::error::{Error, Result};
use std::collections::BTreeSet;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use tempfile::SpooledTempFile;

/// Up to so many bytes need no file.
const BYTES_IN_MEMORY: usize = 1 << 20;
const BUFFERED_BYTES: usize = 1 << 16;
/// Each row begins with its time and its trajectory.
const LEADING_NUMBERS: usize = 2;

pub struct Spool {
    width: usize,
    file: BufWriter<SpooledTempFile>,
    count: usize,
    /// The rows that are no longer wanted.
    pub(super) dropped: BTreeSet<usize>,
}

impl Spool {
    /// For rows of so many values.
    pub fn new(width: usize) -> Self {
        let file = BufWriter::with_capacity(BUFFERED_BYTES, SpooledTempFile::new(BYTES_IN_MEMORY));
        Self { width, file, count: 0, dropped: BTreeSet::new() }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// How many rows have been added.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn is_empty(&self) -> bool {
        self.dropped.len() == self.count
    }

    pub fn push(&mut self, time: f64, trajectory: u32, values: &[f64]) -> Result<()> {
        for number in [time, trajectory.into()].iter().chain(values) {
            self.file.write_all(&number.to_ne_bytes()).map_err(failure)?;
        }
        self.count += 1;
        Ok(())
    }

    /// The time and the trajectory of an earlier row.
    pub(super) fn look_up(&mut self, row: usize) -> Result<(f64, u32)> {
        let mut numbers = [0.0; LEADING_NUMBERS];
        self.go_to(row).map_err(failure)?;
        read_numbers(self.file.get_mut(), &mut numbers).map_err(failure)?;
        self.file.seek(SeekFrom::End(0)).map_err(failure)?;
        Ok((numbers[0], numbers[1] as u32))
    }

    /// Gives `visit` the trajectory of each row from `first` on.
    pub(super) fn each_trajectory(&mut self, first: usize, mut visit: impl FnMut(u32)) -> Result<()> {
        let visit_row = |_is_wanted, numbers: &[f64]| {
            visit(numbers[1] as u32);
            Ok(())
        };
        self.read_from(first, visit_row).map_err(failure)
    }

    /// Gives `visit` the time and the values of each row that is wanted.
    pub fn replay(&mut self, mut visit: impl FnMut(f64, &[f64]) -> io::Result<()>) -> io::Result<()> {
        self.read_from(0, |stays, numbers| if stays { visit(numbers[0], &numbers[LEADING_NUMBERS..]) } else { Ok(()) })
    }

    /// It reads to the end, where further rows can follow.
    fn read_from(&mut self, first: usize, mut visit: impl FnMut(bool, &[f64]) -> io::Result<()>) -> io::Result<()> {
        self.go_to(first)?;
        let mut file = BufReader::with_capacity(BUFFERED_BYTES, self.file.get_mut());
        let mut numbers = vec![0.0; LEADING_NUMBERS + self.width];
        for row in first..self.count {
            read_numbers(&mut file, &mut numbers)?;
            visit(!self.dropped.contains(&row), &numbers)?;
        }
        Ok(())
    }

    fn go_to(&mut self, row: usize) -> io::Result<u64> {
        self.file.seek(SeekFrom::Start((row * (LEADING_NUMBERS + self.width) * size_of::<f64>()) as u64))
    }
}

fn read_numbers(file: &mut impl Read, numbers: &mut [f64]) -> io::Result<()> {
    for number in numbers {
        let mut bytes = [0; size_of::<f64>()];
        file.read_exact(&mut bytes)?;
        *number = f64::from_ne_bytes(bytes);
    }
    Ok(())
}

fn failure(cause: io::Error) -> Error {
    Error::Io(format!("cannot keep rows in a temporary file: {cause}; set TMPDIR to a folder with room"))
}
