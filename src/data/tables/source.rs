//! Opens a file or the standard input, and undoes compression and encodings.
//!
//! The kind of a file is told from its first bytes, and never from its name.

use crate::support::error::{Error, Result, fail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const MAX_LINE_BYTES: usize = 4_000_000;
/// The limit for a text that is read whole.
const MAX_SHORT_TEXT_BYTES: usize = 10_000_000;
const BUFFER_BYTES: usize = 1 << 16;
/// The kind of a file is told from this many bytes.
const PEEKED_BYTES: u64 = 4096;
/// A zero among this many first bytes shows that a file is not text.
const BYTES_WITHOUT_ZERO: usize = 64;
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
const NUMPY_SIGNATURE: &[u8] = b"\x93NUMPY";

type Bytes = Box<dyn Read>;

/// An opened file: a source of bytes. It has nothing to do with `samples::Source`, which says where a sample was taken.
pub enum Source {
    Text(Lines),
    /// A NumPy file.
    Array(Bytes),
}

/// A stream whose first bytes can be looked at without using them up. The standard input cannot be rewound.
struct Peeked {
    start: Vec<u8>,
    /// The whole stream, with its start.
    bytes: Bytes,
}

impl Peeked {
    fn new(mut bytes: Bytes, path: &Path) -> Result<Self> {
        let mut start = Vec::new();
        bytes.by_ref().take(PEEKED_BYTES).read_to_end(&mut start).map_err(Error::io("read", path))?;
        let whole = Cursor::new(start.clone()).chain(bytes);
        Ok(Self { start, bytes: Box::new(whole) })
    }
}

impl Source {
    /// The path `-` stands for the standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes: Bytes = if path == "-" {
            Box::new(std::io::stdin())
        } else {
            Box::new(File::open(path).map_err(Error::io("read", path))?)
        };
        let mut size = size_of_file(path);
        let mut stream = Peeked::new(bytes, path)?;
        if stream.start.starts_with(GZIP_SIGNATURE) {
            stream = Peeked::new(Box::new(MultiGzDecoder::new(stream.bytes)), path)?;
            size = None;
        }
        if stream.start.starts_with(NUMPY_SIGNATURE) {
            return Ok(Self::Array(stream.bytes));
        }
        if let Some(encoding) = encoding_of(&stream.start) {
            let decoded = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(stream.bytes);
            stream = Peeked::new(Box::new(decoded), path)?;
        }
        if stream.start.iter().take(BYTES_WITHOUT_ZERO).any(|&byte| byte == 0) {
            fail!(
                Data,
                "{}, line 1: this is not text; give a COLVAR, CSV, TSV or .npy file, which may be gzipped",
                path.display()
            );
        }
        let terminator = terminator_of_lines(&stream.start);
        let reader = BufReader::with_capacity(BUFFER_BYTES, stream.bytes);
        Ok(Self::Text(Lines { path: path.to_owned(), reader, terminator, size }))
    }
}

/// The size of a file in bytes. A pipe has none.
fn size_of_file(path: &Path) -> Option<usize> {
    let metadata = path.metadata().ok()?;
    if metadata.is_file() { Some(metadata.len() as usize) } else { None }
}

/// The encoding of a text that needs decoding. It shows in a byte-order mark, or in the zero bytes with which UTF-16
/// pads Latin letters.
fn encoding_of(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        [0xef, 0xbb, 0xbf, ..] => Some(UTF_8),
        _ => None,
    }
}

/// The byte that ends lines, judged from the start of a text. Old Macs, and some spreadsheets still, use a carriage
/// return alone.
fn terminator_of_lines(start: &[u8]) -> u8 {
    // A newline may yet follow a carriage return in the very last place.
    let all_but_last = &start[..start.len().saturating_sub(1)];
    if !start.contains(&b'\n') && all_but_last.contains(&b'\r') { b'\r' } else { b'\n' }
}

/// The lines of a text. They come in UTF-8 and end in a newline, whatever the file has.
pub struct Lines {
    path: PathBuf,
    reader: BufReader<Bytes>,
    /// The byte that ends a line in the file.
    terminator: u8,
    /// About how many bytes there are, if that is known in advance.
    pub size: Option<usize>,
}

impl Lines {
    /// Reads about `size` bytes of whole lines, or nothing at the end. After an error, `text` has the lines before it.
    pub fn read_many(&mut self, text: &mut Vec<u8>, size: usize) -> Result<()> {
        let room_for_last_line = size / 8;
        text.clear();
        text.reserve(size + room_for_last_line);
        let outcome = self.reader.by_ref().take(size as u64).read_to_end(text);
        if self.terminator != b'\n' {
            for byte in text.iter_mut() {
                if *byte == self.terminator {
                    *byte = b'\n';
                }
            }
        }
        let end_of_whole_lines = match memchr::memrchr(b'\n', text) {
            Some(newline) => newline + 1,
            None => 0,
        };
        let mut last_line = text.split_off(end_of_whole_lines);
        let bytes_read = outcome.map_err(|cause| self.cannot_read(cause))?;
        if bytes_read == size {
            self.complete(&mut last_line)?;
        }
        text.append(&mut last_line);
        Ok(())
    }

    /// Reads a line with its newline, which only the last can lack. Returns false at the end.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        self.complete(line)?;
        Ok(!line.is_empty())
    }

    /// Appends the rest of the current line.
    fn complete(&mut self, line: &mut Vec<u8>) -> Result<()> {
        let outcome = self.reader.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(self.terminator, line);
        outcome.map_err(|cause| self.cannot_read(cause))?;
        if line.len() > MAX_LINE_BYTES {
            fail!(Data, "a line is past the limit of {MAX_LINE_BYTES} bytes; check that this is a table");
        }
        if let Some(last) = line.last_mut()
            && *last == self.terminator
        {
            *last = b'\n';
        }
        Ok(())
    }

    fn cannot_read(&self, cause: std::io::Error) -> Error {
        Error::io("read", &self.path)(cause)
    }
}

/// A line as a string, with spaces for the no-break spaces and byte-order marks that editors leave behind.
pub fn with_plain_spaces(line: &[u8]) -> String {
    String::from_utf8_lossy(line).replace(['\u{a0}', '\u{feff}'], " ")
}

/// The names in the header that a file of PLUMED begins with. Other files have none. A pipe is not looked into, since
/// that would use it up, and what is wrong with a file is left for its reader to report.
pub fn first_fields(path: &Path) -> Vec<String> {
    /// Comments may come before a header.
    const SEARCHED_LINES: usize = 100;
    let Some(Ok(Source::Text(mut lines))) = path.is_file().then(|| Source::open(path)) else { return Vec::new() };
    let mut line = Vec::new();
    for _ in 0..SEARCHED_LINES {
        if !lines.read(&mut line).unwrap_or(false) {
            break;
        }
        if let Some(names) = with_plain_spaces(&line).trim_start().strip_prefix("#! FIELDS") {
            return names.split_whitespace().map(str::to_owned).collect();
        }
    }
    Vec::new()
}

/// The lines of a short text.
pub fn read_lines(path: &Path) -> Result<Vec<String>> {
    let Source::Text(mut text) = Source::open(path)? else {
        fail!(Data, "{} is an array; give a text", path.display())
    };
    let mut lines = Vec::new();
    let mut line = Vec::new();
    let mut bytes_read = 0;
    while text.read(&mut line)? {
        bytes_read += line.len();
        if bytes_read > MAX_SHORT_TEXT_BYTES {
            fail!(
                Data,
                "{} is past the limit of {MAX_SHORT_TEXT_BYTES} bytes; check that it is the right file",
                path.display()
            );
        }
        lines.push(with_plain_spaces(&line));
    }
    Ok(lines)
}
