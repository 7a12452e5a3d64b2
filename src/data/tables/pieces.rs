//! Reads the numbers in a piece of text ahead of time, which any thread can do.
//!
//! It takes only rows about which there is nothing to say, and leaves all other lines to the reader.

use super::fields::Fields;

/// Which fields of a row go where.
#[derive(Clone, PartialEq)]
pub struct Layout {
    /// The column of the table that each field fills.
    pub columns: Vec<Option<usize>>,
    pub time_field: Option<usize>,
    /// How many columns the table has.
    pub width: usize,
}

#[derive(Default)]
pub struct Piece {
    /// Whole lines.
    pub text: Vec<u8>,
    pub layout: Option<Layout>,
    /// Where each line ends, and whether it is a plain row.
    pub lines: Vec<(usize, bool)>,
    /// For each plain row, its columns and then its time.
    pub numbers: Vec<f64>,
}

impl Piece {
    pub fn parse(&mut self) {
        self.lines.clear();
        self.numbers.clear();
        let (mut start, has_comments) = (0, memchr::memchr(b'#', &self.text).is_some());
        for end in memchr::memchr_iter(b'\n', &self.text).map(|newline| newline + 1) {
            let (line, first) = (&self.text[start..end], self.numbers.len());
            let is_plain = self.layout.as_ref().is_some_and(|layout| {
                self.numbers.resize(first + layout.width + 1, f64::NAN);
                !(has_comments && line.contains(&b'#')) && layout.parse(line, &mut self.numbers[first..]).is_some()
            });
            if !is_plain {
                self.numbers.truncate(first);
            }
            self.lines.push((end, is_plain));
            start = end;
        }
        if start < self.text.len() {
            self.lines.push((self.text.len(), false));
        }
    }
}

impl Layout {
    fn parse(&self, line: &[u8], numbers: &mut [f64]) -> Option<()> {
        matches!(line.trim_ascii_start(), [b'0'..=b'9' | b'-', ..]).then_some(())?;
        let mut fields = Fields::new(line);
        for (field, &column) in self.columns.iter().enumerate() {
            if self.time_field == Some(field) {
                numbers[self.width] = fields.number().filter(|time| time.is_finite())?;
                column.into_iter().for_each(|column| numbers[column] = numbers[self.width]);
            } else if let Some(column) = column {
                numbers[column] = fields.number()?;
            } else {
                fields.next(false)?;
            }
        }
        fields.next(false).is_none().then_some(())
    }
}
