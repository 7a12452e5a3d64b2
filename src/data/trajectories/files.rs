//! Opens a trajectory by its extension, checks each frame, and says where and why reading failed.

use super::dcd::Dcd;
use super::frame::{Frame, FrameReader, damaged};
use super::gro::Gro;
use super::pdb::Pdb;
use super::text::Text;
use super::trr::Trr;
use super::xtc::Xtc;
use super::xyz::Xyz;
use crate::data::tables::Source;
use crate::support::error::{Error, Result, fail};
use std::fs::File;
use std::io::{self, BufReader, ErrorKind};
use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 6] = ["gro", "pdb", "xyz", "xtc", "trr", "dcd"];

pub struct Trajectory {
    path: PathBuf,
    reader: Box<dyn FrameReader>,
    /// The number of the frame that is being read, counted from 1.
    frame_number: usize,
    /// How many atoms the first frame had.
    atoms: usize,
}

/// The extension of a file in lower case, not counting a last `.gz`.
fn extension_of(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let (_, extension) = name.trim_end_matches(".gz").rsplit_once('.')?;
    Some(extension.to_owned())
}

/// Whether a file's name is that of a structure or a trajectory.
pub fn is_trajectory(path: &Path) -> bool {
    extension_of(path).is_some_and(|extension| EXTENSIONS.contains(&extension.as_str()))
}

fn open_binary(path: &Path) -> Result<BufReader<File>> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    Ok(BufReader::new(file))
}

fn open_text(path: &Path) -> Result<Text> {
    let Source::Text(lines) = Source::open(path)? else { fail!(Data, "{} is an array", path.display()) };
    Ok(Text::new(lines))
}

fn is_cut_short(cause: &io::Error) -> bool {
    cause.kind() == ErrorKind::UnexpectedEof
}

/// The error that the user sees.
fn unreadable(path: &Path, frame: usize, cause: &io::Error) -> Error {
    let cause = if is_cut_short(cause) { "it is cut short".into() } else { cause.to_string() };
    Error::Data(format!("{}, frame {frame}: {cause}; check the file, or convert it to XTC or GRO", path.display()))
}

impl Trajectory {
    pub fn open(path: &Path) -> Result<Self> {
        let reader: Box<dyn FrameReader> = match extension_of(path).as_deref() {
            Some("gro") => Box::new(Gro { text: open_text(path)? }),
            Some("pdb") => Box::new(Pdb::new(open_text(path)?)),
            Some("xyz") => Box::new(Xyz { text: open_text(path)? }),
            Some("xtc") => Box::new(Xtc { file: open_binary(path)? }),
            Some("trr") => Box::new(Trr { file: open_binary(path)? }),
            Some("dcd") => Box::new(Dcd::open(open_binary(path)?).map_err(|cause| unreadable(path, 1, &cause))?),
            _ => fail!(Usage, "{} is of no known format; give one of {}", path.display(), EXTENSIONS.join(", ")),
        };
        Ok(Self { path: path.to_owned(), reader, frame_number: 0, atoms: 0 })
    }

    /// The next frame, or none at the end.
    ///
    /// A file without any frame is an error. A last frame that is cut short, as by a running simulation, is left out.
    pub fn read(&mut self) -> Result<Option<Frame>> {
        self.frame_number += 1;
        match self.read_and_check() {
            Ok(frame) => Ok(frame),
            Err(cause) if is_cut_short(&cause) && self.frame_number > 1 => {
                log::warn!("{} ends within frame {}, which is left out", self.path.display(), self.frame_number);
                Ok(None)
            }
            Err(cause) => Err(unreadable(&self.path, self.frame_number, &cause)),
        }
    }

    fn read_and_check(&mut self) -> io::Result<Option<Frame>> {
        let is_first = self.frame_number == 1;
        let Some(frame) = self.reader.read()? else {
            return if is_first { Err(damaged("it has no atoms")) } else { Ok(None) };
        };
        let count = frame.positions.len();
        if !is_first && count != self.atoms {
            return Err(damaged(format!("it has {count} atoms, and the first had {}", self.atoms)));
        }
        if !is_finite(&frame) {
            return Err(damaged("a position, the box or the time is not a number"));
        }
        self.atoms = count;
        Ok(Some(frame))
    }
}

fn is_finite(frame: &Frame) -> bool {
    frame.positions.as_flattened().iter().all(|value| value.is_finite())
        && frame.cell.iter().all(|value| value.is_finite())
        && frame.time.is_none_or(f64::is_finite)
}
