//! Tells headers, comments and rows apart, line by line, whichever program wrote the text.
//!
//! The *form* of a text says which kind of file it is: PLUMED's COLVAR, a table such as CSV, GROMACS's `.xvg`, or the
//! output of Colvars or LAMMPS. The first lines go to a [`Preamble`] until that knows the form. From then on, headers
//! and rows go to the [`Reader`], always as fields between blanks.

use super::delimited::{is_blank, is_comment, is_row_of_units};
use super::pieces::Layout;
use super::preamble::{Form, NO_HEADER, Preamble, is_fields_line};
use super::programs::without_vectors;
use super::reader::Reader;
use crate::support::error::{Result, fail, listing};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Default)]
pub struct LineParser {
    /// Unknown at the start, and again where another header may begin.
    form: Option<Form>,
    preamble: Preamble,
    /// The previous line, if it repeated the header. A row of units may follow that.
    repeated_header: Option<Vec<u8>>,
    /// Whether the text has numbers alone, so that the names of its columns were made up.
    has_no_header: bool,
    /// Whether a line with `&` has ended the data of an `.xvg` file.
    has_ended: bool,
}

impl LineParser {
    /// Which field of a row goes to which column, so that other threads can read the next rows ahead of time. There is
    /// none unless the form's rows need no rewriting.
    pub fn layout(&self, reader: &Reader) -> Option<Layout> {
        let rows_are_plain = matches!(self.form, Some(Form::Colvar | Form::Xvg(_)));
        if rows_are_plain && !self.has_ended { reader.layout() } else { None }
    }

    /// Takes the next line, with its newline if it has one.
    pub fn take(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        // Joined files have a byte-order mark in the middle.
        let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
        if matches!(self.form, Some(Form::Colvar)) {
            return take_colvar_line(line, reader);
        }
        if is_blank(line) {
            return Ok(());
        }
        let Some(form) = &mut self.form else { return self.take_while_form_is_unknown(line, reader) };

        if let Some(header) = self.repeated_header.take()
            && is_row_of_units(&header, line)
        {
            return Ok(());
        }
        if let Form::Delimited(dialect) = form
            && !self.has_no_header
            && dialect.is_header(line)
        {
            reader.take_header(dialect.names.clone());
            self.repeated_header = Some(line.to_vec());
            return Ok(());
        }
        let trimmed = line.trim_ascii_start();
        if trimmed.starts_with(b"@") || is_comment(trimmed) {
            return self.take_comment(trimmed, reader);
        }
        if matches!(form, Form::Xvg(_)) {
            if trimmed.starts_with(b"&") {
                self.has_ended = true;
                return Ok(());
            }
            if self.has_ended {
                fail!(Data, "another set of data follows the '&'; give each set a column or a file of its own");
            }
        }
        take_data(form, line, reader)
    }

    /// Passes over a comment, unless it begins a new header, after which the form is worked out anew. A restart, or a
    /// file that was appended, brings such a header, which may name other columns.
    fn take_comment(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        let text = String::from_utf8_lossy(line);
        if is_fields_line(&text) && self.has_no_header {
            fail!(Data, "{NO_HEADER}");
        }
        if !self.begins_header(&text) {
            return Ok(());
        }
        self.finish(reader)?;
        self.form = None;
        self.take_while_form_is_unknown(line, reader)
    }

    /// Whether a comment is the start of a new header. In an `.xvg` file, that is any line with `@`. Elsewhere, it is a
    /// comment that starts with the name of the first column.
    fn begins_header(&self, comment: &str) -> bool {
        let Some(form) = &self.form else { return false };
        if matches!(form, Form::Xvg(_)) {
            return comment.starts_with('@');
        }
        let first_word = comment[1..].split_whitespace().next();
        let first_name = form.names().and_then(|names| names.first());
        !self.has_no_header && first_word == first_name.map(String::as_str)
    }

    /// Gives a line to the preamble, and begins to read rows if that line reveals the form.
    fn take_while_form_is_unknown(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        // Rows that the preamble already holds back are numbers that no header fitted.
        let has_no_header = !self.preamble.held.is_empty();
        match self.preamble.take(reader.line, line) {
            Ok(Some(form)) => self.begin(form, has_no_header, reader),
            Ok(None) => Ok(()),
            Err(error) => {
                self.point_to_start(reader);
                Err(error)
            }
        }
    }

    /// Sets the reader's line to where the data seem to begin, so that an error about the form names that line. A
    /// *title* is a line above the data that is no comment.
    fn point_to_start(&self, reader: &mut Reader) {
        if let Some(first_row) = self.preamble.held.first() {
            reader.line = first_row.number;
        } else if let Some(&first_title) = self.preamble.titles.first() {
            reader.line = first_title;
        }
    }

    /// Settles on a form, and reads the lines that were held back until it was known.
    fn begin(&mut self, form: Form, has_no_header: bool, reader: &mut Reader) -> Result<()> {
        if let Some(names) = form.names() {
            if has_no_header {
                let names = listing(names.iter().map(String::as_str));
                log::info!("{} has no header, so its columns are called {names}", reader.path().display());
            }
            reader.take_header(names.clone());
        }
        self.form = Some(form);
        self.has_no_header = has_no_header;
        let preamble = std::mem::take(&mut self.preamble);
        for line in preamble.held {
            reader.line = line.number;
            self.take(&line.text, reader)?;
        }
        Ok(())
    }

    /// Hands on what is still held back, at the end of the text or before a new header.
    pub fn finish(&mut self, reader: &mut Reader) -> Result<()> {
        let has_open_preamble = !self.preamble.held.is_empty() || !self.preamble.titles.is_empty();
        if self.form.is_none() && has_open_preamble {
            self.point_to_start(reader);
            let form = self.preamble.form_without_header()?;
            return self.begin(form, true, reader);
        }
        if let Some(Form::Lammps(rows)) = &self.form
            && let Some(unfinished_row) = rows.unfinished_row()
        {
            // LAMMPS writes several lines for a step, and the last step lacks some. Its row is given as not whole.
            return reader.take_row(unfinished_row.as_bytes(), false);
        }
        Ok(())
    }
}

/// Gives a line of data to the reader as fields between blanks.
///
/// The second argument of `take_row` says that the row is whole, and so cannot have been cut short by a killed job. A
/// row that was rewritten or joined here always counts as whole.
fn take_data(form: &mut Form, line: &[u8], reader: &mut Reader) -> Result<()> {
    let is_whole = line.ends_with(b"\n");
    match form {
        Form::Colvar | Form::Xvg(_) => reader.take_row(line, is_whole),
        Form::Colvars(_) => reader.take_row(&without_vectors(line), is_whole),
        Form::Delimited(dialect) => {
            if dialect.passes_unchanged(line) {
                reader.take_row(line, is_whole)
            } else {
                reader.take_row(dialect.rewrite(line)?.as_bytes(), true)
            }
        }
        // The rest of a step that was cut short is reported at the end.
        Form::Lammps(_) if !is_whole => Ok(()),
        Form::Lammps(rows) => match rows.take(&String::from_utf8_lossy(line))? {
            Some(row) => reader.take_row(row.as_bytes(), true),
            None => Ok(()),
        },
    }
}

/// A line of a COLVAR file has a row, a comment or both. A comment that starts with `#!` is part of a header.
fn take_colvar_line(line: &[u8], reader: &mut Reader) -> Result<()> {
    let comment_start = memchr::memchr(b'#', line).unwrap_or(line.len());
    let (row, comment) = line.split_at(comment_start);
    let directive = comment.strip_prefix(b"#!");
    if !row.trim_ascii().is_empty() {
        // A restart appends its header to whatever a killed job left of its last line.
        let is_whole = directive.is_none() && (line.ends_with(b"\n") || !comment.is_empty());
        reader.take_row(row, is_whole)?;
    }
    if let Some(directive) = directive {
        take_directive(&String::from_utf8_lossy(directive), reader);
    }
    Ok(())
}

/// Takes what follows `#!`: either `FIELDS` and the names of the columns, or `SET`, a key and its value.
fn take_directive(directive: &str, reader: &mut Reader) {
    let words: Vec<&str> = directive.split_whitespace().collect();
    let Some((keyword, arguments)) = words.split_first() else { return };
    let keyword = keyword.to_uppercase();
    if keyword == "FIELDS" {
        reader.take_header(arguments.iter().map(|name| name.to_string()).collect());
    } else if keyword == "SET"
        && let [key, value, ..] = arguments
    {
        reader.take_setting(key, value);
    }
}
