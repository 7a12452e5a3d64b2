//! What the readers of texts share: their lines, and the numbers on those.

use crate::data::tables::{Lines, Source, parse_number, with_plain_spaces};
use crate::data::trajectories::frame::{atom_count, cut_short, damaged};
use crate::support::error::{Result, fail};
use std::io;
use std::ops::Range;
use std::path::Path;

/// The lines of a file, counted so that an error can name the one at fault.
pub struct Text {
    lines: Lines,
    line_number: usize,
    /// Whether the latest line had no newline, so that it may lack its end.
    is_cut: bool,
}

impl Text {
    pub fn open(path: &Path) -> Result<Self> {
        let Source::Text(lines) = Source::open(path)? else { fail!(Data, "{} is an array", path.display()) };
        Ok(Self { lines, line_number: 0, is_cut: false })
    }

    /// The next line without the blanks at its end, or none at the end of the file.
    pub fn line(&mut self) -> io::Result<Option<String>> {
        let mut bytes = Vec::new();
        let has_line = self.lines.read(&mut bytes).map_err(io::Error::other)?;
        if !has_line {
            return Ok(None);
        }
        self.line_number += 1;
        self.is_cut = !bytes.ends_with(b"\n");
        Ok(Some(with_plain_spaces(&bytes).trim_end().to_owned()))
    }

    /// The next line, without which the frame is cut short.
    pub fn needed_line(&mut self) -> io::Result<String> {
        self.line()?.ok_or_else(cut_short)
    }

    /// The next line that is not blank.
    pub fn filled_line(&mut self) -> io::Result<Option<String>> {
        while let Some(line) = self.line()? {
            if !line.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The error for the latest line, if it does not have `what` it should.
    pub fn lacks(&self, what: &str) -> io::Error {
        if self.is_cut { cut_short() } else { damaged(format!("line {} should have {what}", self.line_number)) }
    }

    /// Reads the latest line as the number of atoms.
    pub fn number_of_atoms(&self, line: &str) -> io::Result<usize> {
        match line.trim().parse() {
            Ok(count) => atom_count(count),
            Err(_) => Err(self.lacks("the number of atoms")),
        }
    }

    /// Three numbers of the latest line that stand side by side from the byte `start` on, each `width` bytes wide.
    /// `what` says what the line should have, for the error.
    pub fn three_numbers(&self, line: &str, start: usize, width: usize, what: &str) -> io::Result<[f64; 3]> {
        let mut numbers = [0.0; 3];
        for (index, number) in numbers.iter_mut().enumerate() {
            let field_start = start + index * width;
            let field = line.get(field_start..field_start + width).unwrap_or_default();
            match parse_number(field.trim()) {
                Some(value) => *number = value,
                None => return Err(self.lacks(&format!("{what} in the usual columns"))),
            }
        }
        Ok(numbers)
    }
}

/// The numbers in the words at three places, if they all are numbers.
pub fn numbers_at(words: &[&str], places: [usize; 3]) -> Option<[f64; 3]> {
    let number = |axis: usize| parse_number(words.get(places[axis])?);
    Some([number(0)?, number(1)?, number(2)?])
}

/// The text at a fixed place in a line, without blanks. It is shorter or empty if the line ends early.
pub fn field_at(line: &str, bytes: Range<usize>) -> &str {
    let end = bytes.end.min(line.len());
    line.get(bytes.start..end).unwrap_or_default().trim()
}

/// The numbers between the blanks of a text. There are none if it holds anything else.
pub fn numbers_in(text: &str) -> Vec<f64> {
    let mut numbers = Vec::new();
    for word in text.split_whitespace() {
        match parse_number(word) {
            Some(number) => numbers.push(number),
            None => return Vec::new(),
        }
    }
    numbers
}

/// The time that GROMACS writes into a title, as in `Protein t= 10.0 step= 5000`.
pub fn time_in(title: &str) -> Option<f64> {
    let (_, after_label) = title.rsplit_once(" t=")?;
    let time = parse_number(after_label.split_whitespace().next()?)?;
    if time.is_finite() { Some(time) } else { None }
}
