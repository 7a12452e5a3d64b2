//! Reads the events of a state file, up to the first that is not whole.

use crate::simulation::events::Event;
use crate::simulation::settings::RunHeader;
use crate::support::error::{Result, fail};
use crate::support::storage::{Format, Record, RecordReader};
use std::path::{Path, PathBuf};

/// Each version only adds to the one before, whose records are read as they are. Version 2 added kinds of event, and
/// version 3 the energies of a sample.
pub const FORMAT: Format = Format { kind: "state", version: 3 };
/// Steps below this can be added to each other without overflowing. A file with others is damaged.
const STEP_LIMIT: i64 = 1 << 61;

pub struct History {
    path: PathBuf,
    reader: RecordReader,
    /// Why the events have ended early, if they have.
    pub damage: Option<String>,
}

impl History {
    /// Reads the header, and stops before the first event.
    pub fn open(path: &Path) -> Result<(RunHeader, Self)> {
        let mut reader = RecordReader::open(path, &FORMAT)?;
        let Record::Whole(header) = reader.read()? else {
            fail!(Data, "{} is damaged at its start; restore it, or start afresh with RESTART=NO", path.display());
        };
        Ok((header, Self { path: path.to_owned(), reader, damage: None }))
    }

    /// The byte after the last event that was read.
    pub fn position(&self) -> u64 {
        self.reader.position()
    }

    /// The next event. There is none at the end of the file, or where it is damaged.
    pub fn next(&mut self) -> Result<Option<Event>> {
        match self.reader.read::<Event>()? {
            Record::Whole(event) if has_valid_steps(&event) => return Ok(Some(event)),
            Record::Whole(_) => self.damage = Some("a step is out of range".into()),
            Record::Damaged(cause) => self.damage = Some(cause),
            // A record is cut short when a run is killed while writing it, and had not taken effect.
            Record::End | Record::Cut => {}
        }
        Ok(None)
    }

    /// The next event of a part that is known to be whole, and that ends at the byte `end`.
    pub fn next_before(&mut self, end: u64) -> Result<Option<Event>> {
        if self.position() >= end {
            return Ok(None);
        }
        let event = self.next()?;
        if event.is_none() {
            fail!(Io, "{} changed while it was read", self.path.display());
        }
        Ok(event)
    }
}

/// Whether every step and offset in an event is within [`STEP_LIMIT`], and no step is negative.
fn has_valid_steps(event: &Event) -> bool {
    let further_steps_are_valid = match event {
        Event::Segment { offset, .. } => is_valid_offset(*offset),
        Event::Summary { position, .. } => {
            position.start.is_none_or(is_valid_step)
                && position.last_sample.is_none_or(is_valid_step)
                && is_valid_step(position.segment_start)
                && is_valid_offset(position.offset)
        }
        _ => true,
    };
    is_valid_step(event.step()) && further_steps_are_valid
}

fn is_valid_step(step: i64) -> bool {
    (0..STEP_LIMIT).contains(&step)
}

fn is_valid_offset(offset: i64) -> bool {
    is_valid_step(offset.saturating_abs())
}

pub fn is_state(path: &Path) -> bool {
    FORMAT.is_kind_of(path)
}

/// What the run of a state file was started with.
pub fn read_header(path: &Path) -> Result<RunHeader> {
    let (header, _) = History::open(path)?;
    Ok(header)
}
