//! Makes a fit that is due, and reports on it.

use super::bias::Bias;
use super::cores::spread_over;
use super::schedule::keeps_starting_model;
use super::settings::Settings;
use super::state::{State, build_bias};
use crate::data::samples::Samples;
use crate::learning::fit;
use crate::model::Model;
use crate::support::error::{Error, Result};
use crate::support::numerics::weights::bounds;
use crate::support::options::GivenOptions;
use serde::{Deserialize, Serialize};
use std::panic::resume_unwind;
use std::thread::{Builder, JoinHandle};
use std::time::Instant;

/// What the process that fits tells the others.
#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    /// There is none if the CVs are to stay as they are.
    pub attempt: Option<Attempt>,
    /// Only a worker builds one.
    pub bias: Option<Bias>,
}

#[derive(Serialize, Deserialize)]
pub struct Attempt {
    model: std::result::Result<Model, String>,
    seconds: f64,
}

/// Whether this process has a fit to make, which it has not if another fits or the CVs are to stay as they are.
fn is_wanted(settings: &Settings, state: &State, step: i64) -> bool {
    let (fits, samples) = (state.position.fits, state.store.samples().count());
    let keeps_model = keeps_starting_model(&settings.options, fits, state.newest_model(), samples);
    settings.host.group.leads() && !keeps_model && !state.is_frozen(settings, step)
}

fn timed_fit(samples: &Samples, given: &GivenOptions, previous: Option<&Model>) -> Attempt {
    let started = Instant::now();
    let model = fit(samples, given, previous, &()).map_err(|error| error.to_string());
    Attempt { model, seconds: started.elapsed().as_secs_f64() }
}

fn cannot_start(cause: std::io::Error) -> Error {
    Error::Io(format!("cannot start a thread for the fit: {cause}; raise the job's limit on processes"))
}

/// Fits while the simulation waits.
pub fn fit_now(settings: &Settings, state: &State, step: i64) -> Result<Outcome> {
    if !is_wanted(settings, state, step) {
        return Ok(Outcome::default());
    }
    let (samples, given, previous) = (state.store.samples(), &settings.given, state.newest_model());
    let threads = settings.fit.threads.unwrap_or(1);
    // On a thread of its own, so that the engine's stays pinned.
    std::thread::scope(|scope| {
        let work = move || {
            spread_over(threads);
            timed_fit(samples, given, previous)
        };
        let attempt = Builder::new().spawn_scoped(scope, work).map_err(cannot_start)?.join();
        Ok(Outcome { attempt: Some(attempt.unwrap_or_else(|panic| resume_unwind(panic))), bias: None })
    })
}

/// A fit to a copy of the samples and the bias that follows from it, on a thread that is joined before the learner is gone.
#[derive(Default)]
pub struct Worker(Option<JoinHandle<Result<Outcome>>>);

impl Worker {
    pub fn launch(settings: &Settings, state: &State, step: i64) -> Result<Self> {
        let (fits, recipe) = (is_wanted(settings, state, step), settings.recipe());
        if !settings.host.group.leads() || (!fits && recipe.is_none()) {
            return Ok(Self(None));
        }
        let (store, previous) = (state.store.clone(), state.newest_model().cloned());
        let (given, threads) = (settings.given.clone(), settings.fit.threads);
        let work = move || {
            spread_over(threads.unwrap_or(1) + 1);
            let attempt = fits.then(|| timed_fit(store.samples(), &given, previous.as_ref()));
            let model = attempt.as_ref().and_then(|attempt| attempt.model.as_ref().ok()).or(previous.as_ref());
            let bias = recipe.zip(model).map(|(recipe, model)| build_bias(&recipe, &store, model, threads));
            Ok(Outcome { bias: bias.transpose()?, attempt })
        };
        Ok(Self(Some(Builder::new().spawn(work).map_err(cannot_start)?)))
    }

    pub fn wait(&mut self) -> Result<Outcome> {
        let join = |thread: JoinHandle<_>| thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        self.0.take().map_or(Ok(Outcome::default()), join)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Nobody wants the result any more.
        let _ = self.0.take().map(JoinHandle::join);
    }
}

impl Attempt {
    /// Logs the fit, and returns its model if it has one.
    pub fn report(self, settings: &Settings, state: &State, step: i64) -> Option<Model> {
        let kept = if state.newest_model().is_some() { "the previous model stays in use" } else { "the CVs stay 0" };
        let mut model =
            self.model.inspect_err(|error| log::warn!("the fit at step {step} failed, and {kept}: {error}")).ok()?;
        model.units = Some(settings.host.units);
        let figures: Vec<_> = model.figures().iter().map(|(label, figure)| format!("{label} {figure}")).collect();
        let number = u64::from(state.position.fits) + 1;
        log::info!("fit {number} at step {step}: {}; time {:.3} s", figures.join("; "), self.seconds);
        model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let (lightest, heaviest) = bounds(state.store.samples().log_weights.iter().copied());
        if lightest == heaviest && settings.has_external_weights() {
            log::warn!("the bias was constant on all samples, so nothing is reweighted; check `BIAS` and `LOGWEIGHTS`");
        }
        Some(model)
    }
}
