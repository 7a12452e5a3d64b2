//! Weight-tempered sampling: draws landmarks at random, and favours samples of large statistical weight.
//!
//! To temper a weight is to raise it to a power under 1, which evens the weights out, so that rare states get landmarks
//! too. No sample is drawn twice. The chance of each is known exactly, so that a fit can undo the favouring.

use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::weights::{largest, log_add, log_sum};
use rand::Rng;
use rand::seq::SliceRandom;

/// A sample that was drawn.
pub struct Drawn {
    pub sample: usize,
    /// The logarithm of the chance that it had.
    pub log_chance: f64,
}

/// Draws `count` samples, fewer than there are, and gives them in ascending order.
///
/// The chance of a sample is `min(1, c * weight^power)`, where the factor c makes the chances add up to `count`.
pub fn draw(log_weights: &[f64], power: f64, count: usize, seed: u64) -> Vec<Drawn> {
    let heaviest = largest(log_weights);
    // These are the logarithms of the tempered weights, of which the largest is 1.
    let tempered: Vec<f64> = log_weights.iter().map(|value| (value - heaviest) * power).collect();
    let log_factor = log_normalizer(&tempered, count);
    let log_chance = |sample: usize| (tempered[sample] + log_factor).min(0.0);

    // This is systematic sampling. The chances are laid end to end in a random order, and from a random start, a sample
    // is picked at each whole step along that line.
    let mut generator = stream(seed, Purpose::Landmarks, 0);
    let mut order: Vec<usize> = (0..tempered.len()).collect();
    order.shuffle(&mut generator);
    let mut to_next_pick: f64 = generator.random();
    let mut picked = Vec::with_capacity(count);
    for sample in order {
        to_next_pick -= log_chance(sample).exp();
        if to_next_pick < 0.0 {
            to_next_pick += 1.0;
            picked.push(sample);
        }
    }
    picked.sort_unstable();
    picked.iter().map(|&sample| Drawn { sample, log_chance: log_chance(sample) }).collect()
}

/// The logarithm of the c for which the sum of `min(1, c * weight)` is `count`.
///
/// The heaviest samples may be certain to be drawn, and the rest share the other draws by weight. The search starts
/// with as many certain samples as possible, and releases one after the other for as long as its chance stays within 1.
fn log_normalizer(log_weights: &[f64], count: usize) -> f64 {
    let mut heaviest_first = log_weights.to_vec();
    heaviest_first.sort_unstable_by(f64::total_cmp);
    heaviest_first.reverse();
    let mut log_weight_of_rest = log_sum(heaviest_first[count..].iter().copied());
    let mut log_factor = f64::INFINITY;
    for certain in (0..count).rev() {
        let released = heaviest_first[certain];
        log_weight_of_rest = log_add(log_weight_of_rest, released);
        let draws_for_rest = (count - certain) as f64;
        let new_log_factor = draws_for_rest.ln() - log_weight_of_rest;
        if new_log_factor + released > 0.0 {
            break;
        }
        log_factor = new_log_factor;
    }
    log_factor
}
