//! The way into a fit: settles its options and its samples, runs it, and runs it again if stray frames have spoiled it.

use super::catalogue::inherit_options;
use super::options::FitOptions;
use super::outliers;
use super::stages::{self, Fitted};
use crate::data::features::check_same_features;
use crate::data::samples::Samples;
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::numerics::threads::with_threads;
use crate::support::options::GivenOptions;
use crate::support::progress::Progress;

/// The fewest samples that any fit takes.
const MIN_SAMPLES: usize = 10;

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
        let ignore_names = FitOptions::read(&given)?.ignore_names;
        check_same_features(previous.inputs(), &samples.features, ignore_names)?;
        inherit_options(&mut given, previous)?;
    }
    let FitOptions { delays, threads, .. } = FitOptions::read(&given)?;
    if let Some(previous) = previous
        && previous.delays() != delays
    {
        fail!(Usage, "the model has {} delays, but `DELAYS` is {delays}; leave `DELAYS` out", previous.delays());
    }
    // With delays, the features of some earlier samples are appended to those of each sample.
    let delayed = if delays > 0 { Some(samples.delayed(delays)?) } else { None };
    let samples = delayed.as_ref().unwrap_or(samples);
    if samples.count() < MIN_SAMPLES {
        fail!(Data, "too few samples: there are {}, and a fit needs {MIN_SAMPLES}; collect more", samples.count());
    }
    with_threads(threads, || fit_without_outliers(samples, given, previous, progress))
}

/// Fits all samples, and if that shows outliers, fits again without them.
///
/// Outliers are a few frames so far from all others that a CV is spent on them. Only a first fit can show them.
fn fit_without_outliers(
    samples: &Samples,
    given: GivenOptions,
    previous: Option<&Model>,
    progress: &dyn Progress,
) -> Result<Model> {
    let Fitted { model, ends } = stages::run(samples, given.clone(), previous, progress)?;
    // To the built-in bias, a frame that is far from all others is the first sight of a new state, and must be kept.
    if stages::explores(&given) {
        return Ok(model);
    }
    // `ends` has the outermost samples of each CV, which are the only ones that can be outliers.
    let outliers = outliers::find(&model, samples, &ends);
    if outliers.is_empty() {
        return Ok(model);
    }
    let kept: Vec<usize> = (0..samples.count()).filter(|sample| !outliers.contains(sample)).collect();
    let mut model = stages::run(&samples.select(&kept), given, previous, progress)?.model;
    // The model should speak of the samples as the user gave them, outliers and all.
    for index in &mut model.landmarks.indices {
        *index = kept[*index];
    }
    model.summary.samples = samples.count();
    model.summary.warnings.push(format!(
        "the outlying samples {outliers:?}, counted from 0, would have used up a CV, and are left out; if they are a \
         state, collect more of it"
    ));
    Ok(model)
}
