//! How many rows in a row make one independent sample of a coordinate within a basin: its statistical inefficiency.
//!
//! Rows that are close in time say the same thing again. A slow excursion into a tail has many rows, but few
//! independent ones, and so proves no basin there.

use crate::support::numerics::weights::mean;

/// The scatter of fewer blocks is too noisy.
const FEWEST_BLOCKS: usize = 8;
/// A slow drift within a basin does not make its walls less real. So the memory is at most this many times what the
/// change from one row to the next implies.
const MOST_OVER_SHORT_MEMORY: f64 = 4.0;
/// One jump between two lasting wells within a basin would hide all the motion in them. So the series is also looked
/// at in this many pieces.
const PIECES: usize = 4;

/// The memory of a series, in rows. It is at least 1. The whole has no fewer independent samples than any piece.
pub fn memory(series: &[f64]) -> f64 {
    let mut memory = memory_of_piece(series.to_vec());
    let length = series.len() / PIECES;
    if length >= FEWEST_BLOCKS && memory > PIECES as f64 {
        for piece in series.chunks_exact(length) {
            memory = memory.min(PIECES as f64 * memory_of_piece(piece.to_vec()));
        }
    }
    memory
}

fn memory_of_piece(mut series: Vec<f64>) -> f64 {
    let variance = variance_of(&series);
    let squared_changes: f64 = series.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    if !(variance > 0.0 && squared_changes > 0.0) {
        return 1.0;
    }
    // This is (1 + r) / (1 - r) for a correlation r between neighbours.
    let short_memory = 4.0 * variance * series.len() as f64 / squared_changes - 1.0;
    let most = MOST_OVER_SHORT_MEMORY * short_memory.max(1.0);

    // The means of blocks of independent rows would have the variance of one row over their length.
    let mut memory = short_memory;
    let mut block_length = 1.0;
    if series.len() >= FEWEST_BLOCKS {
        memory = 1.0;
    }
    while series.len() >= 2 * FEWEST_BLOCKS && memory < most {
        series = series.chunks_exact(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        block_length *= 2.0;
        memory = memory.max(block_length * variance_of(&series) / variance);
    }
    // Blocks cannot show a memory that is longer than they are.
    if memory > block_length / 2.0 {
        memory = memory.max(short_memory);
    }
    memory.clamp(1.0, most)
}

fn variance_of(series: &[f64]) -> f64 {
    let count = series.len() as f64;
    let mean = mean(series);
    series.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::random::{Purpose, stream};
    use rand::Rng;

    /// Each value keeps this share of the one before, so the exact memory is (1 + kept) / (1 - kept).
    fn series(kept: f64, count: usize) -> Vec<f64> {
        let mut generator = stream(1, Purpose::Counts, 0);
        let mut value = 0.0;
        let mut values = Vec::new();
        for _ in 0..count {
            value = kept * value + generator.random_range(-1.0..1.0);
            values.push(value);
        }
        values
    }

    #[test]
    fn the_memory_is_right_within_a_factor_of_two_and_a_half() {
        for kept in [0.0, 0.5, 0.9, 0.99] {
            let ratio = memory(&series(kept, 20_000)) / ((1.0 + kept) / (1.0 - kept));
            assert!((0.8..2.5).contains(&ratio), "{kept}: {ratio}");
        }
    }

    #[test]
    fn a_ramp_is_a_single_sample_and_a_constant_has_no_memory() {
        assert!(memory(&Vec::from_iter((0..100).map(f64::from))) > 100.0);
        assert_eq!(memory(&[2.0; 100]), 1.0);
    }
}
