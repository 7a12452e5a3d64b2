//! Whether the start of a biased run is left out. A bias that is still being built knows too little, and the weights of
//! those rows favour the place where the run began.
//!
//! The decision rests on the weights alone, so every command makes the same one, whatever columns it reads.

use crate::support::numerics::weights::mean;

/// The share of each trajectory that is then left out.
pub const TRANSIENT: f64 = 0.2;
/// The mean log-weight is followed through this many parts of the run, of which the transient has the first few.
const PARTS: usize = 20;
const PARTS_OF_TRANSIENT: usize = 4;
/// A shorter run cannot show how its weights develop.
const FEWEST_ROWS: usize = 500;
/// The start differs if it is off by this many standard deviations of chance, and by this many kT.
const LEAST_SIGNIFICANCE: f64 = 6.0;
const LEAST_SHIFT: f64 = 0.2;

/// Whether the log-weights at the start, in its first part or as a whole, differ from those of the rest. `progress`
/// says how far each row is through its trajectory: just above 0 for the first, and 1 for the last.
pub fn weights_differ_at_start(log_weights: &[f64], progress: &[f64]) -> bool {
    if log_weights.len() < FEWEST_ROWS {
        return false;
    }
    let mut sums = [0.0; PARTS];
    let mut counts = [0.0; PARTS];
    for (log_weight, progress) in log_weights.iter().zip(progress) {
        let part = ((progress * PARTS as f64).ceil() as usize).clamp(1, PARTS) - 1;
        sums[part] += log_weight;
        counts[part] += 1.0;
    }
    let means: Vec<f64> = sums.iter().zip(counts).map(|(sum, count)| sum / count).collect();
    let later = &means[PARTS_OF_TRANSIENT..];
    // The change from one part to the next shows their chance scatter, even while they still drift.
    let half_squared_changes: Vec<f64> = later.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0).collect();
    let variance_of_part = mean(&half_squared_changes);
    [1, PARTS_OF_TRANSIENT].into_iter().any(|parts| {
        let shift = (mean(&means[..parts]) - mean(later)).abs();
        let chance = (variance_of_part / parts as f64 + variance_of_part / later.len() as f64).sqrt();
        shift > LEAST_SHIFT && shift > LEAST_SIGNIFICANCE * chance
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `trend` gives the mean log-weight at each progress. Noise from -1 to 1 is added to it.
    fn differs(rows: usize, trend: fn(f64) -> f64) -> bool {
        let progress: Vec<f64> = (1..=rows).map(|row| row as f64 / rows as f64).collect();
        let noise = |row: usize| 2.0 * (row as f64 * 2.0_f64.sqrt()).fract() - 1.0;
        let log_weights: Vec<f64> = (0..rows).map(|row| trend(progress[row]) + noise(row)).collect();
        weights_differ_at_start(&log_weights, &progress)
    }

    #[test]
    fn a_bias_that_fills_quickly_or_slowly_differs_and_a_fixed_one_does_not() {
        assert!(differs(2000, |progress| if progress < 0.02 { 3.0 } else { 0.0 }));
        assert!(differs(2000, |progress| -2.0 * progress));
        assert!(!differs(2000, |_| 5.0));
        assert!(!differs(499, |progress| -2.0 * progress));
    }
}
