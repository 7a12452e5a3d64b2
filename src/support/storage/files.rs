//! Writing whole files safely, and PLUMED's conventions for their names.

use crate::support::error::{Error, Result, fail};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// How many backups PLUMED keeps of a file, unless `PLUMED_MAXBACKUP` says otherwise.
const DEFAULT_BACKUP_LIMIT: i64 = 100;
/// As in PLUMED, any negative limit means that there is none.
const NO_LIMIT: i64 = -1;
/// For PLUMED, what follows the last point of a name is an extension only if it has at most this many letters.
const LONGEST_EXTENSION: usize = 4;
/// Read and write for all, less what the user's umask takes away. A temporary file would be private otherwise.
const USUAL_PERMISSIONS: u32 = 0o666;

/// The file in the same folder whose name is that of `path` with something before and after it.
pub fn sibling(path: &Path, prefix: &str, suffix: &str) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!("{prefix}{name}{suffix}"))
}

/// A hidden name for a file while it is being written, which no other process uses.
fn temporary(path: &Path) -> PathBuf {
    sibling(path, ".", &format!(".{}.partial", std::process::id()))
}

/// Writes a file so that it is at all times either the old one or the new one, even if the machine fails.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    fill_atomically(path, &|file| file.write_all(bytes))
}

/// Writes the contents of a file, perhaps in several parts.
pub type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// As [`write_atomically`], for contents that are too long to be held at once.
pub fn fill_atomically(path: &Path, fill: Fill) -> Result<()> {
    let cannot_write = Error::io("write", path);
    // Renaming would replace a link or a device, such as /dev/null, instead of writing to it.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if fs::metadata(&target).is_ok_and(|metadata| !metadata.is_file()) {
        return File::create(&target).and_then(|mut device| fill(&mut device)).map_err(cannot_write);
    }
    let partial = temporary(&target);
    if let Err(cause) = write_and_rename(&partial, fill, &target) {
        let _ = fs::remove_file(&partial);
        return Err(cannot_write(cause));
    }
    sync_folder_of(&target);
    Ok(())
}

fn write_and_rename(partial: &Path, fill: Fill, target: &Path) -> io::Result<()> {
    let mut file = File::create(partial)?;
    fill(&mut file)?;
    file.sync_all()?;
    fs::rename(partial, target)
}

/// Writes a file whole, unless it exists, which is no error. Of several processes that try at once, exactly one writes
/// it.
pub fn write_unless_present(path: &Path, bytes: &[u8]) -> Result<()> {
    match write_new(path, bytes) {
        Err(cause) if !path.exists() => Err(Error::io("write", path)(cause)),
        _ => Ok(()),
    }
}

/// Fails if the file exists. It gets its name only once it is whole.
fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let permissions = fs::Permissions::from_mode(USUAL_PERMISSIONS);
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    Ok(())
}

/// Flushes the folder of a file, so that the file's new name reaches the disk. A failure is ignored: not every file
/// system can do that, and the file is whole either way.
pub fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    if let Ok(folder) = File::open(folder) {
        let _ = folder.sync_all();
    }
}

/// Fails now if [`write_atomically`] would fail later for want of a folder or a permission.
pub fn check_writable(path: &Path) -> Result<()> {
    if let Ok(metadata) = fs::metadata(path) {
        if metadata.is_dir() {
            fail!(Io, "cannot write {}: it is a folder; name a file", path.display());
        }
        // A device is written to directly.
        if !metadata.is_file() {
            return Ok(());
        }
    }
    let trial = temporary(path);
    File::create(&trial).map_err(Error::io("write", path))?;
    fs::remove_file(&trial).map_err(Error::io("write", path))
}

/// How many backups PLUMED keeps of a file.
fn backup_limit() -> i64 {
    let text = std::env::var("PLUMED_MAXBACKUP").unwrap_or_default();
    text.parse().unwrap_or(DEFAULT_BACKUP_LIMIT)
}

/// The first of `bck.0.name`, `bck.1.name` and so on that is not taken.
fn free_backup_name(path: &Path, limit: i64) -> Result<PathBuf> {
    let mut number = 0;
    while limit < 0 || number < limit {
        let name = sibling(path, &format!("bck.{number}."), "");
        if !name.exists() {
            return Ok(name);
        }
        number += 1;
    }
    fail!(Io, "{} has {limit} backups already; remove some, or raise PLUMED_MAXBACKUP", path.display())
}

/// Keeps an existing file as `bck.N.name`, as PLUMED does, within `PLUMED_MAXBACKUP` copies.
pub fn back_up(path: &Path) -> Result<()> {
    let limit = backup_limit();
    if limit == 0 || !path.is_file() {
        return Ok(());
    }
    let backup = free_backup_name(path, limit)?;
    // A link keeps the file readable under its own name until the new one replaces it. Not every file system has links.
    if fs::hard_link(path, &backup).is_err() {
        fs::copy(path, &backup).map_err(Error::io("back up", path))?;
    }
    Ok(())
}

/// Copies a file to `bck.last.name`, as PLUMED does before it rewinds one. An earlier copy becomes `bck.N.name`.
pub fn keep_last_copy(path: &Path) -> Result<()> {
    let copy = sibling(path, "bck.last.", "");
    if copy.exists() && backup_limit() != 0 {
        // Each restart may add a copy, so a limit on their number would stop a long chain of jobs.
        fs::rename(&copy, free_backup_name(path, NO_LIMIT)?).map_err(Error::io("back up", &copy))?;
    }
    let cannot_write = Error::io("write", &copy);
    fs::copy(path, &copy).map_err(&cannot_write)?;
    File::open(&copy).and_then(|file| file.sync_all()).map_err(cannot_write)
}

/// Adds a replica's suffix where PLUMED would: before the extension if there is one, or else at the end.
pub fn with_suffix(name: &str, suffix: &str) -> PathBuf {
    if name == "/dev/null" {
        return name.into();
    }
    if let Some((stem, extension)) = name.rsplit_once('.') {
        // The point may be part of a folder's name, or begin that of a hidden file.
        let is_within_file_name = !extension.contains('/') && !stem.ends_with('/');
        if is_within_file_name && (1..=LONGEST_EXTENSION).contains(&extension.len()) {
            return format!("{stem}{suffix}.{extension}").into();
        }
    }
    format!("{name}{suffix}").into()
}
