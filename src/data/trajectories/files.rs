//! Opens a file by its extension, and says where and why reading it failed.

use super::dcd::Dcd;
use super::frame::{Frame, Reader, damaged};
use super::text::Text;
use super::xdr::{read_trr, read_xtc};
use crate::data::tables::Source;
use crate::support::error::{Error, Result, fail};
use std::io::{self, BufReader, ErrorKind};
use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 6] = ["gro", "pdb", "xyz", "xtc", "trr", "dcd"];

pub struct Trajectory {
    path: PathBuf,
    reader: Reader,
    frames: usize,
    /// How many the first frame had.
    atoms: usize,
}

fn format_of(path: &Path) -> Option<&'static str> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit_once('.')?.1;
    EXTENSIONS.into_iter().find(|&known| known == extension)
}

pub fn is_trajectory(path: &Path) -> bool {
    format_of(path).is_some()
}

fn unreadable(path: &Path, frame: usize, cause: &io::Error) -> Error {
    let cause = if cause.kind() == ErrorKind::UnexpectedEof { "it is cut short".into() } else { cause.to_string() };
    Error::Data(format!("{}, frame {frame}: {cause}; check the file, or convert it to XTC or GRO", path.display()))
}

impl Trajectory {
    pub fn open(path: &Path) -> Result<Self> {
        let binary = || std::fs::File::open(path).map(BufReader::new).map_err(Error::io("read", path));
        let text = |read: fn(&mut Text) -> io::Result<Option<Frame>>| -> Result<Reader> {
            let Source::Text(lines) = Source::open(path)? else { fail!(Data, "{} is an array", path.display()) };
            let mut text = Text::new(lines);
            Ok(Box::new(move || read(&mut text)))
        };
        let reader: Reader = match format_of(path) {
            Some("gro") => text(Text::read_gro)?,
            Some("pdb") => text(Text::read_pdb)?,
            Some("xyz") => text(Text::read_xyz)?,
            Some("xtc") => binary().map(|mut file| Box::new(move || read_xtc(&mut file)))?,
            Some("trr") => binary().map(|mut file| Box::new(move || read_trr(&mut file)))?,
            Some(_) => {
                let mut file = Dcd::open(binary()?).map_err(|cause| unreadable(path, 1, &cause))?;
                Box::new(move || file.read())
            }
            None => fail!(Usage, "{} is of no known format; give one of {}", path.display(), EXTENSIONS.join(", ")),
        };
        Ok(Self { path: path.to_owned(), reader, frames: 0, atoms: 0 })
    }

    /// A file without any frame is an error. A last frame that is cut short, as by a running simulation, is left out.
    pub fn read(&mut self) -> Result<Option<Frame>> {
        self.frames += 1;
        match (self.reader)().and_then(|frame| self.check(frame)) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof && self.frames > 1 => {
                log::warn!("{} ends within frame {}, which is left out", self.path.display(), self.frames);
                Ok(None)
            }
            outcome => outcome.map_err(|cause| unreadable(&self.path, self.frames, &cause)),
        }
    }

    fn check(&mut self, frame: Option<Frame>) -> io::Result<Option<Frame>> {
        let Some(frame) = frame else {
            return if self.frames > 1 { Ok(None) } else { Err(damaged("it has no atoms")) };
        };
        let count = frame.positions.len();
        if self.frames > 1 && count != self.atoms {
            return Err(damaged(format!("it has {count} atoms, and the first had {}", self.atoms)));
        }
        if !frame.positions.as_flattened().iter().chain(&frame.cell).chain(&frame.time).all(|value| value.is_finite()) {
            return Err(damaged("a position, the box or the time is not a number"));
        }
        self.atoms = count;
        Ok(Some(frame))
    }
}
