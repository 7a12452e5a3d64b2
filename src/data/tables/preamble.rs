//! Works out the form of a text from the lines above its data, and from its first rows.
//!
//! The *form* is the kind of file, with the names of its columns. A header is known by the row that follows it and fits
//! it. If numbers come with no such header, a few rows of them are held back, and the columns are named from those.

use super::delimited::{Dialect, NumberRow, is_comment, is_row_of_units, numbers_alone};
use super::names::rank_as_clock;
use super::numbers::parse_number;
use super::programs::{VectorRows, colvars_names, is_lammps_title, xvg_names};
use crate::support::error::{Result, fail};

/// The data must begin within this many lines that are no comments.
const MAX_TITLES: usize = 50;
/// Of the lines above the data, the last so many are remembered. An `.xvg` file has one for each column.
const MAX_REMEMBERED: usize = 100_000;
/// Of a line that starts with `@`, this many characters are remembered.
const MAX_XVG_CHARACTERS: usize = 1000;
/// A header has at most this many lines, as that of LAMMPS does.
const MAX_HEADER_LINES: usize = 2;
/// The rows from which a table without a header is judged.
const JUDGED_ROWS: usize = 8;
/// A first column is a time if each of its steps differs from the first by less than this share.
const EVEN_STEP_TOLERANCE: f64 = 1e-3;
pub const NO_HEADER: &str =
    "there is data before any '#! FIELDS' line or header row that fits it; add one that names the columns";

pub enum Form {
    /// PLUMED's, in which `#! FIELDS` lines name the columns.
    Colvar,
    /// CSV and its like, with or without a header.
    Delimited(Dialect),
    /// GROMACS's, with the names of its columns.
    Xvg(Vec<String>),
    /// That of the Colvars module if it has vectors, with the names of its columns.
    Colvars(Vec<String>),
    /// That of LAMMPS if it has several lines for each step.
    Lammps(VectorRows),
}

impl Form {
    /// The names of the columns. Those of a COLVAR file are left to its own lines.
    pub fn names(&self) -> Option<&Vec<String>> {
        match self {
            Self::Colvar => None,
            Self::Delimited(dialect) => Some(&dialect.names),
            Self::Lammps(rows) => Some(&rows.names),
            Self::Xvg(names) | Self::Colvars(names) => Some(names),
        }
    }
}

pub struct HeldLine {
    /// Its place in the file.
    pub number: usize,
    pub text: Vec<u8>,
}

#[derive(Default)]
pub struct Preamble {
    /// The lines above the data.
    above: Vec<String>,
    /// The numbers of the lines that are neither comments nor known to be data.
    pub titles: Vec<usize>,
    /// The lines that are still to be read, once the form is known.
    pub held: Vec<HeldLine>,
}

impl Preamble {
    /// Takes a line that is not blank, and its number. Returns the form once it is known.
    pub fn take(&mut self, number: usize, line: &[u8]) -> Result<Option<Form>> {
        let data_have_begun = !self.held.is_empty();
        if data_have_begun {
            self.hold(number, line);
            if numbers_alone(line).is_some() && self.held.len() < JUDGED_ROWS {
                return Ok(None);
            }
            return Ok(Some(self.form_without_header()?));
        }

        let text = String::from_utf8_lossy(line.trim_ascii()).into_owned();
        if is_fields_line(&text) {
            self.hold(number, line);
            return Ok(Some(Form::Colvar));
        }
        if self.above.last().is_some_and(|header| is_row_of_units(header.as_bytes(), line)) {
            return Ok(None);
        }
        if is_comment(text.as_bytes()) || text.starts_with(['@', '%']) {
            self.remember(text);
            return Ok(None);
        }
        let form = self.form_with_header(&text, line)?;
        if form.is_some() || numbers_alone(line).is_some() {
            self.hold(number, line);
            return Ok(form);
        }
        self.titles.push(number);
        if self.titles.len() > MAX_TITLES {
            fail!(Data, "{NO_HEADER}");
        }
        self.remember(text);
        Ok(None)
    }

    fn hold(&mut self, number: usize, line: &[u8]) {
        self.held.push(HeldLine { number, text: line.to_vec() });
    }

    /// Adds a line to those above the data. There may be any number of them, each megabytes long, so what can no longer
    /// name a column is forgotten.
    fn remember(&mut self, mut line: String) {
        if self.above.len() == MAX_REMEMBERED {
            self.above.drain(..MAX_REMEMBERED / 2);
        }
        if line.starts_with('@') {
            line = line.chars().take(MAX_XVG_CHARACTERS).collect();
        }
        self.above.push(line);
        if let Some(too_old) = self.above.iter_mut().nth_back(MAX_HEADER_LINES)
            && !too_old.starts_with('@')
        {
            *too_old = String::new();
        }
    }

    /// The form, if `line` is a row that fits a header above it. `text` is the same line, trimmed. The headers of
    /// GROMACS, LAMMPS and Colvars are tried in turn, and then that of a delimited table.
    fn form_with_header(&self, text: &str, line: &[u8]) -> Result<Option<Form>> {
        let Some(header) = self.above.last() else { return Ok(None) };
        // The title that LAMMPS's `fix print` writes is no header, since it names no columns.
        if is_lammps_title(header) {
            return Ok(None);
        }
        let has_xvg_lines = self.above.iter().any(|above| above.starts_with('@'));
        let starts_with_number = text.split_whitespace().next().and_then(parse_number).is_some();
        if has_xvg_lines && starts_with_number {
            let field_count = text.split_whitespace().count();
            return Ok(Some(Form::Xvg(xvg_names(&self.above, field_count))));
        }
        if let Some(rows) = VectorRows::detect(&self.above, text)? {
            return Ok(Some(Form::Lammps(rows)));
        }
        if let Some(names) = colvars_names(header, text) {
            return Ok(Some(Form::Colvars(names)));
        }
        Ok(Dialect::detect(header.as_bytes(), line).map(Form::Delimited))
    }

    /// The form of numbers alone, once enough of them are held or the text has ended. The columns are called x0, x1 and
    /// so on, after a first one called `time` if that rises evenly.
    pub fn form_without_header(&mut self) -> Result<Form> {
        let mut rows: Vec<NumberRow> = self.held.iter().filter_map(|line| numbers_alone(&line.text)).collect();
        let Some(first_row) = rows.first() else { fail!(Data, "{NO_HEADER}") };
        let delimiter = first_row.delimiter;
        let count = first_row.numbers.len();
        if delimiter == b',' && count == 2 && !(0..JUDGED_ROWS).any(|index| self.has_point(index)) {
            fail!(
                Data,
                "a comma could part two columns here, or be a decimal mark; add a header that names the columns"
            );
        }
        if self.above.last().is_some_and(|line| looks_like_header(line, delimiter)) {
            fail!(Data, "the rows have {count} fields, which the header above them does not fit; correct the header");
        }
        // A data frame without names numbers its columns, in a first line that is no row.
        if count > 1 && counts_from_zero(&first_row.numbers) && !self.has_point(0) && self.has_point(1) {
            self.held.remove(0);
            rows.remove(0);
        }
        let mut names = Vec::new();
        if count > 1 && first_column_rises_evenly(&rows) {
            names.push("time".to_owned());
        }
        for feature in 0..count - names.len() {
            names.push(format!("x{feature}"));
        }
        Ok(Form::Delimited(Dialect::new(delimiter, names)))
    }

    /// Whether there is a held line at `index`, and it has a decimal point.
    fn has_point(&self, index: usize) -> bool {
        self.held.get(index).is_some_and(|line| line.text.contains(&b'.'))
    }
}

/// Whether a line was meant to name columns: it starts with a name for the time, or has several names between
/// delimiters. Otherwise it is a mere title.
fn looks_like_header(line: &str, delimiter: u8) -> bool {
    let line = line.trim_start_matches('#').trim();
    let first_word = line.split([' ', '\t', ',', ';']).next().unwrap_or_default();
    if rank_as_clock(first_word).is_some() && !line.contains(':') {
        return true;
    }
    let names = line.split(delimiter as char).filter(|name| !name.is_empty());
    delimiter != b' ' && names.count() > 1
}

/// Whether the numbers are 0, 1, 2 and so on.
fn counts_from_zero(numbers: &[f64]) -> bool {
    numbers.iter().enumerate().all(|(index, &number)| number == index as f64)
}

/// Whether the first column grows by the same step from row to row, as a time does. It takes three rows to tell.
fn first_column_rises_evenly(rows: &[NumberRow]) -> bool {
    let steps: Vec<f64> = rows.windows(2).map(|pair| pair[1].numbers[0] - pair[0].numbers[0]).collect();
    steps.len() > 1 && steps.iter().all(|&step| step > 0.0 && (step / steps[0] - 1.0).abs() < EVEN_STEP_TOLERANCE)
}

/// Whether a line starts with `#! FIELDS`, as the header of a COLVAR file does.
pub fn is_fields_line(line: &str) -> bool {
    line.strip_prefix("#!").is_some_and(|rest| rest.trim_start().to_uppercase().starts_with("FIELDS"))
}
