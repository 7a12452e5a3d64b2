//! Errors from block averages.

use std::ops::Range;

/// Cuts each trajectory into the same number of consecutive parts. Part b of all of them is block b.
pub struct Blocks {
    pub count: usize,
    pub of_row: Vec<usize>,
}

impl Blocks {
    pub fn new(trajectories: &[Range<usize>], count: usize) -> Self {
        let of_row =
            trajectories.iter().flat_map(|rows| (0..rows.len()).map(move |row| row * count / rows.len())).collect();
        Self { count, of_row }
    }
}

/// The standard error of `log(sum(numerators) / sum(denominators))`, from each block's pair of sums.
pub fn error_of_log_ratio(blocks: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> f64 {
    let count = blocks.len() as f64;
    let totals = blocks.clone().fold((0.0, 0.0), |totals, block| (totals.0 + block.0, totals.1 + block.1));
    let squares: f64 = blocks.map(|block| (block.0 / totals.0 - block.1 / totals.1).powi(2)).sum();
    (squares * count / (count - 1.0)).sqrt()
}
