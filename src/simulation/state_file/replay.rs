//! Continues from a state file, by applying its events again up to the step that the engine has restarted from.
//!
//! The file holds samples and models, but no bias. That is built again from the very samples that it was first built
//! from, so that the run goes on exactly as it would have.
//!
//! Under `FIT_DELAY`, a fit has two events: `Launch`, when a *worker* thread begins it on a copy of the samples, and
//! `Fit`, when its model and bias are installed. Otherwise it has only the second.

use super::history::History;
use super::index::Index;
use super::restart_point::{self, RestartPoint};
use crate::data::samples::Store;
use crate::simulation::bias::Bias;
use crate::simulation::events::Event;
use crate::simulation::refit::{FitWorker, launch_fit};
use crate::simulation::settings::Settings;
use crate::simulation::state::{State, build_bias};
use crate::support::error::Result;
use std::path::Path;

pub struct Replayed {
    pub point: RestartPoint,
    /// Of the part of the file up to that point.
    pub index: Index,
    /// A fit that was under way, and has been begun again.
    pub worker: FitWorker,
}

/// Brings `state` to where it was at the end of the engine's first step, which the engine is about to repeat.
pub fn replay(path: &Path, settings: &Settings, state: &mut State, engine_step: i64) -> Result<Replayed> {
    let point = restart_point::find(path, engine_step)?;
    let (_, mut history) = History::open(path)?;
    let mut index = Index::default();
    let mut worker = FitWorker::idle();
    // A copy of the samples that a worker had, while its fit has not yet come up in the file.
    let mut store_at_launch = None;
    let mut start = history.position();
    while let Some(event) = history.next_before(point.length)? {
        let end = history.position();
        index.note(&event, start..end, state);
        start = end;
        if let Some(model) = event.model() {
            model.check_takes(&state.store.samples().features).map_err(|error| error.at(path.display()))?;
        }
        // `absorb` lets the events so far take effect, which builds the bias after a fit. Only the last bias is needed,
        // so this is skipped up to the last fit.
        if point.last_fit.is_none_or(|fit| event.step() > fit) {
            state.absorb(settings, event.step())?;
        }
        if let Event::Launch { step } = event {
            // A fit that was still under way at the restart point is begun again. For one whose bias may still be
            // needed, the samples are kept as its worker had them.
            if point.open_launch == Some(end) {
                worker = launch_fit(settings, state, step)?;
            } else if settings.barrier.is_some() && end > point.launches_from {
                store_at_launch = Some(state.store.clone());
            }
        } else if let Event::Fit { .. } = event {
            state.delivered = bias_of_worker(settings, state, &event, store_at_launch.take())?;
        }
        state.apply(settings, event).map_err(|error| error.at(path.display()))?;
    }
    report(path, state, &point);
    Ok(Replayed { point, index, worker })
}

/// The bias that came with a fit, if a worker made that fit from `store`.
fn bias_of_worker(settings: &Settings, state: &State, fit: &Event, store: Option<Store>) -> Result<Option<Bias>> {
    let Some(store) = store else { return Ok(None) };
    let Some(recipe) = settings.recipe() else { return Ok(None) };
    // If the fit gave no model, the bias was built on the one before.
    let Some(model) = fit.model().or(state.newest_model()) else { return Ok(None) };
    build_bias(&recipe, &store, model, settings.threads()).map(Some)
}

/// Logs where the run goes on, and what was undone or is missing.
fn report(path: &Path, state: &State, point: &RestartPoint) {
    let path = path.display();
    let step = point.step;
    let samples = state.store.samples().count();
    log::info!("restarted from {path} at step {step}, with {samples} samples and {} fits", state.position.fits);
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
    if let Some(last) = state.position.last_sample
        && state.store.would_keep_any(last + 1..step)
    {
        log::warn!("the last sample in {path} is from step {last}, so those since then are missing");
    }
}
