//! Continues from a state file, at the step that the engine has restarted from.

use super::history::History;
use super::index::Index;
use super::restart_point::{self, RestartPoint};
use crate::simulation::events::Event;
use crate::simulation::refit::Worker;
use crate::simulation::settings::Settings;
use crate::simulation::state::{State, build_bias};
use crate::support::error::Result;
use std::path::Path;

pub struct Replayed {
    pub point: RestartPoint,
    pub index: Index,
    /// A fit that was under way, and has been begun again.
    pub worker: Worker,
}

/// Brings `state` to where it was at the end of the engine's first step, which the engine is about to repeat.
pub fn replay(path: &Path, settings: &Settings, state: &mut State, engine_step: i64) -> Result<Replayed> {
    let point = restart_point::find(path, engine_step)?;
    let (_, mut history) = History::open(path)?;
    let (mut index, mut worker, mut store_at_launch) = (Index::default(), Worker::default(), None);
    let mut start = history.position();
    while let Some(event) = history.next_before(point.length)? {
        let end = history.position();
        index.note(&event, std::mem::replace(&mut start, end)..end, state);
        if let Some(model) = event.model() {
            model.check_takes(&state.store.samples().features).map_err(|error| error.at(path.display()))?;
        }
        // Only the last bias is needed, so the earlier ones are never built.
        if point.last_fit.is_none_or(|fit| event.step() > fit) {
            state.absorb(settings, event.step())?;
        }
        match (&event, settings.recipe()) {
            (&Event::Launch { step }, _) if point.open_launch == Some(end) => {
                worker = Worker::launch(settings, state, step)?;
            }
            (Event::Launch { .. }, Some(_)) if end > point.launches_from => store_at_launch = Some(state.store.clone()),
            (Event::Fit { .. }, Some(recipe)) => {
                let inputs = store_at_launch.take().zip(event.model().or(state.newest_model()));
                let bias = inputs.map(|(store, model)| build_bias(&recipe, &store, model, settings.fit.threads));
                state.delivered = bias.transpose()?;
            }
            _ => {}
        }
        state.apply(settings, event).map_err(|error| error.at(path.display()))?;
    }
    report(path, state, &point);
    Ok(Replayed { point, index, worker })
}

fn report(path: &Path, state: &State, point: &RestartPoint) {
    let (path, step, samples, fits) = (path.display(), point.step, state.store.samples().count(), state.position.fits);
    log::info!("restarted from {path} at step {step}, with {samples} samples and {fits} fits");
    if let Some(last) = point.ahead {
        log::info!(
            "rolled back from step {last} to the engine's checkpoint; the longer state is kept with the prefix bck.last"
        );
    }
    if let Some(asked) = point.out_of_reach {
        log::warn!(
            "{path} has been compacted past the engine's checkpoint at step {asked}, so the run goes on with all that \
             it learned up to step {step}; its weights are right, but it does not repeat the earlier run"
        );
    }
    if let Some(last) = state.position.last_sample.filter(|last| state.store.would_keep_any(last + 1..step)) {
        log::warn!("the last sample in {path} is from step {last}, so those since then are missing");
    }
}
