//! The features in which states, rankings and timescales are looked for.

use super::inputs::Inputs;
use super::reading::{Weighted, read_samples};
use super::request::Request;
use crate::data::features::Feature;
use crate::data::tables::{Columns, expand_features, expand_names};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// What stands between the label of a LOWLEARNER action and the number of its CV, as in `ll.cv-0`.
const MARK_OF_LEARNED_CV: &str = ".cv-";

/// The ways in which a user can say which columns are the features.
#[derive(Clone, Copy)]
pub enum FeatureChoice<'a> {
    /// Those of a run, or every coordinate of a file.
    All,
    /// Names and globs.
    Named(&'a [String]),
    /// The inputs of a model.
    OfModel(&'a Model),
}

impl FeatureChoice<'_> {
    /// The names of these features in the `header` of the inputs.
    pub fn names(self, inputs: &Inputs, header: &[Feature]) -> Result<Vec<String>> {
        match self {
            Self::All => all_features(inputs, header),
            Self::Named(patterns) => expand_features(patterns, header),
            Self::OfModel(model) => Ok(model.input_names()),
        }
    }
}

/// Reads and weighs the chosen features, and the `further` columns as more of them. The step and the walker are read
/// too, to say where a typical frame is.
pub fn read_features(
    request: &Request,
    inputs: &Inputs,
    choice: FeatureChoice,
    further: &[String],
    progress: &dyn Progress,
) -> Result<Weighted> {
    let choose = |header: &[Feature]| {
        let mut required = choice.names(inputs, header)?;
        for name in expand_names(further, header)? {
            if !required.contains(&name) {
                required.push(name);
            }
        }
        Ok(Columns { required, optional: vec!["step".into(), "walker".into()] })
    };
    read_samples(request, inputs, &choose, progress)
}

/// The names of a run's own features, or else of all coordinates in the header.
///
/// Learned CVs are left out, unless there is nothing else. They change their meaning at each fit, and would show states
/// that do not exist.
fn all_features(inputs: &Inputs, header: &[Feature]) -> Result<Vec<String>> {
    if let Some(names) = inputs.feature_names() {
        return Ok(names);
    }
    let mut names = expand_features(&["*".into()], header)?;
    if names.iter().any(|name| !name.contains(MARK_OF_LEARNED_CV)) {
        names.retain(|name| !name.contains(MARK_OF_LEARNED_CV));
    }
    Ok(names)
}
