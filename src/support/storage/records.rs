//! The container of all our binary files: a signature line, then checksummed records of CBOR.
//!
//! A record is its length, the CRC-32 of its payload and the CRC-32 of those eight bytes (each four bytes,
//! little-endian), then the payload. The second checksum tells a damaged length from a file that is cut short.
//!
//! The payload is one value in CBOR, a binary counterpart of JSON.

use crate::support::error::{Error, Result, fail};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub const MAX_RECORD_BYTES: usize = 2_000_000_000;
const HEADER_BYTES: usize = 12;
/// The header's own checksum is of this many bytes at its start.
const CHECKED_HEADER_BYTES: usize = 8;
/// No more than this is read in search of the end of the first line, since the file may be of any other kind.
const LONGEST_SIGNATURE: u64 = 64;

/// A kind of file, and the newest version of it that this release reads and writes.
pub struct Format {
    pub kind: &'static str,
    pub version: u32,
}

impl Format {
    /// The first line of such a file.
    pub fn signature(&self) -> Vec<u8> {
        format!("LOWLEARNER {} {}\n", self.kind, self.version).into_bytes()
    }

    /// Whether a path is a regular file that begins as those of this kind do, whatever their version.
    pub fn is_kind_of(&self, path: &Path) -> bool {
        // A pipe would lose what is read from it here.
        if !path.is_file() {
            return false;
        }
        let expected = format!("LOWLEARNER {} ", self.kind).into_bytes();
        let mut start = vec![0; expected.len()];
        let was_read = File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
        was_read && start == expected
    }

    /// Refuses a file with this first line, unless it is of this kind and no newer.
    fn check(&self, line: &[u8], path: &Path) -> Result<()> {
        let kind = self.kind;
        let path = path.display();
        let Some(version) = self.version_in(&String::from_utf8_lossy(line)) else {
            fail!(Data, "{path} is not a LowLearner {kind} file, or its start is damaged; check the name");
        };
        if version > self.version {
            fail!(
                Data,
                "{path} has the {kind} format version {version}, which is newer than this release reads ({}); \
                 upgrade LowLearner",
                self.version
            );
        }
        Ok(())
    }

    /// The version that a signature of this kind states. They count from 1.
    fn version_in(&self, line: &str) -> Option<u32> {
        let digits = line.strip_prefix(&format!("LOWLEARNER {} ", self.kind))?.strip_suffix('\n')?;
        digits.parse().ok().filter(|&version| version > 0)
    }
}

/// A value as bare CBOR, to send to another process.
pub fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).map_err(|cause| Error::Io(format!("cannot send: {cause}")))?;
    Ok(bytes)
}

/// The inverse of [`encode`].
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    ciborium::from_reader(bytes).map_err(|cause| Error::Io(format!("cannot receive: {cause}")))
}

/// Appends `value` to `bytes` as one record.
pub fn encode_record(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<()> {
    let start = bytes.len();
    bytes.resize(start + HEADER_BYTES, 0);
    ciborium::into_writer(value, &mut *bytes).map_err(|cause| Error::Io(format!("cannot encode a record: {cause}")))?;
    let (header, payload) = bytes[start..].split_at_mut(HEADER_BYTES);
    fill_header(header, payload)
}

/// Writes the length of the payload and the two checksums into the header.
fn fill_header(header: &mut [u8], payload: &[u8]) -> Result<()> {
    if payload.len() > MAX_RECORD_BYTES {
        fail!(Data, "{} bytes are past the limit of {MAX_RECORD_BYTES} for a model; lower `LANDMARKS`", payload.len());
    }
    let length = (payload.len() as u32).to_le_bytes();
    let payload_checksum = crc32fast::hash(payload).to_le_bytes();
    let (checked, own_checksum) = header.split_at_mut(CHECKED_HEADER_BYTES);
    checked.copy_from_slice([length, payload_checksum].as_flattened());
    own_checksum.copy_from_slice(&crc32fast::hash(checked).to_le_bytes());
    Ok(())
}

/// What a reader finds next.
pub enum Record<T> {
    Whole(T),
    End,
    /// The file ends within the record, or has only zeros from there on.
    Cut,
    /// The record is there but cannot be used. The text says why.
    Damaged(String),
}

pub struct RecordReader {
    path: PathBuf,
    reader: BufReader<File>,
    position: u64,
    /// The size of the file when it was opened. What is added later is not read.
    length: u64,
}

impl RecordReader {
    /// Checks the signature, and stops before the first record.
    pub fn open(path: &Path, format: &Format) -> Result<Self> {
        let cannot_read = Error::io("read", path);
        let file = File::open(path).map_err(&cannot_read)?;
        let length = file.metadata().map_err(&cannot_read)?.len();
        let mut reader = BufReader::new(file);
        let mut line = Vec::new();
        reader.by_ref().take(LONGEST_SIGNATURE).read_until(b'\n', &mut line).map_err(&cannot_read)?;
        format.check(&line, path)?;
        Ok(Self { path: path.to_owned(), reader, position: line.len() as u64, length })
    }

    /// The end of the last whole record that was read.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Goes on from an earlier [`Self::position`].
    pub fn seek(&mut self, position: u64) -> Result<()> {
        self.position = self.reader.seek(SeekFrom::Start(position)).map_err(Error::io("read", &self.path))?;
        Ok(())
    }

    pub fn is_at_end(&self) -> bool {
        self.position >= self.length
    }

    /// Reads the next record. After anything but a whole one, the reader is spent.
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<Record<T>> {
        let payload = match self.read_payload()? {
            Record::Whole(payload) => payload,
            Record::End => return Ok(Record::End),
            Record::Cut => return Ok(Record::Cut),
            Record::Damaged(cause) => return Ok(Record::Damaged(cause)),
        };
        match ciborium::from_reader(payload.as_slice()) {
            Ok(value) => {
                self.position += (HEADER_BYTES + payload.len()) as u64;
                Ok(Record::Whole(value))
            }
            Err(cause) => Ok(Record::Damaged(format!("a record cannot be decoded ({cause})"))),
        }
    }

    /// The bytes of the next record's value, if both checksums match.
    fn read_payload(&mut self) -> Result<Record<Vec<u8>>> {
        if self.is_at_end() {
            return Ok(Record::End);
        }
        let Some(available) = (self.length - self.position).checked_sub(HEADER_BYTES as u64) else {
            return Ok(Record::Cut);
        };
        let header = self.take(HEADER_BYTES)?;
        let (words, _) = header.as_chunks();
        let length = u32::from_le_bytes(words[0]);
        let payload_checksum = u32::from_le_bytes(words[1]);
        let own_checksum = u32::from_le_bytes(words[2]);
        if crc32fast::hash(&header[..CHECKED_HEADER_BYTES]) != own_checksum {
            return Ok(self.cut_or_damaged(&header));
        }
        if length as usize > MAX_RECORD_BYTES {
            return Ok(Record::Damaged(format!("a record is past the limit of {MAX_RECORD_BYTES} bytes")));
        }
        if u64::from(length) > available {
            return Ok(Record::Cut);
        }
        let payload = self.take(length as usize)?;
        if crc32fast::hash(&payload) != payload_checksum {
            return Ok(self.cut_or_damaged(&payload));
        }
        Ok(Record::Whole(payload))
    }

    /// Tells whether bytes with a wrong checksum belong to a record that was cut short or to a damaged one.
    ///
    /// After a power cut, what had not reached the disk reads as zeros. So if the bytes end in a zero and only zeros
    /// follow, the file was cut short.
    fn cut_or_damaged(&mut self, just_read: &[u8]) -> Record<Vec<u8>> {
        let mut rest = (&mut self.reader).bytes();
        let is_cut = just_read.last() == Some(&0) && rest.all(|byte| byte.is_ok_and(|byte| byte == 0));
        if is_cut { Record::Cut } else { Record::Damaged("a checksum does not match".into()) }
    }

    /// Reads the next `count` bytes.
    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        self.reader.read_exact(&mut bytes).map_err(|cause| Error::io("read", &self.path)(cause))?;
        Ok(bytes)
    }
}
