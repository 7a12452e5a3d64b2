//! A set of samples, each with its log-weight and its source.
//!
//! A *source* says when a sample was taken, and by which *walker*, that is, in which trajectory.

use super::pairs::sampling_interval;
use super::sources::Source;
use crate::data::features::{Feature, check_features, check_values, is_usable};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::collections::HashMap;

/// The most numbers, samples times features, in a training set: 16 GB.
pub const MAX_VALUES: usize = 2_000_000_000;

/// A training set. Every number in it is finite.
#[derive(Clone, Debug)]
pub struct Samples {
    pub(crate) features: Vec<Feature>,
    /// A row for each sample, and a column for each feature.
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

    /// Takes over whole arrays without copying them. The rows count as one evenly sampled trajectory.
    pub(crate) fn from_parts(features: Vec<Feature>, values: Matrix, log_weights: Vec<f64>) -> Result<Self> {
        check_features(&features)?;
        assert_eq!(values.rows(), log_weights.len());
        for (row, &log_weight) in log_weights.iter().enumerate() {
            check_sample(&features, values.row(row), log_weight)
                .map_err(|error| error.at(format_args!("row {row}")))?;
        }
        let sources = (0..log_weights.len()).map(Source::of_row).collect();
        Ok(Self { features, values, log_weights, sources })
    }

    /// Says which trajectory each sample belongs to. Each of them counts as evenly sampled.
    #[cfg(test)]
    pub(crate) fn set_walkers(&mut self, walkers: &[u32]) {
        for (source, &walker) in self.sources.iter_mut().zip(walkers) {
            source.walker = walker;
        }
        self.count_time_in_samples();
    }

    /// Says where and when each sample was taken. If their time does not run on, they count as evenly spaced.
    pub(crate) fn set_sources(&mut self, sources: Vec<Source>) {
        assert_eq!(sources.len(), self.count());
        self.sources = sources;
        if sampling_interval(&self.sources).is_none() {
            self.count_time_in_samples();
        }
    }

    /// Sets each sample's time to the number of those that its walker took before it.
    fn count_time_in_samples(&mut self) {
        let mut counts: HashMap<u32, f64> = HashMap::new();
        for source in &mut self.sources {
            let earlier = counts.entry(source.walker).or_default();
            source.time = *earlier;
            *earlier += 1.0;
        }
    }

    /// A copy with only these rows.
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

/// Refuses a table that would be too large, before it is allocated.
pub fn check_size(samples: usize, features: usize) -> Result<()> {
    if samples.saturating_mul(features) > MAX_VALUES {
        fail!(Data, "{samples} samples of {features} features are past the limit of {MAX_VALUES} numbers; use fewer");
    }
    Ok(())
}

/// Refuses a sample with a number that is not finite, or so large that sums of it could overflow.
pub fn check_sample(features: &[Feature], values: &[f64], log_weight: f64) -> Result<()> {
    check_values(features, values)?;
    if !is_usable(log_weight) {
        fail!(Data, "the log-weight is {log_weight:e}; check the bias and the temperature");
    }
    Ok(())
}
