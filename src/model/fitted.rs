//! A fitted model: pure data that maps features to collective variables (CVs).

use super::{LandmarkTable, Mapping, Scaling, Summary};
use crate::data::Units;
use crate::data::features::Feature;
use crate::data::samples::{Points, Preprocessing};
use crate::support::numerics::Matrix;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The most CVs that a model has.
pub const MAX_DIM: usize = 8;

/// Learned CVs. The names of the fields are those of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub(crate) features: Vec<Feature>,
    /// The units of the simulation that the samples came from, if known.
    pub(crate) units: Option<Units>,
    /// The options that were given for the fit, and always the method and the number of CVs.
    pub(crate) options: BTreeMap<String, String>,
    /// From features to coordinates.
    pub(crate) preprocessing: Preprocessing,
    /// From coordinates to raw CVs. This is what was learned.
    pub(crate) mapping: Mapping,
    /// From raw CVs to the final ones.
    pub(crate) scaling: Scaling,
    /// The figures of the fit.
    pub(crate) summary: Summary,
    /// The samples that stood for all in the fit.
    pub(crate) landmarks: LandmarkTable,
}

impl Model {
    /// The number of CVs.
    pub fn dim(&self) -> usize {
        self.mapping.outputs()
    }

    /// What the CVs are called in files and in PLUMED.
    pub(crate) fn cv_names(dim: usize) -> impl Iterator<Item = String> {
        (0..dim).map(|cv| format!("cv-{cv}"))
    }

    pub(crate) fn feature_names(&self) -> Vec<String> {
        self.features.iter().map(|feature| feature.name.clone()).collect()
    }

    /// The option `DELAYS`: how many earlier samples of a trajectory are appended to each sample. The model's features
    /// are then those of the sample itself, followed by a copy for each earlier one.
    pub(crate) fn delays(&self) -> usize {
        let Some(text) = self.options.get("delays") else { return 0 };
        // An option is kept as it was given, and a whole number may be written as 1e1.
        let stated = text.parse::<f64>().unwrap_or(0.0) as usize;
        // A file could state anything, so the number counts only if the features divide up that way.
        let fits = stated < self.features.len() && self.features.len().is_multiple_of(stated + 1);
        if fits { stated } else { 0 }
    }

    /// The features of one sample, without the copies for earlier samples.
    pub(crate) fn inputs(&self) -> &[Feature] {
        &self.features[..self.features.len() / (self.delays() + 1)]
    }

    pub(crate) fn input_names(&self) -> Vec<String> {
        self.inputs().iter().map(|feature| feature.name.clone()).collect()
    }

    /// The name of the method that it was fitted with.
    pub(crate) fn method(&self) -> &str {
        self.options.get("method").map(String::as_str).unwrap_or_default()
    }

    /// The CVs for rows of features. Runs on the current thread pool.
    pub(crate) fn project(&self, values: &Matrix) -> Matrix {
        let raw = self.project_raw(values);
        Matrix::from_fn(raw.rows(), raw.columns(), |row, cv| self.scaling.apply(cv, raw[(row, cv)]).value)
    }

    /// The CVs before scaling, for rows of features. Runs on the current thread pool.
    pub(crate) fn project_raw(&self, values: &Matrix) -> Matrix {
        self.project_some_raw(values, &Vec::from_iter(0..values.rows()))
    }

    /// The same for these rows alone.
    pub(crate) fn project_some_raw(&self, values: &Matrix, rows: &[usize]) -> Matrix {
        let points = Points::new(&self.features, values, &self.preprocessing);
        let no_progress_bar = ();
        self.mapping.project_some(&points, rows, &no_progress_bar)
    }
}
