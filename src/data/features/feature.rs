//! The inputs of a model.

use super::definition::Definition;
use super::role::Role;
use crate::support::error::{Result, fail, listing};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

pub const MAX_FEATURES: usize = 20_000;
/// Beyond this magnitude, sums of squares could overflow.
const MAX_MAGNITUDE: f64 = 1e100;

/// One input, such as a distance or a torsion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredFeature")]
pub struct Feature {
    pub(crate) name: String,
    pub(crate) period: Option<f64>,
    /// What a chemist calls it, if it was chosen from the bond graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) label: Option<String>,
    #[serde(skip_serializing)]
    pub(crate) definition: Definition,
    /// Models and runs hold only coordinates, so their files do not say.
    #[serde(skip_serializing)]
    pub(crate) role: Role,
}

/// A feature as files hold it.
#[derive(Deserialize)]
struct StoredFeature {
    name: String,
    period: Option<f64>,
    #[serde(default)]
    label: Option<String>,
}

impl From<StoredFeature> for Feature {
    fn from(stored: StoredFeature) -> Self {
        Self { label: stored.label, ..Self::named(&stored.name, stored.period) }
    }
}

impl Feature {
    /// A feature that is not periodic.
    pub fn new(name: &str) -> Self {
        Self::named(name, None)
    }

    /// A feature that repeats after `period`. It enters a model as its sine and cosine.
    pub fn periodic(name: &str, period: f64) -> Self {
        Self::named(name, Some(period))
    }

    pub(crate) fn named(name: &str, period: Option<f64>) -> Self {
        Self {
            name: name.to_owned(),
            period,
            label: None,
            definition: Definition::from_name(name),
            role: Role::default(),
        }
    }

    pub(crate) fn defined(definition: Definition) -> Self {
        Self {
            name: definition.to_string(),
            period: definition.period(),
            label: None,
            definition,
            role: Role::default(),
        }
    }

    pub(crate) fn chosen(definition: Definition, label: String) -> Self {
        Self { label: Some(label), ..Self::defined(definition) }
    }

    /// Its name for people.
    pub(crate) fn title(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    /// A value of this feature on a scale on which a well is a real one, for the search for states.
    ///
    /// A contact goes on along its tangent below the radius, and so follows the distance there. Its switching function
    /// gathers all short distances near 1, which makes a false state of the tail of any well. It gathers the long ones near
    /// 0 too, and that is kept: an unfolded state is too broad to show as a well in a distance.
    pub(crate) fn straightened(&self, value: f64) -> f64 {
        if !matches!(self.definition, Definition::Contact { .. }) || value <= 0.5 {
            return value;
        }
        let distance_over_radius = (value.recip() - 1.0).max(0.0).powf(1.0 / 6.0);
        0.5 + 1.5 * (1.0 - distance_over_radius)
    }

    /// The same feature in another role.
    pub(crate) fn in_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Whether both have the same period, to the digits with which people write pi.
    pub(crate) fn has_period_of(&self, other: &Self) -> bool {
        match (self.period, other.period) {
            (Some(own), Some(other)) => (own - other).abs() <= 1e-5 * own,
            (own, other) => own == other,
        }
    }

    pub(crate) fn describe_period(&self) -> String {
        self.period.map_or("no period".into(), |period| format!("the period {period}"))
    }
}

/// The difference that is nearest to 0 among those that a period makes equal.
#[inline(always)]
pub fn wrap(difference: f64, period: Option<f64>) -> f64 {
    period.map_or(difference, |period| difference - period * (difference / period).round_ties_even())
}

pub fn is_usable(value: f64) -> bool {
    value.abs() <= MAX_MAGNITUDE
}

/// For features that are about to be made from atoms.
pub fn check_feature_count(count: usize) -> Result<()> {
    if count > MAX_FEATURES {
        fail!(Usage, "these atoms give {count} features or more, past the limit of {MAX_FEATURES}; choose fewer");
    }
    Ok(())
}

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
        if let Some(period) = period.filter(|&period| !(period > 0.0 && is_usable(period) && is_usable(1.0 / period))) {
            fail!(Usage, "the feature '{name}' has the period {period}; a period must be a positive number");
        }
    }
    Ok(())
}

pub fn check_values(features: &[Feature], values: &[f64]) -> Result<()> {
    if values.len() != features.len() {
        fail!(Usage, "{} values were given for {} features", values.len(), features.len());
    }
    if let Some(index) = values.iter().position(|&value| !is_usable(value)) {
        let (name, value) = (&features[index].name, values[index]);
        fail!(Data, "the feature '{name}' is {value:e}; check the simulation, or leave this feature out");
    }
    Ok(())
}

/// Refuses to use a model that was fitted to `expected` on other features.
pub fn check_same_features(expected: &[Feature], given: &[Feature], ignore_names: bool) -> Result<()> {
    let names = listing(expected.iter().map(|feature| feature.name.as_str()));
    if expected.len() != given.len() {
        let (expected, given) = (expected.len(), given.len());
        fail!(Data, "the model takes {expected} features, but {given} are given; give {names}");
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
