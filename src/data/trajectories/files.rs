//! Opens a trajectory of any format, checks each frame, and says where and why reading failed.

use super::formats::{Format, Opener, Text, known_extensions};
use super::frame::{Frame, FrameReader, NO_CELL, damaged};
use crate::support::error::{Error, Result, fail};
use crate::support::progress::stop_if_asked;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind};
use std::path::{Path, PathBuf};

pub struct Trajectory {
    path: PathBuf,
    reader: Box<dyn FrameReader>,
    /// The number of the frame that is being read, counted from 1.
    frame_number: usize,
    /// How many atoms the first frame had.
    atoms: usize,
}

/// Whether a file is a structure or a trajectory.
pub fn is_trajectory(path: &Path) -> bool {
    Format::of(path).is_some()
}

/// The first frame of a file, which is all that a structure has.
pub fn first_frame(path: &Path) -> Result<Frame> {
    Ok(Trajectory::open(path)?.read()?.expect("a file without any frame is an error"))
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
        let Some(format) = Format::of(path) else {
            File::open(path).map_err(Error::io("read", path))?;
            fail!(Usage, "{} is of no known format; give one of {}", path.display(), known_extensions())
        };
        let reader = match format.opener {
            Opener::Text(open) => open(Text::open(path)?),
            Opener::Binary(open) => {
                let file = File::open(path).map_err(Error::io("read", path))?;
                open(BufReader::new(file)).map_err(|cause| unreadable(path, 1, &cause))?
            }
        };
        Ok(Self { path: path.to_owned(), reader, frame_number: 0, atoms: 0 })
    }

    /// The next frame, or none at the end.
    ///
    /// A file without any frame is an error. A last frame that is cut short, as by a running simulation, is left out.
    pub fn read(&mut self) -> Result<Option<Frame>> {
        stop_if_asked();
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
        let Some(mut frame) = self.reader.read()? else {
            return if is_first { Err(damaged("it has no atoms")) } else { Ok(None) };
        };
        let count = frame.positions.len();
        if count == 0 {
            return Err(damaged("it has no atoms"));
        }
        if !is_first && count != self.atoms {
            return Err(damaged(format!("it has {count} atoms, and the first had {}", self.atoms)));
        }
        if !is_finite(&frame) {
            return Err(damaged("a position, the box or the time is not a number"));
        }
        if frame.has_placeholder_box() {
            frame.cell = NO_CELL;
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
