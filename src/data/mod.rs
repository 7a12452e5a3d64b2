//! What is learned from: features, samples with their weights, and the files that hold them.

mod units;
pub mod atoms;
pub mod features;
pub mod samples;
pub mod tables;
pub mod trajectories;

pub use units::{BOLTZMANN, Units};
