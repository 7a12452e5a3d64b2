//! Tables as spreadsheets and data frames write them: CSV, TSV and their like.
//!
//! A *delimiter* is the character between two fields. Fields may be quoted, and numbers may have a decimal comma. Rows
//! are rewritten as those of a COLVAR file, with spaces and decimal points.

use super::names::is_unit;
use super::numbers::parse_number;
use super::source::with_plain_spaces;
use crate::support::error::{Result, fail};
use csv_core::ReadFieldResult;

/// In the order in which they are tried. A space stands for any run of blanks.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b' '];
/// What a spreadsheet writes into a cell that it could not work out.
const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
/// What a row of units has for a column without one.
const NO_UNIT: [&str; 3] = ["", "-", "1"];
const TYPOGRAPHIC_MINUS: char = '\u{2212}';

/// The fields of a line, without their quotes.
fn split(line: &[u8], delimiter: u8) -> Vec<String> {
    let line = with_plain_spaces(line).replace(TYPOGRAPHIC_MINUS, "-");
    if delimiter == b' ' {
        return line.split_whitespace().map(|field| field.trim_matches('"').to_owned()).collect();
    }
    let mut parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
    let mut fields = Vec::new();
    let mut rest = line.as_bytes();
    let mut buffer = vec![0; line.len() + 1];
    let mut field_length = 0;
    loop {
        let (result, bytes_read, bytes_written) = parser.read_field(rest, &mut buffer[field_length..]);
        rest = &rest[bytes_read..];
        field_length += bytes_written;
        match result {
            // The next call, with no input, ends the last field.
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                let field = String::from_utf8_lossy(&buffer[..field_length]);
                fields.push(field.trim().trim_matches('"').to_owned());
                field_length = 0;
            }
            ReadFieldResult::End | ReadFieldResult::OutputFull => return fields,
        }
    }
}

/// The names in a header. Between blanks, a unit in brackets belongs to the name before it.
fn split_names(header: &[u8], delimiter: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in split(without_hash(header), delimiter) {
        let is_unit_of_previous = delimiter == b' ' && field.starts_with(['(', '[']);
        if is_unit_of_previous && let Some(previous) = names.last_mut() {
            previous.push_str(&field);
        } else {
            names.push(field);
        }
    }
    names
}

fn without_hash(line: &[u8]) -> &[u8] {
    line.strip_prefix(b"#").unwrap_or(line)
}

/// The number in a field, which may have a decimal comma.
fn number(field: &str) -> Option<f64> {
    parse_number(field.replacen(',', ".", 1))
}

fn is_number(field: &str) -> bool {
    number(field).is_some()
}

fn has_number(fields: &[String]) -> bool {
    fields.iter().any(|field| is_number(field))
}

/// How many fields there are up to the last that is not empty.
fn filled_length(fields: &[String]) -> usize {
    match fields.iter().rposition(|field| !field.is_empty()) {
        Some(last) => last + 1,
        None => 0,
    }
}

/// A line that holds nothing but numbers.
pub struct NumberRow {
    pub delimiter: u8,
    pub numbers: Vec<f64>,
}

/// Reads a line with the first delimiter that parts it into numbers alone, if there is one.
pub fn numbers_alone(line: &[u8]) -> Option<NumberRow> {
    for delimiter in DELIMITERS {
        if delimiter != b' ' && !line.contains(&delimiter) {
            continue;
        }
        let fields = split(line, delimiter);
        let fields = &fields[..filled_length(&fields)];
        let numbers: Vec<f64> = fields.iter().map_while(|field| number(field)).collect();
        if !numbers.is_empty() && numbers.len() == fields.len() {
            return Some(NumberRow { delimiter, numbers });
        }
    }
    None
}

/// Whether a line gives the units of the columns that `header` names.
pub fn is_row_of_units(header: &[u8], line: &[u8]) -> bool {
    for delimiter in DELIMITERS {
        let fields = split(without_hash(line), delimiter);
        if look_like_units(&fields) && fields.len() == split_names(header, delimiter).len() {
            return true;
        }
    }
    false
}

/// Whether at least half of the fields that state anything are units, and none of them is a number.
fn look_like_units(fields: &[String]) -> bool {
    let mut stated = 0;
    let mut units = 0;
    // Single letters prove nothing, since columns may well be called a, e or s.
    let mut has_long_unit = false;
    for field in fields {
        if NO_UNIT.contains(&field.as_str()) {
            continue;
        }
        if is_number(field) {
            return false;
        }
        stated += 1;
        let is_bracketed = field.starts_with(['(', '[']) && !field.bytes().any(|byte| byte.is_ascii_digit());
        if is_unit(field) || is_bracketed {
            units += 1;
            has_long_unit |= field.len() > 1;
        }
    }
    if stated == 0 {
        // A dash says that a column has no unit.
        return fields.iter().any(|field| field == "-");
    }
    has_long_unit && 2 * units >= stated
}

/// Whether a line starts with `#`, and not because its first cell is a spreadsheet's error.
pub fn is_comment(line: &[u8]) -> bool {
    line.starts_with(b"#") && !SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error.as_bytes()))
}

/// Whether a line holds nothing but delimiters and quotes.
pub fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_whitespace() || b",;\"".contains(byte))
}

/// How one table is written.
pub struct Dialect {
    delimiter: u8,
    /// The names of the columns.
    pub names: Vec<String>,
    /// Whether a number has had a point so far.
    has_points: bool,
    /// Whether one has had a comma. If a table has both, one of the two could be a thousands separator.
    has_commas: bool,
}

impl Dialect {
    pub fn new(delimiter: u8, names: Vec<String>) -> Self {
        Self { delimiter, names, has_points: false, has_commas: false }
    }

    /// Recognises a header by the row that follows it. Some delimiter must part both into the same columns, with a
    /// number in the row and none in the header.
    pub fn detect(header: &[u8], row: &[u8]) -> Option<Self> {
        let has_punctuation = header.contains(&b',') || header.contains(&b';');
        for delimiter in DELIMITERS {
            let mut names = split_names(header, delimiter);
            let fields = split(row, delimiter);
            // A table may have a single column, but not if its name holds another delimiter.
            let is_right_delimiter = names.len() > 1 || (delimiter == b' ' && !has_punctuation);
            // Empty fields at the end of either line do not count.
            let width = filled_length(&names).max(filled_length(&fields));
            let widths_agree = names.len() >= width && fields.len() >= width;
            if is_right_delimiter && widths_agree && has_number(&fields) && !has_number(&names) {
                names.truncate(width);
                return Some(Self::new(delimiter, names));
            }
        }
        None
    }

    /// Whether a line repeats the header, as where files were joined.
    pub fn is_header(&self, line: &[u8]) -> bool {
        let starts_with_digit = line.trim_ascii_start().first().is_some_and(u8::is_ascii_digit);
        !starts_with_digit && split_names(line, self.delimiter).starts_with(&self.names)
    }

    /// Whether a row can be read as it is, which is many times as fast as rewriting it. If so, it also notes whether
    /// the row has a decimal point, since [`Self::rewrite`] will not see it.
    pub fn passes_unchanged(&mut self, line: &[u8]) -> bool {
        let needs_rewriting = self.delimiter != b' '
            || self.has_commas
            || !line.is_ascii()
            || memchr::memchr2(b',', b'"', line).is_some();
        if needs_rewriting {
            return false;
        }
        self.has_points |= line.contains(&b'.');
        true
    }

    /// The row with spaces between its fields and decimal points in its numbers.
    pub fn rewrite(&mut self, line: &[u8]) -> Result<String> {
        let mut fields = split(line, self.delimiter);
        // Empty fields beyond the last column are dropped.
        fields.truncate(self.names.len().max(filled_length(&fields)));
        if fields.len() != self.names.len() {
            fail!(
                Data,
                "the row has {} fields, but the header names {}; correct one of them",
                fields.len(),
                self.names.len()
            );
        }
        // Each field must stay one word, so that those after it keep their places.
        for field in &mut fields {
            if is_number(field) {
                self.note_decimal_mark(field)?;
                *field = field.replace(',', ".");
            } else if field.is_empty() {
                *field = "(empty)".into();
            } else {
                *field = field.replace(char::is_whitespace, "_");
            }
        }
        Ok(fields.join(" "))
    }

    /// Notes which decimal mark a number has, and refuses a table that has used both.
    fn note_decimal_mark(&mut self, field: &str) -> Result<()> {
        self.has_points |= field.contains('.');
        self.has_commas |= field.contains(',');
        if self.has_points && self.has_commas {
            fail!(
                Data,
                "'{field}' is ambiguous: the file has numbers with points and with commas; write one decimal mark, and \
                 no thousands separators"
            );
        }
        Ok(())
    }
}
