//! A file of records that is appended to, so that saving costs in proportion to what is new.
//!
//! The file begins with the *signature* of its format, a line that states its kind and version. Each *record* after
//! that is one serialized value with its length and checksums. The file is locked for as long as it is open, so that
//! two runs cannot write into each other.

use super::files::{back_up, sibling, sync_folder_of, write_atomically};
use super::records::{Format, encode_record};
use crate::support::error::{Error, Result, fail};
use serde::Serialize;
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub struct Journal {
    path: PathBuf,
    file: File,
    /// The end of the last whole record.
    length: u64,
    /// Room for the record that is being written.
    buffer: Vec<u8>,
}

impl Journal {
    /// Starts a file with its first record. An earlier file is backed up.
    pub fn create(path: &Path, format: &Format, first: &impl Serialize) -> Result<Self> {
        // Holding its lock shows that no other run is writing the earlier file.
        let _earlier = if path.is_file() { Some(Self::open(path)?) } else { None };
        let mut bytes = format.signature();
        encode_record(first, &mut bytes)?;
        back_up(path)?;
        write_atomically(path, &bytes)?;
        Self::open(path)
    }

    /// Opens a file to add to it, and keeps others from doing the same.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().append(true).open(path).map_err(Error::io("write", path))?;
        // Some cluster file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            fail!(
                Io,
                "{} is in use by another run or action; end that one, or give each its own `STATE`",
                path.display()
            );
        }
        let length = file.metadata().map_err(Error::io("read", path))?.len();
        Ok(Self { path: path.to_owned(), file, length, buffer: Vec::new() })
    }

    /// The size of the file in bytes.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Rewrites the file as the signature, then the records that `write` appends, and then the old file from the offset
    /// `kept` on. The file is at all times either the old one or the new one, and locked.
    pub fn replace_start(
        &mut self,
        kept: u64,
        format: &Format,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let path = fs::canonicalize(&self.path).map_err(Error::io("find", &self.path))?;
        // The lock keeps other runs from this name, so what a killed one has left is reused and does not pile up.
        let partial = sibling(&path, ".", ".partial");
        let replace = || {
            fs::write(&partial, format.signature()).map_err(Error::io("write", &partial))?;
            let mut new = Self::open(&partial)?;
            write(&mut new)?;
            new.take_place_of(&path, kept).map_err(Error::io("write", &partial))?;
            Ok(new)
        };
        match replace() {
            Ok(new) => {
                self.file = new.file;
                self.length = new.length;
                sync_folder_of(&path);
                Ok(())
            }
            Err(error) => {
                let _ = fs::remove_file(&partial);
                Err(error)
            }
        }
    }

    /// Appends an old file from the byte `kept` on, and takes over its name and its permissions.
    fn take_place_of(&mut self, old_path: &Path, kept: u64) -> io::Result<()> {
        let mut old = File::open(old_path)?;
        old.seek(SeekFrom::Start(kept))?;
        self.length += io::copy(&mut old, &mut self.file)?;
        self.file.set_permissions(old.metadata()?.permissions())?;
        self.file.sync_all()?;
        fs::rename(&self.path, old_path)
    }

    /// Marks the file as of this format, before records are added that an earlier release would misread. The file must
    /// be of the same kind, and its signature as long. One digit changes, so a crash leaves either version.
    pub fn raise_version(&self, format: &Format) -> Result<()> {
        // The journal's own handle can only append.
        let mut file = File::options().write(true).open(&self.path).map_err(Error::io("write", &self.path))?;
        file.write_all(&format.signature()).map_err(Error::io("write", &self.path))
    }

    /// Drops everything from `length` on.
    pub fn truncate(&mut self, length: u64) -> Result<()> {
        self.file.set_len(length).map_err(Error::io("write", &self.path))?;
        self.length = length;
        Ok(())
    }

    /// Hands a record to the system, so that it survives the death of this process.
    pub fn append(&mut self, record: &impl Serialize) -> Result<()> {
        self.buffer.clear();
        encode_record(record, &mut self.buffer)?;
        if let Err(cause) = self.file.write_all(&self.buffer) {
            // Should this fail too, readers skip the partial record.
            let _ = self.file.set_len(self.length);
            return Err(Error::io("add to", &self.path)(cause).at("what was saved before is intact"));
        }
        self.length += self.buffer.len() as u64;
        Ok(())
    }

    /// Waits until all records would survive the loss of the machine.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(Error::io("write", &self.path))
    }
}
