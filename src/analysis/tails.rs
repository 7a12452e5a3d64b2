//! Whether weights have a heavy tail: most of their sum may then lie in rare rows that the run has not met, and no
//! scatter among those that it has met can show that.
//!
//! The index of the tail is the mean by which the logarithms of the largest weights exceed that of the next, as in
//! Hill's estimator. From 0.5 on the weights have no variance, and from 1 on no mean.

use crate::support::numerics::order::nth_largest;
use crate::support::numerics::weights::kish;

const HEAVIEST_TAIL: f64 = 0.8;
/// With this many effective samples, the largest weights do not carry the sum, whatever their index.
const AMPLE_SAMPLES: f64 = 100.0;

/// Weights of 0 are those of rows that do not count.
pub fn has_heavy_tail(weights: &[f64]) -> bool {
    kish(weights) < AMPLE_SAMPLES && tail_index(weights) > HEAVIEST_TAIL
}

/// The tail is the root of the number of weights long.
fn tail_index(weights: &[f64]) -> f64 {
    let mut counted: Vec<f64> = weights.iter().copied().filter(|&weight| weight > 0.0).collect();
    if counted.len() < 2 {
        return 0.0;
    }
    let length = counted.len().isqrt();
    let next = nth_largest(&mut counted, length);
    let excess: f64 = counted.iter().filter(|&&weight| weight > next).map(|weight| (weight / next).ln()).sum();
    excess / length as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The quantiles of a Pareto distribution with this index.
    fn pareto(index: f64) -> Vec<f64> {
        (0..10_000).map(|rank| ((f64::from(rank) + 0.5) / 10_000.0).powf(-index)).collect()
    }

    #[test]
    fn the_index_is_that_of_a_pareto_distribution() {
        for index in [0.3, 1.5] {
            assert!((tail_index(&pareto(index)) / index - 1.0).abs() < 0.01);
        }
        assert!(has_heavy_tail(&pareto(0.9)));
        assert!(!has_heavy_tail(&pareto(0.7)));
    }

    #[test]
    fn a_bias_that_flattens_twenty_kt_has_no_tail() {
        let weights: Vec<f64> = (0..400).map(|row| (-f64::from(row) / 20.0).exp()).collect();
        assert!(kish(&weights) < AMPLE_SAMPLES);
        assert!(!has_heavy_tail(&weights));
    }
}
