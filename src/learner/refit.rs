//! Makes a fit that is due, and reports on it.

use super::schedule::outranks_samples;
use super::settings::Settings;
use super::state::State;
use crate::fit::fit;
use crate::model::Model;
use crate::numerics::weights::bounds;
use std::time::Instant;

/// Returns no model if the CVs are to stay as they are, or the fit fails.
pub fn refit(settings: &Settings, state: &State, step: i64) -> Option<Model> {
    let (samples, previous) = (state.store.samples(), state.newest_model());
    if state.is_frozen(settings, step) || outranks_samples(&settings.options, state.fits, previous, samples.count()) {
        return None;
    }
    let started = Instant::now();
    let mut model = fit(samples, &settings.options, previous)
        .inspect_err(|error| {
            let kept = if previous.is_some() { "the previous model stays in use" } else { "the CVs stay 0" };
            log::warn!("the fit at step {step} failed, and {kept}: {error}");
        })
        .ok()?;
    model.units = Some(settings.host.units);
    let figures: Vec<_> = model.figures().iter().map(|(label, figure)| format!("{label} {figure}")).collect();
    let seconds = started.elapsed().as_secs_f64();
    log::info!("fit {} at step {step}: {}; time {seconds:.3} s", state.fits + 1, figures.join("; "));
    model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let (lightest, heaviest) = bounds(samples.log_weights.iter().copied());
    if lightest == heaviest && settings.has_external_weights() {
        log::warn!("the bias was constant on all samples, so nothing is reweighted; check `BIAS` and `LOGWEIGHTS`");
    }
    Some(model)
}
