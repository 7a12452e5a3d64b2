//! Writing whole files safely, and PLUMED's conventions for their names.

use crate::support::error::{Error, Result, fail};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// `path` with something before and after its last component.
pub fn sibling(path: &Path, prefix: &str, suffix: &str) -> PathBuf {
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
    sync_folder_of(path);
    Ok(())
}

/// Writes a file whole, unless it exists. Of several processes that try at once, exactly one succeeds.
pub fn write_unless_present(path: &Path, bytes: &[u8]) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let write = || {
        let (folder, readable) = (path.parent().unwrap_or(Path::new(".")), fs::Permissions::from_mode(0o666));
        let mut file = tempfile::Builder::new().permissions(readable).tempfile_in(folder)?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
    };
    write().or_else(|cause| if path.exists() { Ok(()) } else { Err(Error::io("write", path)(cause)) })
}

/// Not every file system can sync a folder, and the file is whole either way.
pub fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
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

/// How many backups PLUMED keeps of a file. A negative number means no limit.
fn backup_limit() -> i64 {
    std::env::var("PLUMED_MAXBACKUP").ok().and_then(|text| text.parse().ok()).unwrap_or(100)
}

fn free_backup_name(path: &Path, limit: i64) -> Result<PathBuf> {
    let numbers = (0..).take_while(|&number| limit < 0 || number < limit);
    match numbers.map(|number| sibling(path, &format!("bck.{number}."), "")).find(|name| !name.exists()) {
        Some(name) => Ok(name),
        None => fail!(Io, "{} has {limit} backups already; remove some, or raise PLUMED_MAXBACKUP", path.display()),
    }
}

/// Keeps an existing file as `bck.N.name`, as PLUMED does, within `PLUMED_MAXBACKUP` copies.
pub fn back_up(path: &Path) -> Result<()> {
    if backup_limit() == 0 || !path.is_file() {
        return Ok(());
    }
    let backup = free_backup_name(path, backup_limit())?;
    // A link keeps the file readable under its own name until the new one replaces it.
    fs::hard_link(path, &backup).or_else(|_| fs::copy(path, &backup).map(drop)).map_err(Error::io("back up", path))
}

/// Copies a file to `bck.last.name`, as PLUMED does before it rewinds one. An earlier copy becomes `bck.N.name`.
pub fn keep_last_copy(path: &Path) -> Result<()> {
    let copy = sibling(path, "bck.last.", "");
    if copy.exists() && backup_limit() != 0 {
        // No limit, since it would end a long chain of jobs.
        fs::rename(&copy, free_backup_name(path, -1)?).map_err(Error::io("back up", &copy))?;
    }
    fs::copy(path, &copy).and_then(|_| File::open(&copy)?.sync_all()).map_err(Error::io("write", &copy))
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
