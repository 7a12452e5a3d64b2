//! Writes COLVAR text, with as many digits as it takes to read every number back exactly.

use crate::data::features::Feature;
use std::fmt::Write;

/// A name as a `FIELDS` line can hold it.
pub fn one_word(name: &str) -> String {
    name.replace(char::is_whitespace, "_")
}

pub struct ColvarWriter {
    text: String,
}

impl ColvarWriter {
    /// Starts a table of the time and these columns.
    pub fn new(names: impl IntoIterator<Item = String>) -> Self {
        let mut text = String::from("#! FIELDS time");
        for name in names {
            text.push(' ');
            text.push_str(&one_word(&name));
        }
        text.push('\n');
        Self { text }
    }

    /// Declares the periodic columns, before any row. Only the length of a period matters to a reader.
    pub fn periods(&mut self, columns: &[Feature]) {
        for column in columns {
            let Some(period) = column.period else { continue };
            let name = one_word(&column.name);
            self.text += &format!("#! SET min_{name} {}\n#! SET max_{name} {}\n", -period / 2.0, period / 2.0);
        }
    }

    /// Adds a row, with a value for each column after the time.
    pub fn row(&mut self, time: f64, values: impl IntoIterator<Item = f64>) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, " {time:?}");
        for value in values {
            let _ = write!(self.text, " {value:.16e}");
        }
        self.text.push('\n');
    }

    /// Hands over the text so far, so that a long file need not be held whole.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// The text of the whole file.
    pub fn finish(self) -> String {
        self.text
    }
}
