//! The slow motions, as the order of the samples in time shows them.
//!
//! Each feature brings a few *functions*: its value, or its sine and cosine, and its slowest shape. The motions are the
//! combinations of those that change least across a lag, as in TICA. Their *memory* is their correlation across it.

use super::shapes::Shape;
use crate::data::samples::{Pair, Samples, lagged_modes, pairs_across_intervals};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::ascending;
use crate::support::numerics::simd::dot;
use crate::support::numerics::weights::{largest, relative, smallest};
use std::f64::consts::TAU;

/// At most this many motions count, and none that is faster than the slowest by this factor.
pub const MOST_MOTIONS: usize = 3;
const FASTER_BY: f64 = 10.0;
/// The lags that are tried are the powers of this, in samples, that fit into the run so many times.
const RATIO_OF_LAGS: usize = 8;
const LAGS_PER_RUN: usize = 400;
/// A lag is too long unless the slowest motion keeps this memory across it.
const MEMORY_AT_LONG_LAG: f64 = 0.5;
/// A memory counts if it is over this, and over this many times what a fit to so many functions finds by chance.
const WEAKEST_MEMORY: f64 = 0.2;
const LEAST_SIGNIFICANCE: f64 = 2.5;
/// These bound the time. Only the slowest features bring their functions, and each needs so many pairs.
const MOST_PAIRS: usize = 10_000;
const MOST_FEATURES: usize = 100;
const PAIRS_PER_FEATURE: usize = 60;

/// The functions of one feature.
pub struct Functions {
    pub feature: usize,
    /// Each at all samples.
    pub series: Vec<Vec<f64>>,
}

pub struct Motions {
    /// The samples that the motions were found on, with their weights.
    pub samples: Samples,
    pub weights: Vec<f64>,
    /// A row for each motion, the slowest first, with its value at each of those samples.
    pub values: Matrix,
    /// One for each motion, in samples.
    pub timescales: Vec<f64>,
    /// What the motions are combined from.
    pub functions: Vec<Functions>,
    slowest_memory: f64,
}

impl Motions {
    /// There are none if the samples have no memory. `has_states` says for each feature whether it has to do with the
    /// metastable states.
    pub fn find(samples: &Samples, has_states: &[bool]) -> Option<Self> {
        // A long lag sees past the fast noise in a feature. But a bias changes what happens over it, and only the
        // shortest steps can be reweighted by their two ends.
        let longest_lag = if is_biased(samples) { 1 } else { samples.count() / LAGS_PER_RUN };
        let mut lag = 1;
        while lag * RATIO_OF_LAGS <= longest_lag {
            lag *= RATIO_OF_LAGS;
        }
        while lag > 1 {
            let motions = Self::across(lag, samples, has_states);
            if motions.as_ref().is_some_and(|motions| motions.slowest_memory >= MEMORY_AT_LONG_LAG) {
                return motions;
            }
            lag /= RATIO_OF_LAGS;
        }
        Self::across(lag, samples, has_states)
    }

    fn across(lag: usize, all_samples: &Samples, has_states: &[bool]) -> Option<Self> {
        let chosen_pairs = some_of(&pairs_across_intervals(&all_samples.sources, lag));
        if chosen_pairs.len() < PAIRS_PER_FEATURE {
            return None;
        }
        let samples = all_samples.select(chosen_pairs.as_flattened());
        let pairs: Vec<Pair> = (0..chosen_pairs.len()).map(|pair| [2 * pair, 2 * pair + 1]).collect();
        let weights = relative(&samples.log_weights);
        let functions = functions_of_slowest(&samples, &pairs, &weights, has_states);
        let series: Vec<&Vec<f64>> = functions.iter().flat_map(|of_feature| &of_feature.series).collect();
        if series.is_empty() {
            return None;
        }
        let table = Matrix::from_fn(samples.count(), series.len(), |row, function| series[function][row]);

        let by_chance = (series.len() as f64 / pairs.len() as f64).sqrt();
        let weakest_memory = WEAKEST_MEMORY.max(LEAST_SIGNIFICANCE * by_chance);
        let mut modes = lagged_modes(&table, &pairs, &weights);
        modes.retain(|mode| 1.0 - mode.rate > weakest_memory);
        let slowest_memory = 1.0 - modes.first()?.rate;
        let shortest_timescale = modes[0].timescale(lag as f64) / FASTER_BY;
        modes.retain(|mode| mode.timescale(lag as f64) >= shortest_timescale);
        modes.truncate(MOST_MOTIONS);

        let value_at = |mode: usize, row: usize| dot(table.row(row), modes[mode].coefficients.as_slice());
        let values = Matrix::from_fn(modes.len(), samples.count(), value_at);
        let timescales = modes.iter().map(|mode| mode.timescale(lag as f64)).collect();
        Some(Self { samples, weights, values, timescales, functions, slowest_memory })
    }
}

fn is_biased(samples: &Samples) -> bool {
    largest(&samples.log_weights) > smallest(&samples.log_weights)
}

/// Up to [`MOST_PAIRS`] of the pairs. They are spread unevenly, or walkers that take turns could be passed over.
fn some_of(pairs: &[Pair]) -> Vec<Pair> {
    let stride = pairs.len().div_ceil(MOST_PAIRS).max(1);
    let mut chosen = Vec::new();
    for (number, neighbours) in pairs.chunks(stride).enumerate() {
        chosen.push(neighbours[number % neighbours.len()]);
    }
    chosen
}

/// The functions of the features that may carry a slow motion, the slowest feature first. One that has nothing to do
/// with the states must be slower than all that have, or it is taken for noise with a memory. Under a bias it always
/// is, since the bias hurries the passages between states, and the weights undo only some of that.
fn functions_of_slowest(samples: &Samples, pairs: &[Pair], weights: &[f64], has_states: &[bool]) -> Vec<Functions> {
    let shape_of = |feature: usize| {
        Shape::slowest(&samples.values.column(feature), samples.features[feature].period, pairs, weights)
    };
    let mut rates = Vec::new();
    let mut lowest_rate_with_states = f64::INFINITY;
    for (feature, &has_states) in has_states.iter().enumerate() {
        let rate = shape_of(feature).map_or(f64::INFINITY, |shape| shape.rate);
        rates.push(rate);
        if has_states {
            lowest_rate_with_states = lowest_rate_with_states.min(rate);
        }
    }
    let mut features = ascending(&rates);
    let rate_to_beat = if is_biased(samples) { 0.0 } else { lowest_rate_with_states };
    features.retain(|&feature| has_states[feature] || rates[feature] < rate_to_beat);
    features.truncate(MOST_FEATURES.min(pairs.len() / PAIRS_PER_FEATURE));

    let mut functions = Vec::new();
    for feature in features {
        let Some(shape) = shape_of(feature) else { continue };
        let mut series = vec![shape.values];
        let values = samples.values.column(feature);
        if let Some(period) = samples.features[feature].period {
            series.push(values.iter().map(|value| (TAU * value / period).sin()).collect());
            series.push(values.iter().map(|value| (TAU * value / period).cos()).collect());
        } else {
            series.push(values);
        }
        functions.push(Functions { feature, series });
    }
    functions
}
