//! Finds where in a state file a restart joins the run.

use super::history::History;
use crate::simulation::events::Event;
use crate::support::error::{Result, fail};
use std::path::Path;

pub struct RestartPoint {
    /// The step on the learner's clock.
    pub step: i64,
    /// The length of the part of the file that holds up to there.
    pub length: u64,
    /// The step of the last event in the file, if the file goes on past the restart point.
    pub ahead: Option<i64>,
    /// The step that the engine asks for, if compaction has put it out of reach.
    pub out_of_reach: Option<i64>,
    /// The step of the last fit that has taken effect.
    pub last_fit: Option<i64>,
    /// Where the record of the fit before that one ends. No earlier launch matters.
    pub launches_from: u64,
    /// Where the record of a fit that is still under way ends.
    pub open_launch: Option<u64>,
}

/// An event's place in time and in the file.
struct Mark {
    step: i64,
    end: u64,
    is_fit: bool,
    is_launch: bool,
}

pub fn find(path: &Path, engine_step: i64) -> Result<RestartPoint> {
    let (_, mut history) = History::open(path)?;
    let (mut segment_start, mut offset, mut is_compacted) = (0, 0, false);
    let (mut marks, start) = (Vec::new(), history.position());
    while let Some(event) = history.next()? {
        match &event {
            Event::Segment { step, offset: new } => (segment_start, offset) = (*step, *new),
            Event::Summary { position, .. } => {
                (segment_start, offset, is_compacted) = (position.segment_start, position.offset, true);
            }
            _ => {}
        }
        let (is_fit, is_launch) = (matches!(event, Event::Fit { .. }), matches!(event, Event::Launch { .. }));
        marks.push(Mark { step: event.step(), end: history.position(), is_fit, is_launch });
    }
    let (last, end) = marks.last().map_or((0, start), |mark| (mark.step, mark.end));
    let oldest_fit = marks.iter().find(|mark| mark.is_fit).map(|mark| mark.step);
    if is_compacted && oldest_fit.is_none() {
        fail!(Data, "{} is damaged in its samples; restore it, or start afresh with RESTART=NO", path.display());
    }

    let asked = engine_step + offset;
    // No checkpoint is made before a run has moved. Such an engine counts afresh, from 0 or 1, and nothing is undone.
    let counts_afresh = !marks.is_empty() && (engine_step <= 1 || asked <= segment_start);
    let is_out_of_reach = !counts_afresh && is_compacted && oldest_fit.is_some_and(|fit| asked <= fit);
    let step = match counts_afresh || is_out_of_reach {
        // Step 0 repeats the last one, and step 1 follows it.
        true => last + i64::from(engine_step == 1),
        false => asked,
    };
    if let Some(cause) = history.damage.filter(|_| last <= step) {
        let path = path.display();
        fail!(
            Data,
            "{path} is damaged after step {last}: {cause}; restore it, or go on from what is whole after \
             'truncate -s {end} {path}'"
        );
    }

    let kept = &marks[..marks.iter().position(|mark| mark.step > step).unwrap_or(marks.len())];
    let mut effective_fits = kept.iter().rev().filter(|mark| mark.is_fit && mark.step < step);
    let last_fit_or_launch = kept.iter().rfind(|mark| mark.is_fit || mark.is_launch);
    Ok(RestartPoint {
        step,
        length: kept.last().map_or(start, |mark| mark.end),
        ahead: (last > step).then_some(last),
        out_of_reach: is_out_of_reach.then_some(asked),
        last_fit: effective_fits.next().map(|mark| mark.step),
        launches_from: effective_fits.next().map_or(0, |mark| mark.end),
        open_launch: last_fit_or_launch.filter(|mark| mark.is_launch).map(|mark| mark.end),
    })
}
