//! Makes a fit that is due, and reports on it. Of the processes that share a model, only the leading one fits.
//!
//! The *recipe* has the user's options for the built-in bias. There is none if that bias is off.

use super::bias::Bias;
use super::schedule::keeps_starting_model;
use super::settings::Settings;
use super::state::{State, build_bias};
use super::worker::{Worker, run_now};
use crate::data::samples::Samples;
use crate::learning::fit;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::weights::{largest, smallest};
use crate::support::options::GivenOptions;
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// A fit that runs while the simulation goes on.
pub type FitWorker = Worker<Result<Outcome>>;

/// What the process that fits tells the others.
#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    /// The fit. There is none if the CVs are to stay as they are.
    pub attempt: Option<Attempt>,
    /// The bias on the new CVs, if a worker has built it. Otherwise each process builds its own afterwards.
    pub bias: Option<Bias>,
}

/// A fit, which may have failed.
#[derive(Serialize, Deserialize)]
pub struct Attempt {
    model: std::result::Result<Model, String>,
    seconds: f64,
}

/// Whether this process has a fit to make. It has none if another process fits, or if the CVs are to stay as they are.
fn has_to_fit(settings: &Settings, state: &State, step: i64) -> bool {
    let samples = state.store.samples().count();
    let keeps_model = keeps_starting_model(&settings.options, state.position.fits, state.newest_model(), samples);
    settings.host.group.leads() && !keeps_model && !state.is_frozen(settings, step)
}

/// Fits while the simulation waits.
pub fn fit_now(settings: &Settings, state: &State, step: i64) -> Result<Outcome> {
    if !has_to_fit(settings, state, step) {
        return Ok(Outcome::default());
    }
    let samples = state.store.samples();
    let given = &settings.given;
    let previous = state.newest_model();
    let attempt = run_now(settings.threads(), || Attempt::make(samples, given, previous))?;
    Ok(Outcome { attempt: Some(attempt), bias: None })
}

/// Starts a fit to a copy of the samples. The worker also builds the bias that follows from it, even if the CVs stay.
pub fn launch_fit(settings: &Settings, state: &State, step: i64) -> Result<FitWorker> {
    let fits = has_to_fit(settings, state, step);
    let recipe = settings.recipe();
    let has_work = fits || recipe.is_some();
    if !settings.host.group.leads() || !has_work {
        return Ok(Worker::idle());
    }
    let store = state.store.clone();
    let previous = state.newest_model().cloned();
    let given = settings.given.clone();
    let threads = settings.threads();
    Worker::launch(threads, move || {
        let mut outcome = Outcome::default();
        if fits {
            outcome.attempt = Some(Attempt::make(store.samples(), &given, previous.as_ref()));
        }
        let new_model = outcome.attempt.as_ref().and_then(|attempt| attempt.model.as_ref().ok());
        if let Some(recipe) = recipe
            && let Some(model) = new_model.or(previous.as_ref())
        {
            outcome.bias = Some(build_bias(&recipe, &store, model, threads)?);
        }
        Ok(outcome)
    })
}

impl Attempt {
    /// Fits CVs to the samples, aligned with those of the `previous` model, and times that. An error is kept as text,
    /// so that it can be sent to the other processes.
    fn make(samples: &Samples, given: &GivenOptions, previous: Option<&Model>) -> Self {
        let started = Instant::now();
        let no_progress_reports = &();
        let model = fit(samples, given, previous, no_progress_reports).map_err(|error| error.to_string());
        Self { model, seconds: started.elapsed().as_secs_f64() }
    }

    /// Logs the fit, and gives its model unless it failed. `state` is as it was before the fit.
    pub fn report(self, settings: &Settings, state: &State, step: i64) -> Option<Model> {
        let mut model = match self.model {
            Ok(model) => model,
            Err(cause) => {
                let has_model = state.newest_model().is_some();
                let consequence = if has_model { "the previous model stays in use" } else { "the CVs stay 0" };
                log::warn!("the fit at step {step} failed, and {consequence}: {cause}");
                return None;
            }
        };
        model.units = Some(settings.host.units);

        let figures: Vec<_> = model.figures().iter().map(|(label, figure)| format!("{label} {figure}")).collect();
        let number = u64::from(state.position.fits) + 1;
        log::info!("fit {number} at step {step}: {}; time {:.3} s", figures.join("; "), self.seconds);
        for warning in &model.summary.warnings {
            log::warn!("{warning}");
        }
        let log_weights = &state.store.samples().log_weights;
        if settings.has_external_weights() && smallest(log_weights) == largest(log_weights) {
            log::warn!("the bias was constant on all samples, so nothing is reweighted; check `BIAS` and `LOGWEIGHTS`");
        }
        Some(model)
    }
}
