//! Writes COLVAR text, with as many digits as it takes to read every number back exactly.

use std::fmt::Write;

pub struct ColvarWriter {
    text: String,
}

impl ColvarWriter {
    /// Starts a table of the time and these columns.
    pub fn new(names: impl IntoIterator<Item = String>) -> Self {
        Self { text: names.into_iter().fold("#! FIELDS time".to_owned(), |line, name| line + " " + &name) + "\n" }
    }

    pub fn row(&mut self, time: f64, values: impl IntoIterator<Item = f64>) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, " {time:?}");
        for value in values {
            let _ = write!(self.text, " {value:.16e}");
        }
        self.text.push('\n');
    }

    pub fn finish(self) -> String {
        self.text
    }
}
