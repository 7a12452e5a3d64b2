//! Pairs of samples a lag apart, and the slow modes that they show.

use super::training_set::Source;
use crate::support::numerics::Matrix;
use crate::support::numerics::modes::{Mode, products, slowest_modes, weighted_moments};
use std::collections::{HashMap, VecDeque};

/// The rows of each two samples that one walker took `lag` samples apart, with nothing but its own motion in between.
pub fn lagged_pairs(sources: &[Source], lag: usize) -> Vec<[usize; 2]> {
    let (mut recent, mut pairs) = (HashMap::<u32, VecDeque<usize>>::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        let recent = recent.entry(source.walker).or_default();
        if source.after_gap {
            recent.clear();
        }
        recent.push_back(index);
        if recent.len() > lag {
            pairs.extend(recent.pop_front().map(|earlier| [earlier, index]));
        }
    }
    pairs
}

/// The slowest combinations of some functions, which have a row for each sample. There are none if pairs are too few.
///
/// A pair has the geometric mean of its two weights, which undoes a bias to first order in the lag.
pub fn lagged_modes(functions: &Matrix, sources: &[Source], weights: &[f64], lag: usize) -> Vec<Mode> {
    let pairs = lagged_pairs(sources, lag);
    if pairs.len() < 5 * functions.columns() {
        return Vec::new();
    }
    let pair_weights = Vec::from_iter(pairs.iter().map(|pair| weights[pair[0]].sqrt() * weights[pair[1]].sqrt()));
    let total: f64 = pair_weights.iter().sum();
    let changes = Matrix::from_fn(pairs.len(), functions.columns(), |pair, at| {
        (functions[(pairs[pair][1], at)] - functions[(pairs[pair][0], at)]) * (0.5 * pair_weights[pair] / total).sqrt()
    });
    slowest_modes(&weighted_moments(functions, weights), &products(&changes))
}
