//! A set of samples, each with its log-weight and its source.

use crate::data::features::{Feature, check_features, check_values, is_usable};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;

/// The most numbers, samples times features, in a training set: 16 GB.
pub const MAX_VALUES: usize = 2_000_000_000;

/// Where and when a sample was taken.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Source {
    /// The step on its walker's clock. A sample that comes from no simulation has its row.
    pub step: i64,
    /// The trajectory that it belongs to. Within one, samples are in the order of time.
    pub walker: u32,
    /// How many fits the run had made when the sample reached it.
    pub epoch: u32,
    /// Whether the walker's sample before it is missing, or another replica's configuration has been swapped in since.
    pub after_gap: bool,
}

impl Source {
    fn of_row(row: usize) -> Self {
        Self { step: row as i64, ..Self::default() }
    }
}

/// A training set. Every number in it is finite.
#[derive(Clone, Debug)]
pub struct Samples {
    pub(crate) features: Vec<Feature>,
    pub(crate) values: Matrix,
    pub(crate) log_weights: Vec<f64>,
    pub(crate) sources: Vec<Source>,
}

impl Samples {
    /// An empty set of samples of these features.
    pub fn new(features: Vec<Feature>) -> Result<Self> {
        check_features(&features)?;
        Ok(Self { values: Matrix::zeros(0, features.len()), features, log_weights: Vec::new(), sources: Vec::new() })
    }

    /// Adds a sample: a value per feature, and the logarithm of its weight (the bias over kT).
    pub fn push(&mut self, values: &[f64], log_weight: f64) -> Result<()> {
        self.push_from(Source::of_row(self.count()), values, log_weight)
    }

    pub(crate) fn push_from(&mut self, source: Source, values: &[f64], log_weight: f64) -> Result<()> {
        check_size(self.count() + 1, self.features.len())?;
        check_sample(&self.features, values, log_weight)?;
        self.values.extend(values);
        self.log_weights.push(log_weight);
        self.sources.push(source);
        Ok(())
    }

    /// Takes over whole arrays without copying them.
    pub(crate) fn from_parts(features: Vec<Feature>, values: Matrix, log_weights: Vec<f64>) -> Result<Self> {
        check_features(&features)?;
        assert_eq!(values.rows(), log_weights.len());
        for (row, (values, &log_weight)) in values.each_row().zip(&log_weights).enumerate() {
            check_sample(&features, values, log_weight).map_err(|error| error.at(format_args!("row {row}")))?;
        }
        Ok(Self { features, values, sources: (0..log_weights.len()).map(Source::of_row).collect(), log_weights })
    }

    /// Says which trajectory each sample belongs to.
    pub(crate) fn set_walkers(&mut self, walkers: &[u32]) {
        self.sources.iter_mut().zip(walkers).for_each(|(source, &walker)| source.walker = walker);
    }

    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        Self {
            features: self.features.clone(),
            values: self.values.select_rows(rows),
            log_weights: rows.iter().map(|&row| self.log_weights[row]).collect(),
            sources: rows.iter().map(|&row| self.sources[row]).collect(),
        }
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
    if !is_usable(log_weight) {
        fail!(Data, "the log-weight is {log_weight:e}; check the bias and the temperature");
    }
    Ok(())
}
