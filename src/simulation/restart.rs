//! Continues from a state file, at the step that the engine has restarted from.

use super::events::Event;
use super::refit::Worker;
use super::settings::{RunHeader, Settings};
use super::state::State;
use crate::support::error::{Error, Result, fail};
use crate::support::storage::{Format, Journal, Record, RecordReader, keep_last_copy};
use std::path::Path;

/// Version 2 only adds to the records of version 1, which are read as they are.
pub const FORMAT: Format = Format { kind: "state", version: 2 };

/// The events of a state file, up to the first that is not whole.
struct History {
    reader: RecordReader,
    damage: Option<String>,
}

impl History {
    fn open(path: &Path) -> Result<(RunHeader, Self)> {
        let mut reader = RecordReader::open(path, &FORMAT)?;
        match reader.read()? {
            Record::Whole(header) => Ok((header, Self { reader, damage: None })),
            _ => fail!(Data, "{} is damaged at its start; restore it, or start afresh with RESTART=NO", path.display()),
        }
    }

    fn next(&mut self) -> Result<Option<Event>> {
        match self.reader.read::<Event>()? {
            Record::Whole(event) if (0..1 << 62).contains(&event.step()) => return Ok(Some(event)),
            Record::Whole(_) => self.damage = Some("a step is out of range".into()),
            Record::Damaged(cause) => self.damage = Some(cause),
            // A record is cut short when a run is killed while writing it, and had not taken effect.
            Record::End | Record::Cut => {}
        }
        Ok(None)
    }
}

pub fn read_header(path: &Path) -> Result<RunHeader> {
    Ok(History::open(path)?.0)
}

/// Where a restart joins the history.
pub struct RestartPoint {
    /// The step on the learner's clock.
    pub step: i64,
    /// The length of the part of the file that holds up to there.
    length: u64,
    /// The step of the last event in the file, if the file goes on past the restart point.
    ahead: Option<i64>,
    /// The step of the last fit that has taken effect.
    last_fit: Option<i64>,
    /// Where the record of a fit that is still under way ends.
    open_launch: Option<u64>,
}

/// An event's place in time and in the file.
struct Mark {
    step: i64,
    end: u64,
    is_fit: bool,
    is_launch: bool,
}

fn find_restart_point(path: &Path, engine_step: i64) -> Result<RestartPoint> {
    let (_, mut history) = History::open(path)?;
    let (mut segment, mut marks, start) = ((0, 0), Vec::new(), history.reader.position());
    while let Some(event) = history.next()? {
        if let Event::Segment { step, offset } = event {
            segment = (step, offset);
        }
        let (is_fit, is_launch) = (matches!(event, Event::Fit { .. }), matches!(event, Event::Launch { .. }));
        marks.push(Mark { step: event.step(), end: history.reader.position(), is_fit, is_launch });
    }
    let (last, end) = marks.last().map_or((0, start), |mark| (mark.step, mark.end));
    // No checkpoint is at step 0, nor before its run began. Such an engine counts afresh, and nothing is undone.
    let counts_afresh = engine_step == 0 || engine_step.saturating_add(segment.1) < segment.0;
    let step = if counts_afresh && !marks.is_empty() { last } else { engine_step.saturating_add(segment.1) };
    if let Some(cause) = history.damage.filter(|_| last <= step) {
        let path = path.display();
        fail!(
            Data,
            "{path} is damaged after step {last}: {cause}; restore it, or go on from what is whole after \
             'truncate -s {end} {path}'"
        );
    }
    let kept = &marks[..marks.iter().position(|mark| mark.step > step).unwrap_or(marks.len())];
    Ok(RestartPoint {
        step,
        length: kept.last().map_or(start, |mark| mark.end),
        ahead: (last > step).then_some(last),
        last_fit: kept.iter().rfind(|mark| mark.is_fit && mark.step < step).map(|mark| mark.step),
        open_launch: kept
            .iter()
            .rfind(|mark| mark.is_fit || mark.is_launch)
            .filter(|mark| mark.is_launch)
            .map(|mark| mark.end),
    })
}

/// Brings `state` to where it was at the end of the engine's first step, which the engine is about to repeat.
/// A fit that was under way is begun again.
pub fn replay(path: &Path, settings: &Settings, state: &mut State, engine_step: i64) -> Result<(RestartPoint, Worker)> {
    let mut worker = Worker::default();
    let point = find_restart_point(path, engine_step)?;
    let (_, mut history) = History::open(path)?;
    while history.reader.position() < point.length {
        let event =
            history.next()?.ok_or_else(|| Error::Io(format!("{} changed while it was read", path.display())))?;
        if let Event::Fit { model: Some(model), .. } = &event {
            model.check_takes(&state.store.samples().features).map_err(|error| error.at(path.display()))?;
        }
        // Only the last bias is needed, so the earlier ones are never built.
        if point.last_fit.is_none_or(|fit| event.step() > fit) {
            state.advance(settings, event.step())?;
        }
        state.apply(settings, event).map_err(|error| error.at(path.display()))?;
        if let Some(step) = state.launched.filter(|_| point.open_launch == Some(history.reader.position())) {
            worker = Worker::launch(settings, state, step)?;
        }
    }
    let (samples, fits) = (state.store.samples().count(), state.fits);
    log::info!("restarted from {} at step {}, with {samples} samples and {fits} fits", path.display(), point.step);
    if let Some(last) = point.ahead {
        log::info!(
            "rolled back from step {last} to the engine's checkpoint; the longer state is kept with the prefix bck.last"
        );
    }
    if let Some(last) = state.last_sample.filter(|last| point.step - last > settings.options.stride) {
        log::warn!("the last sample in {} is from step {last}, so those since then are missing", path.display());
    }
    Ok((point, worker))
}

/// Cuts the file off at the restart point, so that the run can add to it.
pub fn roll_back(path: &Path, journal: &mut Journal, point: &RestartPoint) -> Result<()> {
    if point.ahead.is_some() {
        keep_last_copy(path)?;
    }
    journal.truncate(point.length)?;
    journal.raise_version(&FORMAT)
}
