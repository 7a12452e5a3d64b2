//! What the report concludes about a model and its collective variables (CVs), in plain words.
//!
//! Each check gives a warning with its remedy, or nothing. `cvs` has a row for each sample and a column for each CV. A
//! model with a bounded scale maps the samples that it was fitted to onto the range from -1 to 1.

use super::subject::Subject;
use crate::analysis::spectral_gap::suggested_dim;
use crate::data::samples::Samples;
use crate::model::Model;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::order::ascending;
use crate::support::numerics::weights::{effective_size, relative};
use std::ops::Range;

const FEWEST_EFFECTIVE_SAMPLES: f64 = 100.0;
/// A model was fitted with weights if its effective samples are under this share of its samples.
const SHARE_WITHOUT_WEIGHTS: f64 = 0.99;
/// The root mean square change of the CVs in a refit, up to which they have settled.
const LARGEST_CHANGE: f64 = 0.1;
/// A CV beyond this, in either direction, is outside what the model was fitted to.
const EDGE_OF_FITTED_RANGE: f64 = 1.01;
const LARGEST_SHARE_OUTSIDE: f64 = 0.02;
/// The main basin is taken to lie between these shares of the weight, along a CV.
const MIDDLE_HALF: Range<f64> = 0.25..0.75;
/// A CV with a lower standard deviation there is flat.
const SMALLEST_CENTRAL_SPREAD: f64 = 0.002;

/// Whether the CVs are the slowest combinations of many eigenvectors, as with `MODES=slow`. The spectrum then says
/// nothing of them.
pub fn chooses_slow_modes(model: &Model) -> bool {
    let diagnostics = &model.summary.diagnostics;
    let has_measured_timescales = !diagnostics.kinetic_timescales.is_empty();
    let is_diffusion_map = !diagnostics.eigenvalues.is_empty();
    let is_asked = model.options.get("modes").is_some_and(|modes| modes.eq_ignore_ascii_case("slow"));
    has_measured_timescales || (is_diffusion_map && is_asked)
}

/// The warnings of the fit, and then those of each check.
pub fn warnings(subject: &Subject, cvs: &Matrix) -> Vec<String> {
    let Subject { model, samples, .. } = *subject;
    let mut warnings = model.summary.warnings.clone();
    warnings.extend(check_effective_samples(model, samples));
    warnings.extend(check_weights_are_given(model, samples));
    warnings.extend(check_number_of_cvs(model));
    warnings.extend(check_last_refit(model));
    warnings.extend(check_end_of_training(model));
    if model.scaling.bounded {
        warnings.extend(check_rows_are_in_range(cvs));
        let weights = relative(&samples.log_weights);
        for cv in 0..cvs.columns() {
            warnings.extend(check_cv_is_not_flat(cv, &cvs.column(cv), &weights));
        }
    }
    warnings
}

fn check_effective_samples(model: &Model, samples: &Samples) -> Option<String> {
    let effective = effective_size(&samples.log_weights).min(model.summary.effective_samples);
    if effective < FEWEST_EFFECTIVE_SAMPLES {
        return Some(format!(
            "only {effective:.0} samples count after reweighting, so the CVs and free energies are noisy; run for longer, or leave out the start"
        ));
    }
    None
}

/// Warns if the model was fitted to reweighted samples, but the samples of the report have no weights.
fn check_weights_are_given(model: &Model, samples: &Samples) -> Option<String> {
    let was_weighted = model.summary.effective_samples < SHARE_WITHOUT_WEIGHTS * model.summary.samples as f64;
    let has_no_weights = samples.log_weights.iter().all(|&value| value == 0.0);
    if was_weighted && has_no_weights {
        return Some("the model was fitted with weights, but this page has none, so its free energy is the biased one; give --bias or --logweights".into());
    }
    None
}

/// Warns if the spectrum shows more slow modes than the model has CVs.
fn check_number_of_cvs(model: &Model) -> Option<String> {
    let slow_modes = suggested_dim(&model.summary.diagnostics.eigenvalues)?;
    let kept = model.dim();
    if slow_modes > kept && !chooses_slow_modes(model) {
        return Some(format!("the spectrum has {slow_modes} slow modes, but the model keeps {kept}; raise `DIM`"));
    }
    None
}

fn check_last_refit(model: &Model) -> Option<String> {
    let change = *model.summary.changes.last()?;
    if change > LARGEST_CHANGE {
        return Some(format!(
            "the last refit changed the CVs by {change:.2} of their range of 2, so they have not settled; collect more samples"
        ));
    }
    None
}

/// Warns if a network was at its best in the last epoch, so that more training might help. Other models have no loss.
fn check_end_of_training(model: &Model) -> Option<String> {
    let loss = model.summary.diagnostics.loss.as_ref()?;
    let was_last_epoch_best = loss.best_epoch + 1 == loss.validation.len();
    if was_last_epoch_best {
        return Some("the loss was still falling when training ended; raise `EPOCHS`".into());
    }
    None
}

fn check_rows_are_in_range(cvs: &Matrix) -> Option<String> {
    let mut rows_outside = 0_usize;
    for row in cvs.each_row() {
        if row.iter().any(|cv| cv.abs() > EDGE_OF_FITTED_RANGE) {
            rows_outside += 1;
        }
    }
    let share_outside = rows_outside as f64 / cvs.rows() as f64;
    if share_outside > LARGEST_SHARE_OUTSIDE {
        return Some(format!(
            "{:.0}% of these rows lie outside what the model was fitted to, where its CVs level off; fit it again with them",
            100.0 * share_outside
        ));
    }
    None
}

fn check_cv_is_not_flat(cv: usize, values: &[f64], weights: &[f64]) -> Option<String> {
    if central_spread(values, weights) < SMALLEST_CENTRAL_SPREAD {
        return Some(format!(
            "cv-{cv} is nearly flat across the main basin, so a bias on it would hardly push there; for biasing, fit with `WEIGHT_POWER` 0.2 or less"
        ));
    }
    None
}

/// The standard deviation of the values that hold the middle half of the weight.
fn central_spread(values: &[f64], weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    let mut weight_so_far = 0.0;
    let mut central_weights = vec![0.0; weights.len()];
    for row in ascending(values) {
        weight_so_far += weights[row];
        if MIDDLE_HALF.contains(&(weight_so_far / total)) {
            central_weights[row] = weights[row];
        }
    }
    covariance(values, values, &central_weights).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_central_spread_ignores_the_tails() {
        assert_eq!(central_spread(&[100.0, 1.0, -100.0, 3.0], &[3.0, 2.0, 1.0, 2.0]), 1.0);
    }
}
