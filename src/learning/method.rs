//! What a method is.

use super::landmarks::Landmarks;
use super::options::FitOptions;
use crate::data::samples::{Points, Source};
use crate::model::{Diagnostics, Mapping, Model};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::options::{Declaration, GivenOptions};
use crate::support::progress::Progress;

/// Names of options, with their values.
pub type Defaults = &'static [(&'static str, &'static str)];

pub trait Method: Sync + std::fmt::Debug {
    /// The value of `METHOD` that selects it.
    fn name(&self) -> &'static str;

    /// The options that it reads, besides [`FitOptions`].
    fn options(&self) -> Vec<Declaration>;

    /// What `auto` means for it, in `LANDMARKS`, `SELECT` and any options that it shares with other methods.
    fn defaults(&self) -> Defaults;

    /// The defaults under `BARRIER`, which make CVs good to explore with.
    fn defaults_for_biasing(&self) -> Defaults;

    /// More landmarks than this are refused.
    fn max_landmarks(&self) -> usize {
        100_000
    }

    fn learn(&self, training: &Training) -> Result<Embedding>;
}

/// What a method learns from.
pub struct Training<'a> {
    pub options: &'a FitOptions,
    /// What the method reads its own options from. Its defaults are filled in.
    pub given: &'a GivenOptions,
    /// All samples, their log-weights, and where each came from.
    pub points: &'a Points<'a>,
    pub log_weights: &'a [f64],
    pub sources: &'a [Source],
    pub landmarks: &'a Landmarks,
    /// A row of coordinates per landmark.
    pub coordinates: &'a Matrix,
    pub previous: Option<&'a Model>,
    /// The raw CVs of the previous model, a row per landmark.
    pub previous_coordinates: Option<&'a Matrix>,
    pub progress: &'a dyn Progress,
}

/// What a method returns, before alignment and scaling.
pub struct Embedding {
    /// Has at least `DIM` outputs, the most important first.
    pub mapping: Mapping,
    /// The outputs for all samples, if the method has them anyway.
    pub outputs: Option<Matrix>,
    /// The sizes of consecutive groups of outputs, within which any rotation is as good as another.
    pub blocks: Vec<usize>,
    /// The equilibrium probability of each landmark.
    pub stationary: Vec<f64>,
    pub diagnostics: Diagnostics,
    pub warnings: Vec<String>,
}
