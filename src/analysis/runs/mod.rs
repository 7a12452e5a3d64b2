//! Puts the weights of runs under different biases on one scale. That is called *matching* them.
//!
//! If every run's bias is known at every sample, `match_known` solves MBAR. If each sample has only its own run's bias,
//! `match_unknown` first finds out what the biases are: the same for all runs, parabolas, or else constants on cells.

mod set;
mod windows;
mod window_list;
mod biases;
mod consistency;
mod mbar_solver;
mod mbar;
mod matched;
mod run_data;
mod cells;
mod parabola;
mod harmonic_fit;
mod neighbours;
mod finding;
mod matching;
mod normalization;
#[cfg(test)]
mod tests;

pub use biases::Biases;
pub use finding::Candidates;
pub use matched::{Matched, match_known};
pub use matching::{Matching, match_unknown};
pub use mbar::Mixture;
pub use normalization::are_normalized;
pub use set::Runs;
pub use window_list::WindowList;
pub use windows::Windows;
