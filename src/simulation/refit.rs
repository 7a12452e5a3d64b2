//! Makes a fit that is due, and reports on it.

use super::schedule::keeps_starting_model;
use super::settings::Settings;
use super::state::State;
use crate::data::samples::Samples;
use crate::learning::fit;
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::numerics::weights::bounds;
use crate::support::options::GivenOptions;
use serde::{Deserialize, Serialize};
use std::thread::JoinHandle;
use std::time::Instant;

/// What the process that fits tells the others.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    model: std::result::Result<Model, String>,
    seconds: f64,
}

/// Whether this process has a fit to make, which it has not if another fits or the CVs are to stay as they are.
fn is_wanted(settings: &Settings, state: &State, step: i64) -> bool {
    let keeps_model =
        keeps_starting_model(&settings.options, state.fits, state.newest_model(), state.store.samples().count());
    settings.host.group.leads() && !keeps_model && !state.is_frozen(settings, step)
}

fn timed_fit(samples: &Samples, given: &GivenOptions, previous: Option<&Model>) -> Outcome {
    let started = Instant::now();
    let model = fit(samples, given, previous, &()).map_err(|error| error.to_string());
    Outcome { model, seconds: started.elapsed().as_secs_f64() }
}

pub fn attempt(settings: &Settings, state: &State, step: i64) -> Option<Outcome> {
    is_wanted(settings, state, step).then(|| timed_fit(state.store.samples(), &settings.given, state.newest_model()))
}

/// A fit to a copy of the samples, on a thread that is joined before the learner is gone.
#[derive(Default)]
pub struct Worker(Option<JoinHandle<Outcome>>);

impl Worker {
    pub fn launch(settings: &Settings, state: &State, step: i64) -> Result<Self> {
        if !is_wanted(settings, state, step) {
            return Ok(Self(None));
        }
        let (samples, given, previous) =
            (state.store.samples().clone(), settings.given.clone(), state.newest_model().cloned());
        let thread = std::thread::Builder::new().spawn(move || timed_fit(&samples, &given, previous.as_ref()));
        thread
            .map(|thread| Self(Some(thread)))
            .map_err(|cause| Error::Io(format!("cannot start a thread: {cause}; leave out `FIT_DELAY`")))
    }

    pub fn wait(&mut self) -> Option<Outcome> {
        Some(self.0.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Nobody wants the result any more.
        let _ = self.0.take().map(JoinHandle::join);
    }
}

impl Outcome {
    /// Logs the fit, and returns its model if it has one.
    pub fn report(self, settings: &Settings, state: &State, step: i64) -> Option<Model> {
        let kept = if state.newest_model().is_some() { "the previous model stays in use" } else { "the CVs stay 0" };
        let mut model =
            self.model.inspect_err(|error| log::warn!("the fit at step {step} failed, and {kept}: {error}")).ok()?;
        model.units = Some(settings.host.units);
        let figures: Vec<_> = model.figures().iter().map(|(label, figure)| format!("{label} {figure}")).collect();
        log::info!("fit {} at step {step}: {}; time {:.3} s", state.fits + 1, figures.join("; "), self.seconds);
        model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let (lightest, heaviest) = bounds(state.store.samples().log_weights.iter().copied());
        if lightest == heaviest && settings.has_external_weights() {
            log::warn!("the bias was constant on all samples, so nothing is reweighted; check `BIAS` and `LOGWEIGHTS`");
        }
        Some(model)
    }
}
