//! The lines of a file.

use crate::error::{Error, Result, fail};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

const MAX_LINE_BYTES: usize = 4_000_000;

pub struct Lines {
    path: PathBuf,
    reader: Box<dyn BufRead>,
    /// The size of the text, if it is known in advance.
    pub size: Option<usize>,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::io("read", path))?;
        let size = file.metadata().ok().map(|metadata| metadata.len() as usize);
        Ok(Self { path: path.to_owned(), reader: Box::new(BufReader::with_capacity(1 << 16, file)), size })
    }

    /// Reads a line with its newline, which only the last can lack. Returns false at the end.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        let outcome = self.reader.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', line);
        outcome.map_err(|cause| Error::io("read", &self.path)(cause))?;
        if line.len() > MAX_LINE_BYTES {
            fail!(Data, "a line is past the limit of {MAX_LINE_BYTES} bytes; check that this is a table");
        }
        Ok(!line.is_empty())
    }
}
