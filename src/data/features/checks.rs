//! Refuses lists of features, and values of them, that nothing could be learned from or computed with.

use super::choice::MAX_FEATURES;
use super::feature::Feature;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::simd::vectorized;
use std::collections::HashSet;

/// Beyond this magnitude, sums of squares could overflow.
const MAX_MAGNITUDE: f64 = 1e100;

/// Whether a value is a number, and small enough to compute with.
#[inline(always)]
pub fn is_usable(value: f64) -> bool {
    value.abs() <= MAX_MAGNITUDE
}

/// Refuses a list that is empty or too long, or has a name twice, or a period that cannot be divided by.
pub fn check_features(features: &[Feature]) -> Result<()> {
    if features.is_empty() {
        fail!(Usage, "there are no features; name at least one");
    }
    if features.len() > MAX_FEATURES {
        fail!(Usage, "{} features are past the limit of {MAX_FEATURES}; choose fewer", features.len());
    }
    let mut seen = HashSet::new();
    for Feature { name, period, .. } in features {
        if !seen.insert(name) {
            fail!(Usage, "the feature '{name}' is given twice; name it once");
        }
        let Some(period) = *period else { continue };
        let is_sound = period > 0.0 && is_usable(period) && is_usable(1.0 / period);
        if !is_sound {
            fail!(Usage, "the feature '{name}' has the period {period}; a period must be a positive number");
        }
    }
    Ok(())
}

/// Refuses a sample that has too few or too many values, or one that is not usable.
pub fn check_values(features: &[Feature], values: &[f64]) -> Result<()> {
    if values.len() != features.len() {
        fail!(Usage, "{} values were given for {} features", values.len(), features.len());
    }
    // Without a branch for each value, the usual case is several times as fast.
    let are_usable = vectorized!(values.iter().fold(true, |all, &value| all & is_usable(value)));
    if !are_usable && let Some(index) = values.iter().position(|&value| !is_usable(value)) {
        let name = &features[index].name;
        let value = values[index];
        fail!(Data, "the feature '{name}' is {value:e}; check the simulation, or leave this feature out");
    }
    Ok(())
}

/// Refuses to use a model that was fitted to `expected` on other features.
pub fn check_same_features(expected: &[Feature], given: &[Feature], ignore_names: bool) -> Result<()> {
    let names = listing(expected.iter().map(|feature| feature.name.as_str()));
    if expected.len() != given.len() {
        fail!(Data, "the model takes {} features, but {} are given; give {names}", expected.len(), given.len());
    }
    for (index, (expected, given)) in expected.iter().zip(given).enumerate() {
        if !ignore_names && expected.name != given.name {
            fail!(
                Data,
                "the model is for other features: number {} is '{}' in the model and '{}' here; give {names} in \
                 that order, or `IGNORE_NAMES` if only the names differ",
                index + 1,
                expected.name,
                given.name
            );
        }
        if !expected.has_period_of(given) {
            fail!(
                Data,
                "the feature '{}' has {} in the model and {} here; fit the model to the features as they are here",
                given.name,
                expected.describe_period(),
                given.describe_period()
            );
        }
    }
    Ok(())
}
