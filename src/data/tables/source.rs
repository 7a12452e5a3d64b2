//! Opens a file or the standard input, and undoes compression and encodings. All sniffing is by content.

use crate::support::error::{Error, Result, fail};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const MAX_LINE_BYTES: usize = 4_000_000;
const SNIFFED_BYTES: u64 = 4096;

type Bytes = Box<dyn Read>;

pub enum Source {
    Text(Lines),
    /// A NumPy file, with its first bytes.
    Array(Vec<u8>, Bytes),
}

/// Returns the first bytes, and a reader that still has them.
fn peek(mut bytes: Bytes) -> std::io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(SNIFFED_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_read = Error::io("read", path);
        let bytes: Bytes =
            if path == "-" { Box::new(std::io::stdin()) } else { Box::new(File::open(path).map_err(&cannot_read)?) };
        let mut size =
            path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len() as usize);
        let (mut start, mut bytes) = peek(bytes).map_err(&cannot_read)?;
        if start.starts_with(b"\x1f\x8b") {
            (start, bytes) = peek(Box::new(flate2::read::MultiGzDecoder::new(bytes))).map_err(&cannot_read)?;
            size = None;
        }
        let encoding = match *start {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => return Ok(Self::Array(start, bytes)),
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            [0xef, 0xbb, 0xbf, ..] => Some(encoding_rs::UTF_8),
            _ => None,
        };
        if encoding.is_some() {
            let decoded = DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(bytes);
            (start, bytes) = peek(Box::new(decoded)).map_err(&cannot_read)?;
        }
        if start.iter().take(64).any(|&byte| byte == 0) {
            fail!(
                Data,
                "{}, line 1: this is not text; give a COLVAR, CSV, TSV or .npy file, which may be gzipped",
                path.display()
            );
        }
        // Old Macs, and some spreadsheets still, end lines with a carriage return alone.
        let lone_returns = !start.contains(&b'\n') && start.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'));
        let (reader, terminator) = (BufReader::with_capacity(1 << 16, bytes), if lone_returns { b'\r' } else { b'\n' });
        Ok(Self::Text(Lines { path: path.to_owned(), reader, terminator, size }))
    }
}

pub struct Lines {
    path: PathBuf,
    reader: BufReader<Bytes>,
    terminator: u8,
    /// About how many bytes there are, if that is known in advance.
    pub size: Option<usize>,
}

impl Lines {
    /// Reads about `size` bytes of whole lines, or nothing at the end. After an error, `text` has the lines before it.
    pub fn read_many(&mut self, text: &mut Vec<u8>, size: usize) -> Result<()> {
        text.clear();
        text.reserve(size + size / 8);
        let outcome = self.reader.by_ref().take(size as u64).read_to_end(text);
        if self.terminator != b'\n' {
            text.iter_mut().filter(|byte| **byte == self.terminator).for_each(|byte| *byte = b'\n');
        }
        let mut last = text.split_off(memchr::memrchr(b'\n', text).map_or(0, |newline| newline + 1));
        if outcome.map_err(|cause| Error::io("read", &self.path)(cause))? == size {
            self.complete(&mut last)?;
        }
        text.append(&mut last);
        Ok(())
    }

    /// Reads a line with its newline, which only the last can lack. Returns false at the end.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        self.complete(line).map(|()| !line.is_empty())
    }

    fn complete(&mut self, line: &mut Vec<u8>) -> Result<()> {
        let outcome = self.reader.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(self.terminator, line);
        outcome.map_err(|cause| Error::io("read", &self.path)(cause))?;
        if line.len() > MAX_LINE_BYTES {
            fail!(Data, "a line is past the limit of {MAX_LINE_BYTES} bytes; check that this is a table");
        }
        if let Some(last) = line.last_mut().filter(|last| **last == self.terminator) {
            *last = b'\n';
        }
        Ok(())
    }
}

/// The lines of a short text.
pub fn read_lines(path: &Path) -> Result<Vec<String>> {
    const MAX_BYTES: usize = 10_000_000;
    let (mut lines, mut line, mut bytes) = (Vec::new(), Vec::new(), 0);
    let Source::Text(mut text) = Source::open(path)? else {
        fail!(Data, "{} is an array; give a text", path.display())
    };
    while text.read(&mut line)? {
        bytes += line.len();
        if bytes > MAX_BYTES {
            fail!(Data, "{} is past the limit of {MAX_BYTES} bytes; check that it is the right file", path.display());
        }
        lines.push(String::from_utf8_lossy(&line).replace(['\u{a0}', '\u{feff}'], " "));
    }
    Ok(lines)
}
