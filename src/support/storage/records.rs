//! The container of all our binary files: a signature line, then checksummed records of CBOR.
//!
//! A record is its length, the CRC-32 of its payload and the CRC-32 of those eight bytes (each four bytes,
//! little-endian), then the payload. The second checksum tells a damaged length from a file that is cut short.

use crate::support::error::{Error, Result, fail};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub const MAX_RECORD_BYTES: usize = 2_000_000_000;
const HEADER_BYTES: usize = 12;

pub struct Format {
    pub kind: &'static str,
    pub version: u32,
}

impl Format {
    pub fn signature(&self) -> Vec<u8> {
        format!("LOWLEARNER {} {}\n", self.kind, self.version).into_bytes()
    }

    fn check(&self, line: &[u8], path: &Path) -> Result<()> {
        let (kind, path) = (self.kind, path.display());
        let line = String::from_utf8_lossy(line);
        let version =
            line.strip_prefix(&format!("LOWLEARNER {kind} ")).and_then(|rest| rest.strip_suffix('\n')?.parse().ok());
        match version {
            None | Some(0) => {
                fail!(Data, "{path} is not a LowLearner {kind} file, or its start is damaged; check the name")
            }
            Some(version) if version > self.version => fail!(
                Data,
                "{path} has the {kind} format version {version}, which is newer than this release reads ({}); \
                 upgrade LowLearner",
                self.version
            ),
            Some(1..) => Ok(()),
        }
    }
}

/// Appends `value` to `bytes` as one record.
pub fn encode_record(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<()> {
    let start = bytes.len();
    bytes.resize(start + HEADER_BYTES, 0);
    ciborium::into_writer(value, &mut *bytes).map_err(|cause| Error::Io(format!("cannot encode a record: {cause}")))?;
    let (header, payload) = bytes[start..].split_at_mut(HEADER_BYTES);
    if payload.len() > MAX_RECORD_BYTES {
        fail!(Data, "{} bytes are past the limit of {MAX_RECORD_BYTES} for a model; lower `LANDMARKS`", payload.len());
    }
    header[..4].copy_from_slice(&(payload.len() as u32).to_le_bytes());
    header[4..8].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
    let checksum = crc32fast::hash(&header[..8]);
    header[8..].copy_from_slice(&checksum.to_le_bytes());
    Ok(())
}

pub enum Record<T> {
    Whole(T),
    End,
    /// The file ends within the record, or has only zeros from there on.
    Cut,
    Damaged(String),
}

pub struct RecordReader {
    path: PathBuf,
    reader: BufReader<File>,
    position: u64,
    length: u64,
}

impl RecordReader {
    pub fn open(path: &Path, format: &Format) -> Result<Self> {
        let cannot_read = Error::io("read", path);
        let file = File::open(path).map_err(&cannot_read)?;
        let length = file.metadata().map_err(&cannot_read)?.len();
        let mut reader = BufReader::new(file);
        let mut line = Vec::new();
        reader.by_ref().take(64).read_until(b'\n', &mut line).map_err(&cannot_read)?;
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
        if self.is_at_end() {
            return Ok(Record::End);
        }
        let Some(available) = (self.length - self.position).checked_sub(HEADER_BYTES as u64) else {
            return Ok(Record::Cut);
        };
        let header = self.take(HEADER_BYTES)?;
        let [length, payload_checksum, checksum] = [0, 1, 2].map(|word| u32::from_le_bytes(header.as_chunks().0[word]));
        if crc32fast::hash(&header[..8]) != checksum {
            return self.mismatch(&header);
        }
        if length as usize > MAX_RECORD_BYTES {
            return Ok(Record::Damaged(format!("a record is past the limit of {MAX_RECORD_BYTES} bytes")));
        }
        if u64::from(length) > available {
            return Ok(Record::Cut);
        }
        let payload = self.take(length as usize)?;
        if crc32fast::hash(&payload) != payload_checksum {
            return self.mismatch(&payload);
        }
        Ok(match ciborium::from_reader(payload.as_slice()) {
            Ok(value) => {
                self.position += HEADER_BYTES as u64 + u64::from(length);
                Record::Whole(value)
            }
            Err(cause) => Record::Damaged(format!("a record cannot be decoded ({cause})")),
        })
    }

    /// After a power cut, what had not reached the disk reads as zeros. If only those follow, the file was cut short.
    fn mismatch<T>(&mut self, last_read: &[u8]) -> Result<Record<T>> {
        let mut rest = (&mut self.reader).bytes();
        let is_cut = last_read.last() == Some(&0) && rest.all(|byte| byte.is_ok_and(|byte| byte == 0));
        Ok(if is_cut { Record::Cut } else { Record::Damaged("a checksum does not match".into()) })
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        self.reader.read_exact(&mut bytes).map_err(|cause| Error::io("read", &self.path)(cause))?;
        Ok(bytes)
    }
}
