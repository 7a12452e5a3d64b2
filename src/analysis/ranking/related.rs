//! Sets aside the features that are noise. If most are, they swamp the distances that a diffusion map is built on.
//!
//! This works on columns, of which an angle has two: its sine and its cosine. The memory of a column is its correlation
//! with itself one sample later. A seed is a column that differs between the states or, if there is only one state,
//! that has a memory. A feature is related to the slow motions if a column of it is a seed, or is correlated with one.

use super::explained::explained_by_groups;
use crate::analysis::states::Partition;
use crate::data::samples::{Pair, Points, Samples, origins, successive_pairs};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::correlation;

/// A correlation counts if it is over this, and over this many standard deviations of chance.
const WEAKEST_CORRELATION: f64 = 0.2;
const LEAST_SIGNIFICANCE: f64 = 5.0;
/// A correlation over this always counts, however few independent values there are.
const SURE_CORRELATION: f64 = 0.8;
/// A column is compared with only this many seeds, which bounds the time.
const MOST_SEEDS_COMPARED: usize = 64;

struct Columns {
    /// A row for each column, with its value at each sample.
    series: Matrix,
    memories: Vec<f64>,
    /// A 1 for each sample. Rare states count as much as they were sampled.
    equal_weights: Vec<f64>,
}

/// For each feature, whether it is related to the slow motions. If there is no seed, all of them count as related.
pub fn related_features(samples: &Samples) -> Vec<bool> {
    let columns = Columns::of(samples);
    let seeds = columns.seeds(&Partition::among(samples));
    if seeds.is_empty() {
        return vec![true; samples.features.len()];
    }
    let mut is_related = vec![false; samples.features.len()];
    // `origins` gives the feature that each column comes from.
    for (column, feature) in origins(&samples.features).enumerate() {
        if seeds.contains(&column) || columns.follows_a_seed(column, &seeds) {
            is_related[feature] = true;
        }
    }
    is_related
}

impl Columns {
    /// Makes the columns of the features, and measures the memory of each.
    fn of(samples: &Samples) -> Self {
        // Points are the samples with each angle as its sine and cosine. They are not standardized (`false`), since
        // their scale does not matter to a correlation.
        let series = Points::measure(samples, false).gather(0..samples.count()).transposed();
        let pairs = successive_pairs(&samples.sources);
        let memories = series.each_row().map(|values| memory(values, &pairs)).collect();
        Self { series, memories, equal_weights: vec![1.0; samples.count()] }
    }

    /// The positions of the columns that are seeds. The partition divides the samples into metastable states.
    fn seeds(&self, partition: &Partition) -> Vec<usize> {
        let states = partition.labels().into_iter().flatten().collect::<Vec<usize>>();
        let mut seeds = Vec::new();
        for (column, values) in self.series.each_row().enumerate() {
            let is_seed = if partition.states.len() == 1 {
                // The question is whether there is any memory, so chance is that of a column whose memory is 0.
                self.is_beyond_chance(self.memories[column], 0.0)
            } else {
                // The share of the variance that lies between the states is the square of a correlation.
                let correlation_with_state = explained_by_groups(values, &states, &self.equal_weights).sqrt();
                self.is_beyond_chance(correlation_with_state, self.memories[column])
            };
            if is_seed {
                seeds.push(column);
            }
        }
        seeds
    }

    /// Whether a column is correlated with one of the seeds, beyond chance.
    fn follows_a_seed(&self, column: usize, seeds: &[usize]) -> bool {
        for &seed in seeds.iter().take(MOST_SEEDS_COMPARED) {
            let strength = correlation(self.series.row(column), self.series.row(seed), &self.equal_weights).abs();
            let shorter_memory = self.memories[column].min(self.memories[seed]);
            if self.is_beyond_chance(strength, shorter_memory) {
                return true;
            }
        }
        false
    }

    /// Whether a correlation counts. A column with a long memory has few independent values, and resembles anything by
    /// chance more easily.
    fn is_beyond_chance(&self, correlation: f64, memory: f64) -> bool {
        let memory = memory.max(0.0);
        // If the memory m decays exponentially, n samples are worth n (1 - m) / (1 + m) independent ones. By chance, a
        // correlation has a standard deviation of one over the root of that number.
        let independent_values = self.series.columns() as f64 * (1.0 - memory) / (1.0 + memory);
        let limit_of_chance = LEAST_SIGNIFICANCE / independent_values.sqrt();
        correlation > WEAKEST_CORRELATION.max(limit_of_chance).min(SURE_CORRELATION)
    }
}

/// The correlation of a column with itself one sample later. `pairs` has the row of each sample with that of the next.
fn memory(values: &[f64], pairs: &[Pair]) -> f64 {
    let before: Vec<f64> = pairs.iter().map(|&[earlier, _]| values[earlier]).collect();
    let after: Vec<f64> = pairs.iter().map(|&[_, later]| values[later]).collect();
    correlation(&before, &after, &vec![1.0; pairs.len()])
}
