//! Looks at the samples before a fit: refuses those that hold nothing to learn, and warns of what makes a fit doubtful.

use crate::data::samples::{Points, Samples};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, effective_size, largest, smallest};

/// The weights are too uneven if the samples are worth fewer equally weighted ones than both this number
/// and this share.
const FEWEST_EFFECTIVE_SAMPLES: f64 = 10.0;
const SMALLEST_EFFECTIVE_SHARE: f64 = 0.1;

/// Gives the warnings, or fails if every feature is constant. `points` are the coordinates of the same samples.
pub fn inspect(samples: &Samples, points: &Points) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let constant = points.preprocessing.constant_features(&samples.features);
    let names = listing(constant.iter().copied());
    if constant.len() == samples.features.len() {
        fail!(Data, "every feature is constant ({names}); choose features that change, or sample for longer");
    }
    if !constant.is_empty() {
        warnings.push(format!("these features are constant, and the model ignores them: {names}"));
    }
    // The effective sample size is `(sum w)^2 / sum w^2`, for the statistical weights w.
    let effective = effective_size(&samples.log_weights);
    if effective < FEWEST_EFFECTIVE_SAMPLES.min(SMALLEST_EFFECTIVE_SHARE * samples.count() as f64) {
        warnings.push(format!(
            "a few samples carry nearly all the weight (effective sample size {effective:.1}); check the temperature \
             and the units, use rbias for metadynamics, and leave out the start of the run"
        ));
    }
    // The logarithm of a weight is the bias in units of kT.
    let span = largest(&samples.log_weights) - smallest(&samples.log_weights);
    if span > LOG_WEIGHT_RANGE {
        warnings.push(format!(
            "the weights span {span:.0} kT; those more than {LOG_WEIGHT_RANGE} kT below the largest are raised to that"
        ));
    }
    Ok(warnings)
}
