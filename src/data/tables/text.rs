//! Takes text apart into headers and rows, whichever program wrote it.

use super::delimited::{is_blank, is_comment, is_row_of_units};
use super::parsing_queue::ParsingQueue;
use super::pieces::{Layout, Piece};
use super::preamble::{Form, NO_HEADER, Preamble, is_fields_line};
use super::programs::without_vectors;
use super::reader::Reader;
use super::source::Lines;
use crate::support::error::{Result, fail, listing};
use crate::support::progress::Progress;

/// The bytes that a thread parses at a time.
pub(super) const PIECE: usize = 1 << 17;
/// With their numbers, this many pieces take a few megabytes, however many cores there are.
const PIECES_AHEAD: usize = 8;

#[derive(Default)]
struct Parser {
    /// Unknown at the start, and again where another header may begin.
    form: Option<Form>,
    preamble: Preamble,
    /// The last line, if it repeated the header.
    header: Option<Vec<u8>>,
    has_no_header: bool,
    /// A line with `&` has ended the data of an `.xvg` file.
    has_ended: bool,
}

pub fn read(mut lines: Lines, reader: &mut Reader, progress: &dyn Progress) -> Result<()> {
    progress.start("reading", lines.size);
    let (mut parser, mut spare) = (Parser::default(), Vec::<Piece>::new());
    // How the file ended. An error there counts only after the lines before it.
    let mut end = None;
    std::thread::scope(|scope| -> Result<()> {
        let mut ahead = ParsingQueue::default();
        loop {
            let layout = parser.layout(reader);
            while end.is_none() && ahead.length() < if layout.is_some() { PIECES_AHEAD } else { 1 } {
                let mut piece = Piece { layout: layout.clone(), ..spare.pop().unwrap_or_default() };
                let outcome = lines.read_many(&mut piece.text, PIECE);
                end = (outcome.is_err() || piece.text.len() < PIECE).then_some(outcome);
                ahead.push(piece, scope);
            }
            let Some(piece) = ahead.pop() else { return Ok(()) };
            parser.take_piece(&piece, reader)?;
            progress.advance(piece.text.len());
            spare.push(piece);
        }
    })?;
    reader.line += 1;
    end.transpose()?;
    parser.finish(reader)
}

impl Parser {
    fn layout(&self, reader: &Reader) -> Option<Layout> {
        reader.layout().filter(|_| matches!(self.form, Some(Form::Colvar | Form::Xvg(_))) && !self.has_ended)
    }

    fn take_piece(&mut self, piece: &Piece, reader: &mut Reader) -> Result<()> {
        let mut rows = piece.numbers.chunks_exact(piece.layout.as_ref().map_or(0, |layout| layout.width) + 1);
        let (mut start, mut layout_holds) = (0, None);
        for (index, &(end, is_plain)) in piece.lines.iter().enumerate() {
            reader.line += 1;
            let row = is_plain.then(|| rows.next()).flatten().and_then(<[f64]>::split_last);
            // The reader sees the last plain row itself, since it judges a line that is cut short by the one before.
            let is_followed = piece.lines.get(index + 1).is_some_and(|next| next.1);
            match row
                .filter(|_| is_followed && *layout_holds.get_or_insert_with(|| self.layout(reader) == piece.layout))
            {
                Some((&time, row)) => reader.take_parsed(row, time)?,
                None => {
                    self.take(&piece.text[start..end], reader)?;
                    layout_holds = None;
                }
            }
            start = end;
        }
        Ok(())
    }

    fn take(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        // Joined files have a byte-order mark in the middle.
        let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line);
        let (form, is_whole) = match &mut self.form {
            Some(Form::Colvar) => return take_colvar(line, reader),
            _ if is_blank(line) => return Ok(()),
            Some(form) => (form, line.ends_with(b"\n")),
            None => return self.detect(line, reader),
        };
        let start = line.trim_ascii_start();
        if self.header.take().is_some_and(|header| is_row_of_units(&header, line)) {
            return Ok(());
        }
        match form {
            Form::Delimited(dialect) if !self.has_no_header && dialect.is_header(line) => {
                reader.take_header(dialect.names.clone());
                self.header = Some(line.to_vec());
                Ok(())
            }
            _ if start[0] == b'@' || is_comment(start) => self.take_comment(start, reader),
            Form::Xvg(_) if start[0] == b'&' => {
                self.has_ended = true;
                Ok(())
            }
            Form::Xvg(_) if self.has_ended => {
                fail!(Data, "another set of data follows the '&'; give each set a column or a file of its own")
            }
            Form::Delimited(dialect) => match dialect.is_plain(line) {
                true => reader.take_row(line, is_whole),
                false => reader.take_row(dialect.rewrite(line)?.as_bytes(), true),
            },
            Form::Colvars(_) => reader.take_row(&without_vectors(line), is_whole),
            // The rest of a step that was cut short is reported at the end.
            Form::Lammps(_) if !is_whole => Ok(()),
            Form::Lammps(rows) => match rows.take(&String::from_utf8_lossy(line))? {
                Some(row) => reader.take_row(row.as_bytes(), true),
                None => Ok(()),
            },
            Form::Xvg(_) | Form::Colvar => reader.take_row(line, is_whole),
        }
    }

    /// A restart, or a file that was appended, brings a new header, which may name other columns.
    fn take_comment(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        let text = String::from_utf8_lossy(line);
        if is_fields_line(&text) && self.has_no_header {
            fail!(Data, "{NO_HEADER}");
        }
        let first_name = self.form.as_ref().and_then(Form::names).and_then(|names| names.first());
        let is_header = match self.form {
            Some(Form::Xvg(_)) => text.starts_with('@'),
            _ => !self.has_no_header && text[1..].split_whitespace().next() == first_name.map(String::as_str),
        };
        if is_header {
            self.finish(reader)?;
            self.form = None;
            return self.detect(line, reader);
        }
        Ok(())
    }

    fn detect(&mut self, line: &[u8], reader: &mut Reader) -> Result<()> {
        let had_rows = !self.preamble.held.is_empty();
        match self.preamble.take(reader.line, line) {
            Ok(Some(form)) => self.begin(form, had_rows, reader),
            Ok(None) => Ok(()),
            Err(error) => {
                self.point_to_start(reader);
                Err(error)
            }
        }
    }

    fn point_to_start(&self, reader: &mut Reader) {
        let first_row = self.preamble.held.first().map(|row| row.0);
        reader.line = first_row.or(self.preamble.titles.first().copied()).unwrap_or(reader.line);
    }

    /// Reads the lines that were held back until the form was known.
    fn begin(&mut self, form: Form, has_no_header: bool, reader: &mut Reader) -> Result<()> {
        if let Some(names) = form.names() {
            if has_no_header {
                let names = listing(names.iter().map(String::as_str));
                log::info!("{} has no header, so its columns are called {names}", reader.path().display());
            }
            reader.take_header(names.clone());
        }
        (self.form, self.has_no_header) = (Some(form), has_no_header);
        for (number, line) in std::mem::take(&mut self.preamble).held {
            reader.line = number;
            self.take(&line, reader)?;
        }
        Ok(())
    }

    fn finish(&mut self, reader: &mut Reader) -> Result<()> {
        match &self.form {
            None if !self.preamble.held.is_empty() || !self.preamble.titles.is_empty() => {
                self.point_to_start(reader);
                let form = self.preamble.without_header()?;
                self.begin(form, true, reader)
            }
            Some(Form::Lammps(rows)) => rows.rest().map_or(Ok(()), |row| reader.take_row(row.as_bytes(), false)),
            _ => Ok(()),
        }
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
    match words.next().map(str::to_uppercase).as_deref() {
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
