//! The stages that turn samples into a model. They are the same for every method.
//!
//! 1. The features become coordinates, which may be reduced to a few, and some samples are chosen as landmarks.
//! 2. The method learns an embedding from those: a mapping from coordinates to outputs.
//! 3. The outputs are mixed into CVs whose signs and order follow a convention, or match those of a previous model.
//! 4. The CVs are scaled to the range that the samples span. Before that they are called raw.

use super::alignment;
use super::catalogue::{FIT_OPTIONS, apply_method_defaults, chosen_method, unused_options};
use super::drowning::Drowning;
use super::extremes::{self, Ends};
use super::inspection::inspect;
use super::kernel::{Bandwidth, BandwidthOptions};
use super::landmarks::Landmarks;
use super::method::{Embedding, Training};
use super::options::FitOptions;
use super::ordering;
use super::outliers::MAX_OUTLIERS;
use super::reduction::Reduction;
use crate::data::features::are_of_a_chain;
use crate::data::samples::{Points, Samples};
use crate::model::{LandmarkTable, Mapping, Model, ReducedMap, Scaling, Summary};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::effective_size;
use crate::support::options::{GivenOptions, Scope};
use crate::support::progress::Progress;

/// A fit needs this many more landmarks than CVs.
const SPARE_LANDMARKS: usize = 2;

/// The automatic reduction keeps this many more combinations than there are CVs.
const SPARE_COMBINATIONS: usize = 2;

pub struct Fitted {
    pub model: Model,
    /// The outermost samples of each CV, among which outliers would be.
    pub ends: Ends,
}

/// The raw CVs, where the later stages need them.
struct RawCvs {
    /// A row for each landmark.
    on_landmarks: Matrix,
    ends: Ends,
}

/// Runs all stages, on the current thread pool. `given` has the options of the user and of the `previous` model.
pub fn run(
    samples: &Samples,
    mut given: GivenOptions,
    previous: Option<&Model>,
    progress: &dyn Progress,
) -> Result<Fitted> {
    let method = chosen_method(&given)?;
    // The model stores the options that were given, and unused ones get a warning. Both must see only what the user
    // gave, so they come before the defaults.
    let mut stored_options = given.stored(FIT_OPTIONS.iter().filter(|option| option.scope == Scope::Fit));
    let mut warnings = unused_options(&given, method.name());
    apply_method_defaults(&mut given)?;
    let options = FitOptions::read(&given)?;
    stored_options.insert("method".into(), method.name().into());
    stored_options.insert("dim".into(), options.dim.to_string());

    let mut points = Points::measure(samples, options.standardize);
    warnings.extend(inspect(samples, &points)?);
    if let Some(drowning) = Drowning::find(samples, &points) {
        // A run that explores has yet to see how wide its features are, and its CVs must not jump between scalings.
        let may_rescale = method.seeks_slow_motions(&given) && !explores(&given);
        warnings.push(if may_rescale { drowning.undo(samples, &mut points) } else { drowning.warning(samples) });
    }
    let preprocessing = points.preprocessing.clone();
    let mut reducing_axes = None;
    if let Some(reduction) = reduce(samples, &points, &options, &given)? {
        points = reduction.points;
        reducing_axes = Some(reduction.axes);
    }
    let landmarks = Landmarks::select(&points, &samples.log_weights, &options, method.max_landmarks(), progress)?;
    check_enough_landmarks(landmarks.indices.len(), options.dim)?;
    let coordinates = points.gather(landmarks.indices.iter().copied());
    let previous_cvs = previous.map(|model| model.project_some_raw(&samples.values, &landmarks.indices));

    let training = Training {
        options: &options,
        given: &given,
        points: &points,
        log_weights: &samples.log_weights,
        sources: &samples.sources,
        landmarks: &landmarks,
        coordinates: &coordinates,
        // Each fit has its own combinations, which an earlier mapping cannot read.
        previous: previous.filter(|_| reducing_axes.is_none()),
        previous_coordinates: previous_cvs.as_ref(),
        progress,
    };
    let mut embedding = method.learn(&training)?;
    warnings.append(&mut embedding.warnings);

    // Scouts and states explore angles, so CVs of angles alone need no order.
    let orders_by_slowness = explores(&given) && samples.features.iter().any(|feature| feature.period.is_none());
    let RawCvs { on_landmarks, ends } = align(&training, &mut embedding, orders_by_slowness);

    let mut scaling = Scaling::spanning(&ends.cvs, options.scale)?;
    // The relative sizes of a kinetic map's CVs have a meaning, which one common scale keeps.
    if !embedding.diagnostics.kinetic_timescales.is_empty() {
        scaling.equalize();
    }
    // A model records how much each refit up to it has changed the CVs.
    let mut changes = Vec::new();
    if let Some(previous) = previous
        && let Some(previous_cvs) = previous_cvs
    {
        changes = previous.summary.changes.clone();
        changes.push(scaling.change(on_landmarks, &previous.scaling, previous_cvs));
    }

    let summary = Summary {
        samples: samples.count(),
        effective_samples: effective_size(&samples.log_weights),
        radius: landmarks.radius,
        diagnostics: embedding.diagnostics,
        changes,
        warnings,
    };
    let landmark_table = LandmarkTable {
        indices: landmarks.indices,
        log_weights: landmarks.log_weights,
        stationary: embedding.stationary,
    };
    let mapping = match reducing_axes {
        Some(axes) => Mapping::Reduced(ReducedMap { axes, inner: Box::new(embedding.mapping) }),
        None => embedding.mapping,
    };
    let model = Model {
        features: samples.features.clone(),
        units: None,
        options: stored_options,
        preprocessing,
        mapping,
        scaling,
        summary,
        landmarks: landmark_table,
    };
    Ok(Fitted { model, ends })
}

/// Whether `BARRIER` has turned on the built-in bias, which explores along the CVs.
pub fn explores(given: &GivenOptions) -> bool {
    given.get("barrier").is_some_and(|barrier| !barrier.eq_ignore_ascii_case("none"))
}

/// The slowest combinations of the coordinates, if the fit is to learn from those.
fn reduce(samples: &Samples, points: &Points, options: &FitOptions, given: &GivenOptions) -> Result<Option<Reduction>> {
    let Some(count) = options.reduce else {
        // A length that the user has given is one between the features.
        let has_bandwidth = matches!(BandwidthOptions::read(given)?.epsilon, Some(Bandwidth::Given(_)));
        let has_length = has_bandwidth || options.radius.is_some();
        let is_wanted = explores(given) && are_of_a_chain(&samples.features) && !has_length;
        return Ok(if is_wanted { Reduction::find(samples, points, options.dim + SPARE_COMBINATIONS) } else { None });
    };
    if count == 0 {
        return Ok(None);
    }
    if options.delays > 0 {
        fail!(Usage, "samples that share their past would all seem slow; leave out either `REDUCE` or `DELAYS`");
    }
    if count < options.dim {
        fail!(Usage, "`REDUCE` leaves {count} combinations for {} CVs; raise it, or lower `DIM`", options.dim);
    }
    let Some(reduction) = Reduction::find(samples, points, count) else {
        fail!(Data, "the features that are not periodic vary in fewer than {count} directions; lower `REDUCE`");
    };
    Ok(Some(reduction))
}

fn check_enough_landmarks(count: usize, dim: usize) -> Result<()> {
    if count < dim + SPARE_LANDMARKS {
        fail!(Data, "too few distinct landmarks: {count} for {dim} CVs; raise `LANDMARKS`, or lower `RADIUS` or `DIM`");
    }
    Ok(())
}

/// Mixes the outputs of the embedding's mapping, so that it gives the raw CVs from then on. Returns those CVs on the
/// landmarks and on the outermost samples.
fn align(training: &Training, embedding: &mut Embedding, orders_by_slowness: bool) -> RawCvs {
    let points = training.points;
    let is_refit = training.previous_coordinates.is_some();
    let by_slowness = (orders_by_slowness && is_refit).then(|| ordering::slowest_first(training, embedding));
    let mapping = &mut embedding.mapping;
    // The range of the CVs needs the outputs of all samples, unless screening can find the outermost more cheaply.
    // Screening estimates all roughly, and computes exactly only those that could be at an end.
    let mut on_samples = embedding.outputs.take();
    if on_samples.is_none() && !extremes::is_worth_screening(mapping, points.count()) {
        on_samples = Some(mapping.project(points, training.progress));
    }
    let no_progress = &();
    let outputs = match &on_samples {
        Some(on_samples) => on_samples.select_rows(&training.landmarks.indices),
        None => mapping.project_some(points, &training.landmarks.indices, no_progress),
    };
    // This has a row for each CV, with its coefficient for each output. A refit matches the previous CVs, and a first
    // fit only settles the signs.
    let mixing = match (training.previous_coordinates, by_slowness) {
        (Some(previous), Some(by_slowness)) => alignment::with_signs_of(previous, &outputs, by_slowness),
        (Some(previous), None) => alignment::following(&outputs, previous, &embedding.blocks, &embedding.stationary),
        (None, _) => alignment::conventional(&outputs, training.coordinates, training.options.dim),
    };
    mapping.mix(&mixing);
    let on_landmarks = outputs.mix_columns(&mixing);
    let ends = match on_samples {
        Some(on_samples) => Ends::of_all(on_samples.mix_columns(&mixing)),
        // The search for outliers needs one sample more at each end than there may be of them.
        None => match extremes::screen(mapping, &on_landmarks, points, MAX_OUTLIERS + 1, training.progress) {
            Some(ends) => ends,
            None => Ends::of_all(mapping.project(points, training.progress)),
        },
    };
    RawCvs { on_landmarks, ends }
}
