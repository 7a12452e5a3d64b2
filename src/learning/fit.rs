//! The steps from samples to a model, which are the same for every method.

use super::alignment;
use super::catalogue::{FIT_OPTIONS, apply_method_defaults, chosen_method, inherit_options, unused_options};
use super::extremes::{self, Ends};
use super::landmarks::Landmarks;
use super::method::{Embedding, Training};
use super::options::FitOptions;
use super::outliers;
use crate::data::features::check_same_features;
use crate::data::samples::{Points, Samples};
use crate::model::{LandmarkTable, Model, Scaling, Summary};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, bounds, effective_size};
use crate::support::options::{GivenOptions, Scope};
use crate::support::progress::Progress;

/// The fewest samples that any fit takes.
pub const MIN_SAMPLES: usize = 10;

/// Learns CVs from samples.
///
/// With a `previous` model, the new CVs are aligned with its CVs, and its options are the defaults.
pub fn fit(
    samples: &Samples,
    given: &GivenOptions,
    previous: Option<&Model>,
    progress: &dyn Progress,
) -> Result<Model> {
    let mut given = given.clone();
    if let Some(previous) = previous {
        check_same_features(previous.inputs(), &samples.features, FitOptions::read(&given)?.ignore_names)?;
        inherit_options(&mut given, previous)?;
    }
    let delays = FitOptions::read(&given)?.delays;
    if let Some(previous) = previous.filter(|previous| previous.delays() != delays) {
        fail!(Usage, "the model has {} delays, but `DELAYS` is {delays}; leave `DELAYS` out", previous.delays());
    }
    let delayed = (delays > 0).then(|| samples.delayed(delays)).transpose()?;
    let samples = delayed.as_ref().unwrap_or(samples);
    if samples.count() < MIN_SAMPLES {
        fail!(Data, "too few samples: there are {}, and a fit needs {MIN_SAMPLES}; collect more", samples.count());
    }
    with_threads(FitOptions::read(&given)?.threads, || {
        let (model, ends) = run(samples, given.clone(), previous, progress)?;
        // To a bias that explores, a frame that is far from all others is the first sight of a new state.
        let explores = given.get("barrier").is_some_and(|barrier| !barrier.eq_ignore_ascii_case("none"));
        let outliers = if explores { Vec::new() } else { outliers::find(&model, samples, &ends) };
        if outliers.is_empty() {
            return Ok(model);
        }
        let kept = Vec::from_iter((0..samples.count()).filter(|row| !outliers.contains(row)));
        let (mut model, _) = run(&samples.select(&kept), given, previous, progress)?;
        model.landmarks.indices.iter_mut().for_each(|index| *index = kept[*index]);
        model.summary.samples = samples.count();
        model.summary.warnings.push(format!(
            "the outlying samples {outliers:?}, counted from 0, would have used up a CV, and are left out; if they are a \
             state, collect more of it"
        ));
        Ok(model)
    })
}

/// Returns the model, and its raw CVs at their ends.
fn run(
    samples: &Samples,
    mut given: GivenOptions,
    previous: Option<&Model>,
    progress: &dyn Progress,
) -> Result<(Model, Ends)> {
    let method = chosen_method(&given)?;
    // Both are about what the user gave, so they come before the defaults.
    let mut stored_options = given.stored(FIT_OPTIONS.iter().filter(|option| option.scope == Scope::Fit));
    let unused = unused_options(&given, method.name());
    apply_method_defaults(&mut given)?;
    let options = &FitOptions::read(&given)?;

    let points = Points::measure(samples, options.standardize);
    let doubts = inspect(samples, &points)?;
    let landmarks = Landmarks::select(&points, &samples.log_weights, options, method.max_landmarks(), progress)?;
    if landmarks.indices.len() < options.dim + 2 {
        let (count, dim) = (landmarks.indices.len(), options.dim);
        fail!(Data, "too few distinct landmarks: {count} for {dim} CVs; raise `LANDMARKS`, or lower `RADIUS` or `DIM`");
    }
    let coordinates = points.gather(landmarks.indices.iter().copied());
    let previous_coordinates = previous.map(|model| model.project_raw(&samples.values.select_rows(&landmarks.indices)));

    let Embedding { mut mapping, outputs, blocks, stationary, diagnostics, warnings } = method.learn(&Training {
        options,
        given: &given,
        points: &points,
        log_weights: &samples.log_weights,
        sources: &samples.sources,
        landmarks: &landmarks,
        coordinates: &coordinates,
        previous,
        previous_coordinates: previous_coordinates.as_ref(),
        progress,
    })?;

    let screens = extremes::is_worth_screening(&mapping, points.count());
    let outputs = outputs.or_else(|| (!screens).then(|| mapping.project(&points, progress)));
    let on_landmarks = match &outputs {
        Some(outputs) => outputs.select_rows(&landmarks.indices),
        None => mapping.project_some(&points, &landmarks.indices, &()),
    };
    let mixing = match &previous_coordinates {
        Some(previous) => alignment::following(&on_landmarks, previous, &blocks, &stationary),
        None => alignment::conventional(&on_landmarks, &coordinates, options.dim),
    };
    mapping.mix(&mixing);
    let on_landmarks = on_landmarks.mix_columns(&mixing);
    let ends = match outputs {
        Some(outputs) => Ends::of_all(outputs.mix_columns(&mixing)),
        None => extremes::screen(&mapping, &on_landmarks, &points, outliers::MAX_OUTLIERS + 1, progress)
            .unwrap_or_else(|| Ends::of_all(mapping.project(&points, progress))),
    };
    let mut scaling = Scaling::spanning(&ends.cvs, options.scale)?;
    if !diagnostics.kinetic_timescales.is_empty() {
        scaling.equalize();
    }

    let mut changes = previous.map_or(Vec::new(), |model| model.summary.changes.clone());
    if let Some((previous, old)) = previous.zip(previous_coordinates) {
        changes.push(scaling.change(on_landmarks, &previous.scaling, old));
    }
    stored_options.insert("method".into(), method.name().into());
    stored_options.insert("dim".into(), options.dim.to_string());
    let model = Model {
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
            warnings: [unused, doubts, warnings].concat(),
        },
        landmarks: LandmarkTable { indices: landmarks.indices, log_weights: landmarks.log_weights, stationary },
    };
    Ok((model, ends))
}

/// Refuses samples that hold nothing to learn, and warns of what makes a fit doubtful.
fn inspect(samples: &Samples, points: &Points) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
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
