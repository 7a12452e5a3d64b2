//! Makes a fit that is due, and reports on it.

use super::schedule::outranks_samples;
use super::settings::Settings;
use super::state::State;
use crate::fit::fit;
use crate::model::Model;
use crate::numerics::weights::bounds;
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// What the process that fits tells the others.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    model: Result<Model, String>,
    seconds: f64,
}

/// Does nothing if the CVs are to stay as they are.
pub fn attempt(settings: &Settings, state: &State, step: i64) -> Option<Outcome> {
    let (samples, previous) = (state.store.samples(), state.newest_model());
    if state.is_frozen(settings, step) || outranks_samples(&settings.options, state.fits, previous, samples.count()) {
        return None;
    }
    let started = Instant::now();
    let model = fit(samples, &settings.options, previous).map_err(|error| error.to_string());
    Some(Outcome { model, seconds: started.elapsed().as_secs_f64() })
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
