//! Weight-tempered random sampling without replacement, with exactly known inclusion probabilities.

use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::weights::{bounds, log_add};
use rand::Rng;
use rand::seq::SliceRandom;

/// Draws `count` samples, fewer than there are, with probabilities proportional to `weight^power` as far as that
/// keeps them under 1. Returns the index of each and the logarithm of its probability, by ascending index.
pub fn draw(log_weights: &[f64], power: f64, count: usize, seed: u64) -> Vec<(usize, f64)> {
    let (_, largest) = bounds(log_weights.iter().copied());
    let tempered: Vec<_> = log_weights.iter().map(|value| (value - largest) * power).collect();
    let log_factor = log_normalizer(&tempered, count);

    // Systematic sampling of a shuffled list: lay the probabilities end to end, and pick at unit intervals.
    let mut generator = stream(seed, Purpose::Landmarks, 0);
    let mut order: Vec<_> = (0..tempered.len()).collect();
    order.shuffle(&mut generator);
    let mut gap: f64 = generator.random();
    let mut drawn = Vec::with_capacity(count);
    for index in order {
        let log_chance = (tempered[index] + log_factor).min(0.0);
        gap -= log_chance.exp();
        if gap < 0.0 {
            gap += 1.0;
            drawn.push((index, log_chance));
        }
    }
    drawn.sort_by_key(|&(index, _)| index);
    drawn
}

/// The logarithm of the c for which the sum of `min(1, c * weight)` is `count`.
fn log_normalizer(log_weights: &[f64], count: usize) -> f64 {
    let mut sorted = log_weights.to_vec();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut log_rest = crate::support::numerics::weights::log_sum(sorted[count..].iter().copied());
    let mut log_factor = f64::INFINITY;
    // Release the heaviest samples from certainty one by one, for as long as their probabilities stay under 1.
    for certain in (0..count).rev() {
        log_rest = log_add(log_rest, sorted[certain]);
        let candidate = ((count - certain) as f64).ln() - log_rest;
        if candidate + sorted[certain] > 0.0 {
            break;
        }
        log_factor = candidate;
    }
    log_factor
}
