//! Reads the numbers in a piece of a file's text ahead of time, which any thread can do.
//!
//! It takes only *plain* rows: those that have the expected fields, a number in each wanted one, and no comment. All
//! other lines are left to the thread that reads the file, which knows what came before them and can report a fault.

use super::fields::Fields;

/// Which fields of a row go where.
#[derive(Clone, PartialEq)]
pub struct Layout {
    /// The column of the table that each field fills, if any.
    pub columns: Vec<Option<usize>>,
    pub time_field: Option<usize>,
    /// How many columns the table has.
    pub width: usize,
}

/// A line of a piece. It starts where the one before it ends.
pub struct Line {
    /// The position in the text after its last byte.
    pub end: usize,
    pub is_plain: bool,
}

#[derive(Default)]
pub struct Piece {
    /// Whole lines.
    pub text: Vec<u8>,
    /// How its rows are expected to look. Without a layout, no row is plain.
    pub layout: Option<Layout>,
    pub lines: Vec<Line>,
    /// For each plain row, its columns and then its time. What the file lacks is NaN.
    numbers: Vec<f64>,
}

impl Piece {
    /// Finds the lines of the text, and reads the plain rows among them.
    pub fn parse(&mut self) {
        self.lines.clear();
        self.numbers.clear();
        // One search of the whole text usually spares that of each line.
        let has_comments = memchr::memchr(b'#', &self.text).is_some();
        let mut start = 0;
        for newline in memchr::memchr_iter(b'\n', &self.text) {
            let end = newline + 1;
            let line = &self.text[start..end];
            let has_comment = has_comments && line.contains(&b'#');
            let is_plain = match &self.layout {
                Some(layout) if !has_comment => layout.append_if_plain(line, &mut self.numbers),
                _ => false,
            };
            self.lines.push(Line { end, is_plain });
            start = end;
        }
        // A last line without a newline may have been cut short.
        if start < self.text.len() {
            self.lines.push(Line { end: self.text.len(), is_plain: false });
        }
    }

    /// The numbers of each plain row: its columns, and then its time.
    pub fn plain_rows(&self) -> std::slice::ChunksExact<'_, f64> {
        let width = match &self.layout {
            Some(layout) => layout.width,
            None => 0,
        };
        self.numbers.chunks_exact(width + 1)
    }
}

impl Layout {
    /// Says whether a line is a plain row, and if so, appends its columns and its time to `numbers`.
    fn append_if_plain(&self, line: &[u8], numbers: &mut Vec<f64>) -> bool {
        let row_start = numbers.len();
        numbers.resize(row_start + self.width + 1, f64::NAN);
        let is_plain = self.fill(line, &mut numbers[row_start..]).is_some();
        if !is_plain {
            numbers.truncate(row_start);
        }
        is_plain
    }

    /// Writes the columns and the time of a line into `row`. Gives up, with `None`, once the line proves not plain.
    fn fill(&self, line: &[u8], row: &mut [f64]) -> Option<()> {
        let starts_like_number = matches!(line.trim_ascii_start(), [b'0'..=b'9' | b'-', ..]);
        if !starts_like_number {
            return None;
        }
        let mut fields = Fields::new(line);
        for (field, &column) in self.columns.iter().enumerate() {
            if self.time_field == Some(field) {
                let time = fields.next_number()?;
                if !time.is_finite() {
                    return None;
                }
                row[self.width] = time;
                if let Some(column) = column {
                    row[column] = time;
                }
            } else if let Some(column) = column {
                row[column] = fields.next_number()?;
            } else {
                fields.next_text()?;
            }
        }
        let has_more_fields = fields.next_text().is_some();
        if has_more_fields { None } else { Some(()) }
    }
}
