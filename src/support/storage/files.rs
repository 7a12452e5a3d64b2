//! Writing whole files safely, and PLUMED's conventions for their names.

use crate::support::error::{Error, Result, fail};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// `path` with something before and after its last component.
fn sibling(path: &Path, prefix: &str, suffix: &str) -> PathBuf {
    path.with_file_name(format!("{prefix}{}{suffix}", path.file_name().unwrap_or_default().to_string_lossy()))
}

fn temporary(path: &Path) -> PathBuf {
    sibling(path, ".", &format!(".{}.partial", std::process::id()))
}

/// Writes, syncs and renames, so that the file is always either the old one or the new one.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let cannot_write = Error::io("write", path);
    // Renaming would replace a link or a device, such as /dev/null, instead of writing to it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes).map_err(cannot_write);
    }
    let partial = temporary(path);
    let write = || {
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        let _ = fs::remove_file(&partial);
        cannot_write(cause)
    })?;
    // Not every file system can sync a folder, and the file is whole either way.
    let _ = File::open(path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")))
        .and_then(|folder| folder.sync_all());
    Ok(())
}

/// Fails now if [`write_atomically`] would fail later for want of a folder or a permission.
pub fn check_writable(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => fail!(Io, "cannot write {}: it is a folder; name a file", path.display()),
        Ok(metadata) if !metadata.is_file() => Ok(()),
        _ => File::create(temporary(path))
            .and_then(|_| fs::remove_file(temporary(path)))
            .map_err(Error::io("write", path)),
    }
}

/// Keeps an existing file as `bck.N.name`, as PLUMED does, within `PLUMED_MAXBACKUP` copies.
pub fn back_up(path: &Path) -> Result<()> {
    let limit: i64 = std::env::var("PLUMED_MAXBACKUP").ok().and_then(|text| text.parse().ok()).unwrap_or(100);
    if limit == 0 || !path.is_file() {
        return Ok(());
    }
    let names = (0..)
        .take_while(|&number| limit < 0 || number < limit)
        .map(|number| sibling(path, &format!("bck.{number}."), ""));
    let Some(backup) = names.into_iter().find(|name| !name.exists()) else {
        fail!(Io, "{} has {limit} backups already; remove some, or raise PLUMED_MAXBACKUP", path.display());
    };
    // A link keeps the file readable under its own name until the new one replaces it.
    fs::hard_link(path, &backup).or_else(|_| fs::copy(path, &backup).map(drop)).map_err(Error::io("back up", path))
}

/// Copies a file to `bck.last.name`, as PLUMED does before it rewinds one.
pub fn keep_last_copy(path: &Path) -> Result<()> {
    let copy = sibling(path, "bck.last.", "");
    fs::copy(path, &copy).map(drop).map_err(Error::io("write", &copy))
}

/// Adds a replica's suffix where PLUMED would: before an extension of up to four letters, or else at the end.
pub fn with_suffix(name: &str, suffix: &str) -> PathBuf {
    match name.rsplit_once('.') {
        _ if name == "/dev/null" => name.into(),
        Some((stem, extension))
            if (1..=4).contains(&extension.len()) && !extension.contains('/') && !stem.ends_with('/') =>
        {
            format!("{stem}{suffix}.{extension}").into()
        }
        _ => format!("{name}{suffix}").into(),
    }
}
