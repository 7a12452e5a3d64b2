//! Works out the form of a text from the lines above its data, and from its first rows.

use super::delimited::{Dialect, is_comment, is_row_of_units, numbers_alone};
use super::names::rank_as_clock;
use super::programs::{VectorRows, colvars_names, is_lammps_title, xvg_names};
use crate::support::error::{Result, fail};

/// The data must begin within this many lines that are no comments.
const MAX_TITLES: usize = 50;
/// Of the lines above the data, the last so many are remembered. An `.xvg` file has one for each column.
const MAX_REMEMBERED: usize = 100_000;
/// The rows from which a table without a header is judged.
const ROWS: usize = 8;
pub const NO_HEADER: &str =
    "there is data before any '#! FIELDS' line or header row that fits it; add one that names the columns";

pub enum Form {
    Colvar,
    Delimited(Dialect),
    Xvg(Vec<String>),
    Colvars(Vec<String>),
    Lammps(VectorRows),
}

impl Form {
    pub fn names(&self) -> Option<&Vec<String>> {
        match self {
            Self::Colvar => None,
            Self::Delimited(Dialect { names, .. }) | Self::Lammps(VectorRows { names, .. }) => Some(names),
            Self::Xvg(names) | Self::Colvars(names) => Some(names),
        }
    }
}

#[derive(Default)]
pub struct Preamble {
    above: Vec<String>,
    /// The numbers of the lines that are neither comments nor known to be data.
    pub titles: Vec<usize>,
    /// The lines that are still to be read as data, with their numbers.
    pub held: Vec<(usize, Vec<u8>)>,
}

impl Preamble {
    /// Takes a line that is not blank. Returns the form once it is known.
    pub fn take(&mut self, number: usize, line: &[u8]) -> Result<Option<Form>> {
        let text = String::from_utf8_lossy(line.trim_ascii()).into_owned();
        let is_comment = is_comment(text.as_bytes()) || text.starts_with(['@', '%']);
        if !self.held.is_empty() {
            let is_row = numbers_alone(line).is_some();
            self.held.push((number, line.to_vec()));
            return if is_row && self.held.len() < ROWS { Ok(None) } else { self.without_header().map(Some) };
        }
        let form = if is_fields_line(&text) { Some(Form::Colvar) } else { None };
        if form.is_none() && self.above.last().is_some_and(|header| is_row_of_units(header.as_bytes(), line)) {
            return Ok(None);
        }
        let form = if is_comment { form } else { self.with_header(&text, line)? };
        if form.is_some() || (!is_comment && numbers_alone(line).is_some()) {
            self.held.push((number, line.to_vec()));
            return Ok(form);
        }
        if !is_comment {
            self.titles.push(number);
        }
        if self.titles.len() > MAX_TITLES {
            fail!(Data, "{NO_HEADER}");
        }
        if self.above.len() == MAX_REMEMBERED {
            self.above.drain(..MAX_REMEMBERED / 2);
        }
        self.above.push(text.chars().take(if text.starts_with('@') { 1000 } else { usize::MAX }).collect());
        // Only the last two lines can be a header, and any line may be megabytes long.
        if let Some(old) = self.above.iter_mut().rev().nth(2).filter(|line| !line.starts_with('@')) {
            *old = String::new();
        }
        Ok(None)
    }

    fn with_header(&self, text: &str, line: &[u8]) -> Result<Option<Form>> {
        let Some(header) = self.above.last().filter(|header| !is_lammps_title(header)) else { return Ok(None) };
        let mut fields = text.split_whitespace();
        if self.above.iter().any(|line| line.starts_with('@'))
            && fields.next().is_some_and(|f| f.parse::<f64>().is_ok())
        {
            return Ok(Some(Form::Xvg(xvg_names(&self.above, 1 + fields.count()))));
        }
        let lammps = VectorRows::detect(&self.above, text)?.map(Form::Lammps);
        let colvars = || colvars_names(header, text).map(Form::Colvars);
        Ok(lammps.or_else(colvars).or_else(|| Dialect::detect(header.as_bytes(), line).map(Form::Delimited)))
    }

    /// The form of numbers alone, once enough of them are held or the text has ended.
    pub fn without_header(&mut self) -> Result<Form> {
        let mut rows = Vec::from_iter(self.held.iter().filter_map(|(_, line)| numbers_alone(line)));
        let Some((delimiter, first)) = rows.first().cloned() else { fail!(Data, "{NO_HEADER}") };
        let has_point = |index: usize| self.held.get(index).is_some_and(|(_, line)| line.contains(&b'.'));
        if delimiter == b',' && first.len() == 2 && !(0..ROWS).any(has_point) {
            fail!(
                Data,
                "a comma could part two columns here, or be a decimal mark; add a header that names the columns"
            );
        }
        let title = self.above.last().map_or("", |line| line.trim_start_matches('#').trim());
        let mut words = title.split([' ', '\t', ',', ';']);
        let names_columns = words.next().and_then(rank_as_clock).is_some() && !title.contains(':');
        if names_columns || (delimiter != b' ' && title.split(delimiter as char).filter(|n| !n.is_empty()).count() > 1)
        {
            let count = first.len();
            fail!(Data, "the rows have {count} fields, which the header above them does not fit; correct the header");
        }
        // A data frame without names numbers its columns.
        if first.len() > 1
            && first.iter().zip(0..).all(|(&value, index)| value == f64::from(index))
            && !has_point(0)
            && has_point(1)
        {
            self.held.remove(0);
            rows.remove(0);
        }
        let steps = Vec::from_iter(rows.windows(2).map(|pair| pair[1].1[0] - pair[0].1[0]));
        let rises_evenly =
            steps.len() > 1 && steps.iter().all(|step| (step / steps[0] - 1.0).abs() < 1e-3 && *step > 0.0);
        let has_time = rises_evenly && first.len() > 1;
        let features = (0..first.len() - usize::from(has_time)).map(|column| format!("x{column}"));
        Ok(Form::Delimited(Dialect::new(
            delimiter,
            has_time.then(|| "time".into()).into_iter().chain(features).collect(),
        )))
    }
}

pub fn is_fields_line(line: &str) -> bool {
    line.strip_prefix("#!").is_some_and(|rest| rest.trim_start().to_uppercase().starts_with("FIELDS"))
}
