//! Puts the report together as one HTML page. Everything is computed here, and the page's script only draws it.
//!
//! The figures go into the page as JSON. `cvs` has a row for each sample, with the model's collective variables (CVs).

use super::decorrelation::decorrelation_times;
use super::drivers::drivers;
use super::findings;
use super::molecules::molecules_as_json;
use super::subject::Subject;
use crate::analysis::rates::Rates;
use crate::analysis::spectral_gap::suggested_dim;
use crate::analysis::{Axis, AxisRequest, Surface};
use crate::data::features::Feature;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{largest, smallest};
use serde_json::{Value, json};

/// The most columns of one table that the plot of the CVs can be coloured by.
pub const MAX_COLUMNS: usize = 300;
/// A plot of samples shows this many at most, evenly spread.
const MAX_POINTS: usize = 3000;
/// The free energy is drawn on this many of the first CVs, with this many bins along each.
const MOST_SURFACE_AXES: usize = 2;
const SURFACE_BINS: usize = 60;
/// The lowest states, whose free energies are drawn against time.
const FOLLOWED_STATES: usize = 10;

const TEMPLATE: &str = include_str!("page.html");
/// Each script uses those before it.
const SCRIPTS: [&str; 8] = [
    include_str!("charts.js"),
    include_str!("sections.js"),
    include_str!("states.js"),
    include_str!("viewer.js"),
    include_str!("structures.js"),
    include_str!("processes.js"),
    include_str!("figures.js"),
    include_str!("page.js"),
];

/// The text of the HTML page, computed on the current thread pool. `spell` rewrites the names of options in a warning
/// as the user would type them, such as flags for the command.
pub fn page(subject: &Subject, spell: fn(&str) -> String) -> Result<String> {
    // Without a '<', nothing in the data can end its element.
    let data = data_of_page(subject, spell)?.to_string().replace('<', "\\u003c");
    // The data go in last, so that a name in them cannot be taken for a placeholder.
    Ok(TEMPLATE.replacen("{{script}}", &SCRIPTS.concat(), 1).replacen("{{data}}", &data, 1))
}

/// All that the scripts draw.
fn data_of_page(subject: &Subject, spell: fn(&str) -> String) -> Result<Value> {
    let Subject { model, samples, table, .. } = *subject;
    let cvs = model.project(&samples.values);
    let cv_features: Vec<Feature> = Model::cv_names(model.dim()).map(|name| Feature::new(&name)).collect();
    let (axes, surface) = surface_on_first_cvs(subject, &cv_features, &cvs)?;

    let mut warnings = findings::warnings(subject, &cvs);
    warnings.extend_from_slice(&subject.ensemble.doubts);
    warnings.extend_from_slice(&surface.doubts);
    let warnings: Vec<String> = warnings.iter().map(|warning| spell(warning)).collect();

    let shown = ShownRows::among(samples.count());
    let mut columns = shown.columns(&table.columns, &table.values);
    columns.extend(shown.columns(&samples.features, &samples.values));
    let heaviest = largest(&samples.log_weights);
    let relative_log_weights: Vec<f64> = samples.log_weights.iter().map(|value| value - heaviest).collect();
    // The states of a report are found in the data, so every row has one.
    let states: Vec<usize> = subject.states.census.partition.labels().into_iter().flatten().collect();
    let state_numbers: Vec<f64> = states.iter().map(|&state| state as f64 + 1.0).collect();
    let mut decorrelation = None;
    if findings::chooses_slow_modes(model) {
        decorrelation = Some(decorrelation_times(subject, &cvs, &states));
    }

    Ok(json!({
        "file": subject.file,
        "model": model.describe(),
        "rows": samples.count(),
        "effective": subject.ensemble.effective_samples(),
        "suggested": suggested_dim(&model.summary.diagnostics.eigenvalues),
        "warnings": warnings,
        "surface": surface_as_json(&axes, &surface, subject.thermal_energy),
        "cvs": shown.columns(&cv_features, &cvs),
        "columns": columns,
        "times": shown.column("time", &table.times),
        "log_weights": shown.column("log-weight", &relative_log_weights),
        "drivers": drivers(model, samples, &shown.rows)?,
        "plumed": subject.plumed_input,
        "is_saved": subject.is_saved,
        "molecules": subject.gallery.and_then(|gallery| molecules_as_json(gallery, subject.states.census)),
        "profile": profile_of_ligand(subject)?,
        "rates": subject.rates.map(Rates::to_json),
        "run": subject.states.to_json(),
        "history": subject.states.history(FOLLOWED_STATES),
        "labels": shown.column("state", &state_numbers),
        "decorrelation": decorrelation,
    }))
}

/// The samples that the plots show.
struct ShownRows {
    rows: Vec<usize>,
}

impl ShownRows {
    fn among(count: usize) -> Self {
        Self { rows: (0..count).step_by(count.div_ceil(MAX_POINTS)).collect() }
    }

    /// Takes a value for every sample, and gives those that are shown, with their name.
    fn column(&self, name: &str, values: &[f64]) -> Value {
        let shown_values: Vec<f64> = self.rows.iter().map(|&row| rounded(values[row])).collect();
        json!({"name": name, "values": shown_values})
    }

    /// The same for each column of a table.
    fn columns(&self, features: &[Feature], values: &Matrix) -> Vec<Value> {
        let mut columns = Vec::new();
        for (index, feature) in features.iter().take(MAX_COLUMNS).enumerate() {
            columns.push(self.column(feature.title(), &values.column(index)));
        }
        columns
    }
}

/// Rounds to five significant digits, which keeps the page small.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(f64::NAN)
}

/// The free-energy surface, with its axes.
fn surface_on_first_cvs(subject: &Subject, cv_features: &[Feature], cvs: &Matrix) -> Result<(Vec<Axis>, Surface)> {
    let dim = cvs.columns().min(MOST_SURFACE_AXES);
    let mut first_cvs = cvs.clone();
    first_cvs.truncate_columns(dim);
    let request = AxisRequest::automatic(SURFACE_BINS);
    let mut axes = Vec::new();
    for (cv, feature) in cv_features[..dim].iter().enumerate() {
        axes.push(request.axis(feature, &first_cvs.column(cv), &subject.samples.log_weights, dim)?);
    }
    // No number of blocks is given for the errors, so that it follows the correlation in time.
    let surface = Surface::estimate(&axes, &first_cvs, subject.ensemble, None)?;
    Ok((axes, surface))
}

/// The free energy along a ligand's distance in nm, without the volume term, if there is a ligand.
fn profile_of_ligand(subject: &Subject) -> Result<Option<Value>> {
    let run = subject.states.census.run;
    let Some(bulk) = run.bulk else { return Ok(None) };
    let distances = run.samples.values.select_columns(&[bulk.coordinate]).scaled(bulk.length_unit);
    let [nearest, start, end] =
        [smallest(distances.values()), bulk.start * bulk.length_unit, bulk.end * bulk.length_unit];
    let mut request = AxisRequest::automatic(SURFACE_BINS);
    request.end_within(nearest.min(start), end);
    let axes =
        [request.axis(&run.samples.features[bulk.coordinate], distances.values(), &run.samples.log_weights, 1)?];
    let surface = Surface::estimate_per_volume(&axes, &distances, run.ensemble, None, Some(&bulk))?;
    let mut profile = surface_as_json(&axes, &surface, subject.thermal_energy);
    profile["errors"] = Vec::from_iter(surface.errors.iter().map(|&error| rounded(error))).into();
    profile["bulk"] = json!([start, end]);
    Ok(Some(profile))
}

fn surface_as_json(axes: &[Axis], surface: &Surface, thermal_energy: Option<f64>) -> Value {
    let mut positions: Vec<Vec<f64>> = Vec::new();
    for axis in axes {
        positions.push((0..axis.points).map(|point| rounded(axis.position(point))).collect());
    }
    let energies: Vec<f64> = surface.free_energies.iter().map(|&energy| rounded(energy)).collect();
    json!({"axes": positions, "energies": energies, "thermal_energy": thermal_energy})
}
