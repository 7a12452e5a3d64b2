//! The report: everything is computed here, and the page's script only draws it.

use super::findings;
use super::subject::Subject;
use crate::analysis::{AxisRequest, Surface};
use crate::data::features::Feature;
use crate::data::samples::{lagged_modes, successive_pairs};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::weights::{bounds, effective_size, quantile};
use serde_json::{Value, json};

/// The most columns that the embedding can be coloured by.
pub const MAX_COLUMNS: usize = 300;
/// The embedding shows this many rows at most, evenly spread.
const MAX_POINTS: usize = 3000;
const BINS: usize = 60;
const DRIVERS: usize = 12;
const FOLLOWED_STATES: usize = 10;

/// Runs on the current thread pool. `spell` turns the options in messages into those of the front end.
pub fn page(subject: &Subject, spell: fn(&str) -> String) -> Result<String> {
    let Subject { model, samples, table, .. } = *subject;
    let cvs = model.project(&samples.values);
    let shown = Vec::from_iter((0..samples.count()).step_by(samples.count().div_ceil(MAX_POINTS)));
    let column =
        |name: &str, values: Vec<f64>| json!({"name": name, "values": rounded(shown.iter().map(|&row| values[row]))});
    let named = |features: &[Feature], values: &Matrix| {
        Vec::from_iter(
            features
                .iter()
                .take(MAX_COLUMNS)
                .enumerate()
                .map(|(index, feature)| column(feature.title(), values.column(index))),
        )
    };
    let (_, heaviest) = bounds(samples.log_weights.iter().copied());
    let log_weights = column("log-weight", samples.log_weights.iter().map(|value| value - heaviest).collect());
    let labels = subject.states.census.partition.labels();
    let (surface, doubts) = surface(subject, &cvs)?;
    let warnings = [findings::warnings(subject, &cvs), subject.ensemble.doubts.clone(), doubts].concat();
    let data = json!({
        "file": subject.file,
        "model": model.describe(),
        "rows": samples.count(),
        "effective": effective_size(&samples.log_weights),
        "suggested": findings::suggested_dim(&model.summary.diagnostics.eigenvalues),
        "warnings": Vec::from_iter(warnings.iter().map(|warning| spell(warning))),
        "surface": surface,
        "cvs": named(&Vec::from_iter(Model::cv_names(model.dim()).map(|name| Feature::new(&name))), &cvs),
        "columns": ([named(&table.columns, &table.values), named(&samples.features, &samples.values)].concat()),
        "times": column("time", table.times.clone()),
        "log_weights": log_weights,
        "drivers": drivers(subject, &shown)?,
        "plumed": model.plumed_input(subject.model_file),
        "run": subject.states.to_json(),
        "history": subject.states.history(FOLLOWED_STATES),
        "labels": column("state", labels.iter().map(|&state| state as f64 + 1.0).collect()),
        "decorrelation": findings::chooses_slow_modes(model).then(|| decorrelation_times(subject, &cvs, &labels)),
    });
    // Without a '<', nothing in the data can end its element.
    let data = data.to_string().replace('<', "\\u003c");
    let script = [include_str!("charts.js"), include_str!("states.js"), include_str!("page.js")].concat();
    Ok(include_str!("page.html").replacen("{{script}}", &script, 1).replacen("{{data}}", &data, 1))
}

/// The slowest times in which the CVs and the states are forgotten, as the run moved under its bias.
fn decorrelation_times(subject: &Subject, cvs: &Matrix, labels: &[usize]) -> Vec<f64> {
    let (sources, times) = (&subject.samples.sources, &subject.table.times);
    let (dim, states) = (cvs.columns(), subject.states.census.states.len().min(3 * FOLLOWED_STATES));
    let functions = Matrix::from_fn(cvs.rows(), dim + states - 1, |row, at| {
        if at < dim { cvs[(row, at)] } else { f64::from(labels[row] == at - dim + 1) }
    });
    let pairs = successive_pairs(sources);
    let intervals = Vec::from_iter(pairs.iter().map(|pair| times[pair[1]] - times[pair[0]]));
    let modes = lagged_modes(&functions, &pairs, &vec![1.0; cvs.rows()]);
    // No time can be told that is longer than the run.
    modes
        .iter()
        .take(DRIVERS)
        .map(|mode| mode.timescale(1.0).min(cvs.rows() as f64) * quantile(&intervals, 0.5))
        .collect()
}

/// Five digits keep the page small.
fn rounded(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.map(|value| format!("{value:.4e}").parse().unwrap_or(f64::NAN)).collect()
}

/// The surface, and the doubts about it.
fn surface(subject: &Subject, cvs: &Matrix) -> Result<(Value, Vec<String>)> {
    let (mut plane, dim, log_weights) = (cvs.clone(), cvs.columns().min(2), &subject.samples.log_weights);
    plane.truncate_columns(dim);
    let axis = |(cv, name): (usize, String)| {
        AxisRequest::automatic(BINS).axis(&Feature::new(&name), &plane.column(cv), log_weights, dim)
    };
    let axes = Model::cv_names(dim).enumerate().map(axis).collect::<Result<Vec<_>>>()?;
    let surface = Surface::estimate(&axes, &plane, subject.ensemble, None)?;
    let axes = Vec::from_iter(axes.iter().map(|axis| rounded((0..axis.points).map(|point| axis.position(point)))));
    let energies = rounded(surface.free_energies.into_iter());
    Ok((json!({"axes": axes, "energies": energies, "thermal_energy": subject.thermal_energy}), surface.doubts))
}

/// For each CV, the features that move it most: the mean size of its slope, times the feature's spread.
fn drivers(subject: &Subject, rows: &[usize]) -> Result<Vec<Value>> {
    let Subject { model, samples, .. } = *subject;
    let (mut evaluator, mut slopes) = (model.evaluator(), Matrix::<f64>::zeros(model.dim(), model.features.len()));
    for &row in rows {
        let jacobian = evaluator.evaluate(samples.values.row(row))?.jacobian;
        slopes.values_mut().iter_mut().zip(jacobian).for_each(|(sum, slope)| *sum += slope.abs());
    }
    let variance = |values: Vec<f64>| covariance(&values, &values, &vec![1.0; values.len()]);
    let spread = |(index, feature): (usize, &Feature)| {
        let values = samples.values.column(index);
        let Some(scale) = feature.period.map(|period| period / std::f64::consts::TAU) else {
            return variance(values).sqrt();
        };
        let turned = |turn: fn(f64) -> f64| variance(values.iter().map(|value| turn(value / scale)).collect());
        scale * (turned(f64::sin) + turned(f64::cos)).sqrt()
    };
    let spreads = Vec::from_iter(model.features.iter().enumerate().map(spread));
    let of_cv = |slopes: &[f64]| {
        let mut effects = Vec::from_iter(
            slopes
                .iter()
                .zip(&spreads)
                .map(|(slope, spread)| slope * spread)
                .zip(model.features.iter().map(Feature::title)),
        );
        let total: f64 = effects.iter().map(|effect| effect.0).sum();
        effects.sort_by(|a, b| b.0.total_cmp(&a.0));
        Value::from_iter(
            effects.into_iter().take(DRIVERS).map(|(effect, name)| json!({"name": name, "share": effect / total})),
        )
    };
    Ok(slopes.each_row().map(of_cv).collect())
}
