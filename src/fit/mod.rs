//! The steps from samples to a model, which are the same for every method.

mod alignment;
mod matching;
mod method;
#[cfg(test)]
pub mod tests;

pub use matching::{Matching, match_runs};
pub use method::{Embedding, METHODS, Method, Training};

use crate::error::{Result, fail, listing};
use crate::landmarks::Landmarks;
use crate::model::{LandmarkTable, Model, Scaling, Summary};
use crate::numerics::Matrix;
use crate::numerics::threads::with_threads;
use crate::numerics::weights::{LOG_WEIGHT_RANGE, bounds, effective_size};
use crate::options::{Options, Scope};
use crate::progress::Progress;
use crate::samples::{Points, Samples, check_same_features};

/// The fewest samples that any fit takes.
pub const MIN_SAMPLES: usize = 10;

/// Learns CVs from samples.
///
/// With a `previous` model, the new CVs are aligned with its CVs, and its options are the defaults.
pub fn fit(samples: &Samples, options: &Options, previous: Option<&Model>) -> Result<Model> {
    fit_with_progress(samples, options, previous, &())
}

pub fn fit_with_progress(
    samples: &Samples,
    options: &Options,
    previous: Option<&Model>,
    progress: &dyn Progress,
) -> Result<Model> {
    let mut options = options.clone();
    if let Some(previous) = previous {
        check_same_features(&previous.features, &samples.features, options.ignore_names)?;
        previous.lend_options(&mut options)?;
    }
    if samples.count() < MIN_SAMPLES {
        fail!(Data, "too few samples: there are {}, and a fit needs {MIN_SAMPLES}; collect more", samples.count());
    }
    with_threads(options.threads, || run(samples, &options, previous, progress))
}

fn run(samples: &Samples, options: &Options, previous: Option<&Model>, progress: &dyn Progress) -> Result<Model> {
    let points = Points::measure(samples, options.standardize);
    let doubts = inspect(samples, &points, options)?;
    let landmarks =
        Landmarks::select(&points, &samples.log_weights, options, &options.method.preferences(options), progress)?;
    if landmarks.indices.len() < options.dim + 2 {
        let (count, dim) = (landmarks.indices.len(), options.dim);
        fail!(Data, "too few distinct landmarks: {count} for {dim} CVs; raise `LANDMARKS`, or lower `RADIUS` or `DIM`");
    }
    let coordinates = points.gather(landmarks.indices.iter().copied());
    let previous_coordinates = previous.map(|model| model.project_raw(&samples.values.select_rows(&landmarks.indices)));

    let Embedding { mut mapping, outputs, blocks, stationary, diagnostics, warnings } =
        options.method.learn(&Training {
            options,
            points: &points,
            log_weights: &samples.log_weights,
            walkers: &samples.walkers,
            landmarks: &landmarks,
            coordinates: &coordinates,
            previous,
            previous_coordinates: previous_coordinates.as_ref(),
            progress,
        })?;

    let outputs = outputs.unwrap_or_else(|| mapping.project(&points, progress));
    let on_landmarks = outputs.select_rows(&landmarks.indices);
    let mixing = match &previous_coordinates {
        Some(previous) => alignment::following(&on_landmarks, previous, &blocks, &stationary),
        None => alignment::conventional(&on_landmarks, &coordinates, options.dim),
    };
    mapping.mix(&mixing);
    let raw_cvs = Matrix::product(outputs.view(), mixing.view().transpose());
    let scaling = Scaling::spanning(&raw_cvs, options.scale)?;

    let mut changes = previous.map_or(Vec::new(), |model| model.summary.changes.clone());
    if let Some((previous, old)) = previous.zip(previous_coordinates) {
        changes.push(scaling.change(raw_cvs.select_rows(&landmarks.indices), &previous.scaling, old));
    }
    let mut stored_options = options.given_in(Scope::Fit);
    stored_options.insert("method".into(), options.method.name().into());
    stored_options.insert("dim".into(), options.dim.to_string());
    Ok(Model {
        features: samples.features.clone(),
        units: None,
        options: stored_options,
        preprocessing: points.preprocessing,
        mapping,
        scaling,
        summary: Summary {
            samples: samples.count(),
            effective_samples: effective_size(&samples.log_weights),
            radius: landmarks.radius,
            diagnostics,
            changes,
            warnings: [doubts, warnings].concat(),
        },
        landmarks: LandmarkTable { indices: landmarks.indices, log_weights: landmarks.log_weights, stationary },
    })
}

/// Refuses samples that hold nothing to learn, and warns of what makes a fit doubtful.
fn inspect(samples: &Samples, points: &Points, options: &Options) -> Result<Vec<String>> {
    let mut warnings = options.unused();
    let constant = points.preprocessing.constant_features(&samples.features);
    let names = listing(constant.iter().copied());
    if constant.len() == samples.features.len() {
        fail!(Data, "every feature is constant ({names}); choose features that change, or sample for longer");
    }
    if !constant.is_empty() {
        warnings.push(format!("these features are constant, and the model ignores them: {names}"));
    }
    let effective = effective_size(&samples.log_weights);
    if effective < 10.0_f64.min(0.1 * samples.count() as f64) {
        warnings.push(format!(
            "a few samples carry nearly all the weight (effective sample size {effective:.1}); check the temperature \
             and the units, use rbias for metadynamics, and leave out the start of the run"
        ));
    }
    let (lightest, heaviest) = bounds(samples.log_weights.iter().copied());
    if heaviest - lightest > LOG_WEIGHT_RANGE {
        warnings.push(format!(
            "the weights span {:.0} kT; those more than {LOG_WEIGHT_RANGE} kT below the largest are raised to that",
            heaviest - lightest
        ));
    }
    Ok(warnings)
}
