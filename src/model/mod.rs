//! A fitted model: pure data that maps features to CVs.

mod evaluator;
mod file;
mod kernel_map;
mod mapping;
mod network;
mod plumed_input;
mod scaling;
mod summary;
mod units;

pub use evaluator::{Evaluation, Evaluator};
pub use kernel_map::KernelMap;
pub use mapping::Mapping;
pub use network::{Activation, Layer, Network};
pub use scaling::Scaling;
pub use summary::{Diagnostics, LandmarkTable, LossCurve, Summary};
pub use units::Units;

use crate::error::{Result, fail};
use crate::numerics::Matrix;
use crate::options::Options;
use crate::samples::{Feature, Points, Preprocessing};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Learned CVs. The names of the fields are those of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub(crate) features: Vec<Feature>,
    /// The units of the simulation that the samples came from, if known.
    pub(crate) units: Option<Units>,
    /// The options that were given for the fit, and always the method and the number of CVs.
    pub(crate) options: BTreeMap<String, String>,
    pub(crate) preprocessing: Preprocessing,
    pub(crate) mapping: Mapping,
    pub(crate) scaling: Scaling,
    pub(crate) summary: Summary,
    pub(crate) landmarks: LandmarkTable,
}

impl Model {
    /// The number of CVs.
    pub fn dim(&self) -> usize {
        self.mapping.outputs()
    }

    /// Prepares to compute CVs and their derivatives.
    pub fn evaluator(&self) -> Evaluator {
        Evaluator::new(self)
    }

    pub(crate) fn cv_names(dim: usize) -> impl Iterator<Item = String> {
        (0..dim).map(|cv| format!("cv-{cv}"))
    }

    pub(crate) fn feature_names(&self) -> Vec<String> {
        self.features.iter().map(|feature| feature.name.clone()).collect()
    }

    pub(crate) fn method(&self) -> &str {
        self.options.get("method").map_or("", String::as_str)
    }

    /// Makes this model's options the defaults of a run that starts from it.
    pub(crate) fn lend_options(&self, options: &mut Options) -> Result<()> {
        options.inherit(&self.options)?;
        if options.dim != self.dim() {
            fail!(Usage, "the model has {} CVs, but `DIM` is {}; leave `DIM` out", self.dim(), options.dim);
        }
        Ok(())
    }

    /// The CVs for rows of features. Runs on the current thread pool.
    pub(crate) fn project(&self, values: &Matrix) -> Matrix {
        let raw = self.project_raw(values);
        Matrix::from_fn(raw.rows(), raw.columns(), |row, cv| self.scaling.apply(cv, raw[(row, cv)]).0)
    }

    /// The CVs before scaling, for rows of features. Runs on the current thread pool.
    pub(crate) fn project_raw(&self, values: &Matrix) -> Matrix {
        self.mapping.project(&Points::new(&self.features, values, &self.preprocessing), &())
    }
}
