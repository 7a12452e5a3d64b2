//! Puts the weights of runs under different biases on one scale.

mod set;
mod windows;
mod window_list;
mod biases;
mod consistency;
mod mbar;
mod cells;
mod harmonic_fit;
mod neighbours;
mod matching;

pub use biases::Biases;
pub use matching::{Candidates, Matched, Matching, match_known, match_unknown};
pub use mbar::Mixture;
pub use set::Runs;
pub use window_list::WindowList;
pub use windows::Windows;
