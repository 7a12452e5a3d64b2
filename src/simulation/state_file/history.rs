//! Reads the events of a state file, up to the first that is not whole.

use crate::simulation::events::Event;
use crate::simulation::settings::RunHeader;
use crate::support::error::{Error, Result, fail};
use crate::support::storage::{Format, Record, RecordReader};
use std::path::{Path, PathBuf};

/// Version 2 only adds kinds of record to those of version 1, which are read as they are.
pub const FORMAT: Format = Format { kind: "state", version: 2 };
const STEPS: std::ops::Range<i64> = 0..1 << 61;

pub struct History {
    path: PathBuf,
    reader: RecordReader,
    pub damage: Option<String>,
}

impl History {
    pub fn open(path: &Path) -> Result<(RunHeader, Self)> {
        let mut reader = RecordReader::open(path, &FORMAT)?;
        match reader.read()? {
            Record::Whole(header) => Ok((header, Self { path: path.to_owned(), reader, damage: None })),
            _ => fail!(Data, "{} is damaged at its start; restore it, or start afresh with RESTART=NO", path.display()),
        }
    }

    /// The end of the last event that was read.
    pub fn position(&self) -> u64 {
        self.reader.position()
    }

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

    /// The next event of a part that is known to be whole, and that ends at `end`.
    pub fn next_before(&mut self, end: u64) -> Result<Option<Event>> {
        if self.position() >= end {
            return Ok(None);
        }
        let event = self.next()?;
        event.map(Some).ok_or_else(|| Error::Io(format!("{} changed while it was read", self.path.display())))
    }
}

fn has_valid_steps(event: &Event) -> bool {
    let is_valid = |step: i64| STEPS.contains(&step);
    is_valid(event.step())
        && match event {
            Event::Segment { offset, .. } => is_valid(offset.saturating_abs()),
            Event::Summary { position, .. } => {
                let steps = [position.start, position.last_sample, Some(position.segment_start)];
                steps.into_iter().flatten().all(is_valid) && is_valid(position.offset.saturating_abs())
            }
            _ => true,
        }
}

pub fn read_header(path: &Path) -> Result<RunHeader> {
    Ok(History::open(path)?.0)
}
