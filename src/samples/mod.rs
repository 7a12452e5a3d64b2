//! Samples with their log-weights, and the coordinates that methods see.

mod features;
mod points;
mod preprocessing;
mod store;

pub use features::{Feature, MAX_FEATURES, check_features, check_same_features, check_values};
pub use points::Points;
pub use preprocessing::Preprocessing;
pub use store::Store;

use crate::error::{Result, fail};
use crate::numerics::Matrix;

/// The most numbers, samples times features, in a training set: 16 GB.
pub const MAX_VALUES: usize = 2_000_000_000;

/// A training set. Every number in it is finite.
#[derive(Clone, Debug)]
pub struct Samples {
    pub(crate) features: Vec<Feature>,
    pub(crate) values: Matrix,
    pub(crate) log_weights: Vec<f64>,
    /// The trajectory that each sample belongs to. Within one, samples are in the order of time.
    pub(crate) walkers: Vec<u32>,
}

impl Samples {
    /// An empty set of samples of these features.
    pub fn new(features: Vec<Feature>) -> Result<Self> {
        check_features(&features)?;
        Ok(Self { values: Matrix::zeros(0, features.len()), features, log_weights: Vec::new(), walkers: Vec::new() })
    }

    /// Adds a sample: a value per feature, and the logarithm of its weight (the bias over kT).
    pub fn push(&mut self, values: &[f64], log_weight: f64) -> Result<()> {
        self.push_from(0, values, log_weight)
    }

    pub(crate) fn push_from(&mut self, walker: u32, values: &[f64], log_weight: f64) -> Result<()> {
        check_size(self.count() + 1, self.features.len())?;
        check_sample(&self.features, values, log_weight)?;
        self.values.extend(values);
        self.log_weights.push(log_weight);
        self.walkers.push(walker);
        Ok(())
    }

    /// Takes over whole arrays without copying them.
    pub(crate) fn from_parts(features: Vec<Feature>, values: Matrix, log_weights: Vec<f64>) -> Result<Self> {
        check_features(&features)?;
        assert_eq!(values.rows(), log_weights.len());
        for (row, (values, &log_weight)) in values.each_row().zip(&log_weights).enumerate() {
            check_sample(&features, values, log_weight).map_err(|error| error.at(format_args!("row {row}")))?;
        }
        Ok(Self { features, values, walkers: vec![0; log_weights.len()], log_weights })
    }

    pub(crate) fn count(&self) -> usize {
        self.log_weights.len()
    }
}

pub fn check_size(samples: usize, features: usize) -> Result<()> {
    if samples.saturating_mul(features) > MAX_VALUES {
        fail!(Data, "{samples} samples of {features} features are past the limit of {MAX_VALUES} numbers; use fewer");
    }
    Ok(())
}

pub fn check_sample(features: &[Feature], values: &[f64], log_weight: f64) -> Result<()> {
    check_values(features, values)?;
    if !features::is_usable(log_weight) {
        fail!(Data, "the log-weight is {log_weight:e}; check the bias and the temperature");
    }
    Ok(())
}
