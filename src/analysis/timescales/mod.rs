//! The slowest relaxation times at equilibrium, from a run that may be biased.

mod basis;
mod steps;
mod diffusion;
mod averages;
mod relaxation;
mod estimate;

pub use estimate::Timescales;
