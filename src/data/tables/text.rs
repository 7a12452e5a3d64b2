//! Takes text apart into headers and rows, whether it is a COLVAR file or has a header row.

use super::delimited::{Dialect, is_blank};
use super::reader::Reader;
use super::source::Lines;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;

/// A header row must come within this many lines that are no comments.
const MAX_PREAMBLE: usize = 50;
const NO_HEADER: &str =
    "there is data before any '#! FIELDS' line or header row that fits it; add one that names the columns";

#[derive(Default)]
enum Form {
    #[default]
    Unknown,
    Colvar,
    Delimited(Dialect),
}

#[derive(Default)]
struct Parser {
    form: Form,
    /// Before the form is known: the last line that was not blank, and the numbers of those that were no comments.
    previous: Vec<u8>,
    preamble: Vec<usize>,
    starts_with_number: bool,
}

pub fn read(mut lines: Lines, reader: &mut Reader, progress: &dyn Progress) -> Result<()> {
    progress.start("reading", lines.size);
    let (mut parser, mut line, mut unreported) = (Parser::default(), Vec::new(), 0);
    loop {
        reader.line += 1;
        if !lines.read(&mut line)? {
            return match parser.form {
                Form::Unknown if !parser.preamble.is_empty() => parser.refuse(reader),
                _ => Ok(()),
            };
        }
        parser.take(&line, reader)?;
        unreported += line.len();
        if unreported > 1 << 20 {
            progress.advance(std::mem::take(&mut unreported));
        }
    }
}

impl Parser {
    fn refuse(&self, reader: &mut Reader) -> Result<()> {
        reader.line = self.preamble[0];
        fail!(Data, "{NO_HEADER}")
    }

    fn take(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        // Joined files have a byte-order mark in the middle.
        let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line);
        match &mut self.form {
            Form::Colvar => take_colvar(line, reader),
            _ if is_blank(line) => Ok(()),
            // A spreadsheet's errors, such as #N/A, are no comments.
            Form::Delimited(_) if line.starts_with(b"#") && !line.get(1).is_some_and(u8::is_ascii_uppercase) => Ok(()),
            Form::Delimited(dialect) if dialect.is_header(line) => {
                reader.take_header(dialect.names.clone());
                Ok(())
            }
            Form::Delimited(dialect) => reader.take_row(dialect.rewrite(line)?.as_bytes(), true),
            Form::Unknown => self.detect(line, reader),
        }
    }

    fn detect(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        let text = line.trim_ascii_start();
        if text.strip_prefix(b"#!").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"FIELDS")) {
            self.form = Form::Colvar;
        } else if let Some(dialect) = Dialect::detect(&self.previous, line).filter(|_| !text.starts_with(b"#")) {
            reader.take_header(dialect.names.clone());
            self.form = Form::Delimited(dialect);
        } else {
            self.previous = text.to_vec();
            if !text.starts_with(b"#") {
                self.preamble.push(reader.line);
            }
            self.starts_with_number |= text[0].is_ascii_digit() && !text.iter().any(u8::is_ascii_alphabetic);
            return if self.preamble.len() > MAX_PREAMBLE { self.refuse(reader) } else { Ok(()) };
        }
        // A title may stand above the header, but rows of data would be lost.
        if self.starts_with_number { self.refuse(reader) } else { self.take(line, reader) }
    }
}

fn take_colvar(line: &[u8], reader: &mut Reader) -> Result<()> {
    let (data, comment) = line.split_at(memchr::memchr(b'#', line).unwrap_or(line.len()));
    let directive = comment.strip_prefix(b"#!").map(String::from_utf8_lossy);
    if !data.trim_ascii().is_empty() {
        // A restart appends its header to whatever a killed job left of its last line.
        reader.take_row(data, directive.is_none() && (line.ends_with(b"\n") || !comment.is_empty()))?;
    }
    let mut words = directive.iter().flat_map(|text| text.split_whitespace());
    match words.next() {
        Some("FIELDS") => reader.take_header(words.map(str::to_owned).collect()),
        Some("SET") => {
            if let (Some(key), Some(value)) = (words.next(), words.next()) {
                reader.take_setting(key, value);
            }
        }
        _ => {}
    }
    Ok(())
}
