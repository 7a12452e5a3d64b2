//! The slowest relaxation times at equilibrium, from a run that may be biased.

mod basis;
mod diffusion;
mod relaxation;

pub use relaxation::Timescales;
