//! Finds where in a state file a restart joins the run.
//!
//! An engine restarts from its last checkpoint, so the file usually goes on past that, and the run is rolled back. Some
//! engines instead count from 0 again, and then the run goes on from the end of the file. The steps in the file are on
//! the learner's *clock*, which is the engine's step plus an offset.
//!
//! A *segment* is a part of the run with one offset. In a *compacted* file, a *summary* has replaced the oldest events.
//! A fit that runs on a worker thread has a *launch* event some steps before its own.

use super::history::History;
use crate::simulation::events::Event;
use crate::support::error::{Result, fail};
use std::path::Path;

pub struct RestartPoint {
    /// The step on the clock.
    pub step: i64,
    /// The bytes of the file that hold the run up to there.
    pub length: u64,
    /// The step of the last event in the file, if the file goes on past the restart point.
    pub ahead: Option<i64>,
    /// The step that the engine asks for, if a summary has replaced the events up to there.
    pub out_of_reach: Option<i64>,
    /// The step of the last fit that has taken effect.
    pub last_fit: Option<i64>,
    /// The byte at which the record of the fit before that one ends. No fit that was launched earlier matters.
    pub launches_from: u64,
    /// The byte at which the launch of a fit ends, if that fit is still under way.
    pub open_launch: Option<u64>,
}

/// What matters here of a whole file.
struct Outline {
    /// The byte at which the header ends.
    start: u64,
    marks: Vec<Mark>,
    /// The step from which the engine has counted as it did last, and the offset of the clock since then.
    segment_start: i64,
    offset: i64,
    /// Whether a summary stands for the oldest events.
    is_compacted: bool,
    /// Why the events end early, if they do.
    damage: Option<String>,
}

/// An event's place in time and in the file.
struct Mark {
    step: i64,
    end: u64,
    is_fit: bool,
    is_launch: bool,
}

impl Outline {
    fn read(path: &Path) -> Result<Self> {
        let (_, mut history) = History::open(path)?;
        let start = history.position();
        let mut outline =
            Self { start, marks: Vec::new(), segment_start: 0, offset: 0, is_compacted: false, damage: None };
        while let Some(event) = history.next()? {
            if let Event::Segment { step, offset, time_step: None } = event {
                outline.segment_start = step;
                outline.offset = offset;
            } else if let Event::Summary { position, .. } = &event {
                outline.segment_start = position.segment_start;
                outline.offset = position.offset;
                outline.is_compacted = true;
            }
            outline.marks.push(Mark {
                step: event.step(),
                end: history.position(),
                is_fit: matches!(event, Event::Fit { .. }),
                is_launch: matches!(event, Event::Launch { .. }),
            });
        }
        outline.damage = history.damage;
        Ok(outline)
    }

    /// The byte at which these first events of the file end.
    fn end_of(&self, marks: &[Mark]) -> u64 {
        marks.last().map_or(self.start, |mark| mark.end)
    }

    /// Whether the engine counts from 0 or 1 again. No checkpoint is made before a run has moved, so these steps, and
    /// any other at or before the start of the last segment, cannot be one to return to.
    fn counts_afresh(&self, engine_step: i64) -> bool {
        !self.marks.is_empty() && (engine_step <= 1 || engine_step + self.offset <= self.segment_start)
    }
}

/// Where the run of a state file goes on, if the engine's first step is this.
pub fn find(path: &Path, engine_step: i64) -> Result<RestartPoint> {
    let outline = Outline::read(path)?;
    let last_step = outline.marks.last().map_or(0, |mark| mark.step);
    let oldest_fit = outline.marks.iter().find(|mark| mark.is_fit);
    // A summary is always followed by a fit.
    if outline.is_compacted && oldest_fit.is_none() {
        fail!(Data, "{} is damaged in its samples; restore it, or start afresh with RESTART=NO", path.display());
    }

    let asked = engine_step + outline.offset;
    let mut step = asked;
    let mut out_of_reach = None;
    if outline.counts_afresh(engine_step) {
        // Step 0 repeats the last one, and step 1 follows it.
        step = if engine_step == 1 { last_step + 1 } else { last_step };
    } else if outline.is_compacted && oldest_fit.is_some_and(|fit| asked <= fit.step) {
        step = last_step;
        out_of_reach = Some(asked);
    }
    // Damage past the restart point does no harm, since that part is cut off anyway.
    if let Some(cause) = &outline.damage
        && last_step <= step
    {
        let path = path.display();
        let end = outline.end_of(&outline.marks);
        fail!(
            Data,
            "{path} is damaged after step {last_step}: {cause}; restore it, or go on from what is whole after \
             'truncate -s {end} {path}'"
        );
    }

    let kept_count = outline.marks.iter().take_while(|mark| mark.step <= step).count();
    let kept = &outline.marks[..kept_count];
    // A fit takes effect on the step after its own.
    let mut effective_fits = kept.iter().rev().filter(|mark| mark.is_fit && mark.step < step);
    let last_fit = effective_fits.next();
    let fit_before_that = effective_fits.next();
    let last_fit_or_launch = kept.iter().rfind(|mark| mark.is_fit || mark.is_launch);
    Ok(RestartPoint {
        step,
        length: outline.end_of(kept),
        ahead: if last_step > step { Some(last_step) } else { None },
        out_of_reach,
        last_fit: last_fit.map(|mark| mark.step),
        launches_from: fit_before_that.map_or(0, |mark| mark.end),
        open_launch: last_fit_or_launch.filter(|mark| mark.is_launch).map(|mark| mark.end),
    })
}
