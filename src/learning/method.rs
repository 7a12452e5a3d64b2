//! What a method of learning CVs is: what it is given, and what it must return.
//!
//! A method sees coordinates, which are the features after preprocessing, and landmarks, which are the samples that
//! were chosen for it. It returns a mapping from coordinates to outputs. The fit then aligns and scales those into CVs.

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

/// One way of learning CVs, such as the diffusion map.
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

    /// Whether these options ask it for the CVs that are slowest in time, and not for those that the geometry shows.
    fn seeks_slow_motions(&self, _given: &GivenOptions) -> bool {
        false
    }

    /// Learns the mapping. It runs on the fit's thread pool.
    fn learn(&self, training: &Training) -> Result<Embedding>;
}

/// What a method learns from.
pub struct Training<'a> {
    /// The options that all methods share.
    pub options: &'a FitOptions,
    /// What the method reads its own options from. Its defaults are filled in.
    pub given: &'a GivenOptions,
    /// The coordinates of all samples.
    pub points: &'a Points<'a>,
    /// For each sample, the logarithm of the statistical weight that undoes the bias.
    pub log_weights: &'a [f64],
    /// For each sample, when and by which walker it was taken.
    pub sources: &'a [Source],
    pub landmarks: &'a Landmarks,
    /// A row of coordinates per landmark.
    pub coordinates: &'a Matrix,
    /// The model that this fit follows, if it is a refit that reads the same coordinates.
    pub previous: Option<&'a Model>,
    /// The CVs of the previous model before scaling, a row per landmark.
    pub previous_coordinates: Option<&'a Matrix>,
    pub progress: &'a dyn Progress,
}

/// What a method returns, before alignment and scaling.
pub struct Embedding {
    /// Has at least `DIM` outputs, the most important first.
    pub mapping: Mapping,
    /// A row of outputs for each sample, if the method has them anyway.
    pub outputs: Option<Matrix>,
    /// The sizes of consecutive groups of outputs, within which any rotation is as good as another.
    pub blocks: Vec<usize>,
    /// The equilibrium probability of each landmark.
    pub stationary: Vec<f64>,
    /// Figures for the user, such as eigenvalues or a loss curve.
    pub diagnostics: Diagnostics,
    pub warnings: Vec<String>,
}
