//! Tables as spreadsheets and data frames write them. Rows are rewritten as COLVAR rows.

use super::names::is_unit;
use crate::support::error::{Result, fail};

/// In the order in which they are tried. A space stands for any run of blanks.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b' '];

pub struct Dialect {
    delimiter: u8,
    pub names: Vec<String>,
    /// The decimal marks seen so far, a point and a comma. Both together could be thousands separators.
    marks: [bool; 2],
}

fn split(line: &[u8], delimiter: u8) -> Vec<String> {
    let line = String::from_utf8_lossy(line).replace('\u{2212}', "-").replace(['\u{a0}', '\u{feff}'], " ");
    if delimiter == b' ' {
        return line.split_whitespace().map(|field| field.trim_matches('"').to_owned()).collect();
    }
    let mut parser = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
    let (mut rest, mut buffer, mut length, mut fields) = (line.as_bytes(), vec![0; line.len() + 1], 0, Vec::new());
    loop {
        let (result, consumed, produced) = parser.read_field(rest, &mut buffer[length..]);
        (rest, length) = (&rest[consumed..], length + produced);
        match result {
            csv_core::ReadFieldResult::InputEmpty => {}
            csv_core::ReadFieldResult::Field { .. } => {
                fields.push(
                    String::from_utf8_lossy(&buffer[..std::mem::take(&mut length)]).trim().trim_matches('"').to_owned(),
                );
            }
            _ => return fields,
        }
    }
}

/// Between blanks, a unit in brackets belongs to the name before it.
fn split_names(header: &[u8], delimiter: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in split(header.strip_prefix(b"#").unwrap_or(header), delimiter) {
        match names.last_mut().filter(|_| delimiter == b' ' && field.starts_with(['(', '['])) {
            Some(name) => *name += &field,
            None => names.push(field),
        }
    }
    names
}

fn number(field: &str) -> Option<f64> {
    field.replacen(',', ".", 1).parse().ok()
}

fn is_number(field: &str) -> bool {
    number(field).is_some()
}

/// How many fields there are up to the last that is not empty.
fn filled(fields: &[String]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// The delimiter and the numbers of a line that holds nothing else.
pub fn numbers_alone(line: &[u8]) -> Option<(u8, Vec<f64>)> {
    DELIMITERS.into_iter().find_map(|delimiter| {
        let fields = split(line, delimiter);
        let numbers: Vec<_> = fields[..filled(&fields)].iter().map(|field| number(field)).collect::<Option<_>>()?;
        (!numbers.is_empty() && (delimiter == b' ' || line.contains(&delimiter))).then_some((delimiter, numbers))
    })
}

/// Whether a line gives the units of the columns that `header` names.
pub fn is_row_of_units(header: &[u8], line: &[u8]) -> bool {
    DELIMITERS.into_iter().any(|delimiter| {
        let (names, fields) =
            (split_names(header, delimiter), split(line.strip_prefix(b"#").unwrap_or(line), delimiter));
        let is_bracketed = |field: &str| field.starts_with(['(', '[']) && !field.contains(|c: char| c.is_ascii_digit());
        let stated = Vec::from_iter(fields.iter().filter(|field| !["", "-", "1"].contains(&field.as_str())));
        let units = Vec::from_iter(stated.iter().filter(|field| is_unit(field) || is_bracketed(field)));
        // Columns may well be called a, e or s.
        let is_clear = units.iter().any(|unit| unit.len() > 1) && 2 * units.len() >= stated.len();
        let has_none = stated.is_empty() && fields.iter().any(|field| field == "-");
        (is_clear || has_none) && names.len() == fields.len() && !stated.iter().any(|field| is_number(field))
    })
}

/// Whether a line starts with `#`, and not because its first cell is a spreadsheet's error.
pub fn is_comment(line: &[u8]) -> bool {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    line.starts_with(b"#") && !ERRORS.iter().any(|error| line.starts_with(error.as_bytes()))
}

/// Whether a line holds nothing but delimiters.
pub fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_whitespace() || b",;\"".contains(byte))
}

impl Dialect {
    pub fn new(delimiter: u8, names: Vec<String>) -> Self {
        Self { delimiter, names, marks: [false; 2] }
    }

    /// Recognises a header by the row of numbers that follows it. Titles and comments above it are passed over.
    pub fn detect(header: &[u8], row: &[u8]) -> Option<Self> {
        let fits = |delimiter: u8| {
            let (names, fields) = (split_names(header, delimiter), split(row, delimiter));
            let numbers = |fields: &[String]| fields.iter().filter(|field| is_number(field)).count();
            let is_split = names.len() > 1 || (delimiter == b' ' && !header.iter().any(|byte| b",;".contains(byte)));
            let fits = is_split && fields.len() >= filled(&names) && names.len() >= filled(&fields);
            (fits && numbers(&fields) > 0 && numbers(&names) == 0)
                .then(|| Self::new(delimiter, names[..filled(&names).max(filled(&fields))].to_vec()))
        };
        DELIMITERS.into_iter().find_map(fits)
    }

    /// Whether a line repeats the header, as where files were joined.
    pub fn is_header(&self, line: &[u8]) -> bool {
        let first_byte = line.trim_ascii_start().first();
        !first_byte.is_some_and(u8::is_ascii_digit) && split_names(line, self.delimiter).starts_with(&self.names)
    }

    /// Whether a row can be read as it is, which is many times as fast as rewriting it.
    pub fn is_plain(&mut self, line: &[u8]) -> bool {
        let is_plain = self.delimiter == b' ' && !self.marks[1] && line.is_ascii();
        let is_plain = is_plain && memchr::memchr2(b',', b'"', line).is_none();
        self.marks[0] |= is_plain && line.contains(&b'.');
        is_plain
    }

    /// The row with spaces between its fields and decimal points in its numbers.
    pub fn rewrite(&mut self, line: &[u8]) -> Result<String> {
        let mut fields = split(line, self.delimiter);
        while fields.len() > self.names.len() && fields.pop_if(|field| field.is_empty()).is_some() {}
        if fields.len() != self.names.len() {
            fail!(
                Data,
                "the row has {} fields, but the header names {}; correct one of them",
                fields.len(),
                self.names.len()
            );
        }
        for field in &mut fields {
            if is_number(field) {
                self.marks = [self.marks[0] || field.contains('.'), self.marks[1] || field.contains(',')];
                if self.marks == [true; 2] {
                    fail!(
                        Data,
                        "'{field}' is ambiguous: the file has numbers with points and with commas; write one decimal mark, and no thousands separators"
                    );
                }
                *field = field.replace(',', ".");
            } else {
                *field = if field.is_empty() { "(empty)".into() } else { field.replace(char::is_whitespace, "_") };
            }
        }
        Ok(fields.join(" "))
    }
}
