//! What a method is. To add one, implement [`Method`] and list it in [`METHODS`].

use crate::divergence::{Mrse, Stke};
use crate::error::Result;
use crate::landmarks::{Landmarks, Preferences};
use crate::model::{Diagnostics, Mapping, Model};
use crate::numerics::Matrix;
use crate::options::Options;
use crate::progress::Progress;
use crate::samples::Points;
use crate::spectral::DiffusionMap;

pub const METHODS: &[(&str, &dyn Method)] = &[("DMAP", &DiffusionMap), ("MRSE", &Mrse), ("STKE", &Stke)];

pub trait Method: Sync + std::fmt::Debug {
    /// The value of `METHOD` that selects it.
    fn name(&self) -> &'static str;
    fn preferences(&self, options: &Options) -> Preferences;
    /// Options, with their values, that make CVs good to explore with. They are the defaults under `BARRIER`.
    fn defaults_for_biasing(&self) -> &'static [(&'static str, &'static str)];
    fn learn(&self, training: &Training) -> Result<Embedding>;
}

/// What a method learns from.
pub struct Training<'a> {
    pub options: &'a Options,
    /// All samples, their log-weights, and the trajectory that each belongs to.
    pub points: &'a Points<'a>,
    pub log_weights: &'a [f64],
    pub walkers: &'a [u32],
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
