//! What the report concludes, in plain words.

use super::Subject;
use crate::model::Model;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::weights::{effective_size, relative};

/// The number of modes before the widest gap between eigenvalues, the trivial one aside.
pub fn suggested_dim(eigenvalues: &[f64]) -> Option<usize> {
    let gap = |mode: &usize| eigenvalues[*mode] - eigenvalues[mode + 1];
    (1..eigenvalues.len().saturating_sub(1)).max_by(|a, b| gap(a).total_cmp(&gap(b)))
}

/// The CVs of such a model are combined from many eigenvectors, so its spectrum says nothing of them.
pub fn chooses_slow_modes(model: &Model) -> bool {
    let diagnostics = &model.summary.diagnostics;
    let is_asked = model.options.get("modes").is_some_and(|modes| modes.eq_ignore_ascii_case("slow"));
    !diagnostics.kinetic_timescales.is_empty() || is_asked && !diagnostics.eigenvalues.is_empty()
}

pub fn warnings(subject: &Subject, cvs: &Matrix) -> Vec<String> {
    let Subject { model, samples, .. } = *subject;
    let mut warnings = model.summary.warnings.clone();
    let mut warn = |condition: bool, text: String| {
        if condition {
            warnings.push(text);
        }
    };

    let effective = effective_size(&samples.log_weights).min(model.summary.effective_samples);
    warn(
        effective < 100.0,
        format!(
            "only {effective:.0} samples count after reweighting, so the CVs and free energies are noisy; run for longer, or leave out the start"
        ),
    );
    let was_weighted = model.summary.effective_samples < 0.99 * model.summary.samples as f64;
    warn(
        was_weighted && samples.log_weights.iter().all(|&value| value == 0.0),
        "the model was fitted with weights, but this page has none, so its free energy is the biased one; give --bias or --logweights".into(),
    );
    if let Some(dim) = suggested_dim(&model.summary.diagnostics.eigenvalues).filter(|_| !chooses_slow_modes(model)) {
        warn(
            dim > model.dim(),
            format!("the spectrum has {dim} slow modes, but the model keeps {}; raise `DIM`", model.dim()),
        );
    }
    if let Some(&change) = model.summary.changes.last() {
        warn(
            change > 0.1,
            format!(
                "the last refit changed the CVs by {change:.2} of their range of 2, so they have not settled; collect more samples"
            ),
        );
    }
    if let Some(loss) = &model.summary.diagnostics.loss {
        warn(
            loss.best_epoch + 1 == loss.validation.len(),
            "the loss was still falling when training ended; raise `EPOCHS`".into(),
        );
    }
    if !model.scaling.bounded {
        return warnings;
    }
    let outside = cvs.each_row().filter(|row| row.iter().any(|cv| cv.abs() > 1.01)).count() as f64 / cvs.rows() as f64;
    warn(
        outside > 0.02,
        format!(
            "{:.0}% of these rows lie outside what the model was fitted to, where its CVs level off; fit it again with them",
            100.0 * outside
        ),
    );
    let weights = relative(&samples.log_weights);
    for cv in 0..cvs.columns() {
        warn(
            central_spread(&cvs.column(cv), &weights) < 0.002,
            format!(
                "cv-{cv} is nearly flat across the main basin, so a bias on it would hardly push there; for biasing, fit with `WEIGHT_POWER` 0.2 or less"
            ),
        );
    }
    warnings
}

/// The standard deviation of the values that hold the middle half of the weight.
fn central_spread(values: &[f64], weights: &[f64]) -> f64 {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let total: f64 = weights.iter().sum();
    let (mut below, mut central_weights) = (0.0, vec![0.0; weights.len()]);
    for row in order {
        below += weights[row];
        if (0.25..0.75).contains(&(below / total)) {
            central_weights[row] = weights[row];
        }
    }
    covariance(values, values, &central_weights).sqrt()
}
