//! Tables with a header row, as spreadsheets and data frames write them. Rows are rewritten as COLVAR rows.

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
        return line.split_whitespace().map(str::to_owned).collect();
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

fn is_number(field: &str) -> bool {
    field.replacen(',', ".", 1).parse::<f64>().is_ok()
}

/// Whether a line holds nothing but delimiters.
pub fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_whitespace() || b",;\"".contains(byte))
}

impl Dialect {
    /// Recognises a header by the row of numbers that follows it. Titles and comments above it are passed over.
    pub fn detect(header: &[u8], row: &[u8]) -> Option<Self> {
        let header = header.strip_prefix(b"#").unwrap_or(header);
        let fits = |delimiter: u8| {
            let (names, fields) = (split(header, delimiter), split(row, delimiter));
            let numbers = |fields: &[String]| fields.iter().filter(|field| is_number(field)).count();
            let filled =
                |fields: &[String]| fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
            let is_split = names.len() > 1 || (delimiter == b' ' && !header.iter().any(|byte| b",;".contains(byte)));
            let fits = is_split && fields.len() >= filled(&names) && names.len() >= filled(&fields);
            (fits && numbers(&fields) > 0 && numbers(&names) == 0).then(|| {
                let names = names[..filled(&names).max(filled(&fields))].to_vec();
                Self { delimiter, names, marks: [false; 2] }
            })
        };
        DELIMITERS.into_iter().find_map(fits)
    }

    /// Whether a line repeats the header, as where files were joined.
    pub fn is_header(&self, line: &[u8]) -> bool {
        let first_byte = line.trim_ascii_start().first();
        !first_byte.is_some_and(u8::is_ascii_digit) && split(line, self.delimiter).starts_with(&self.names)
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
