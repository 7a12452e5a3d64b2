//! The built-in bias. Energies here are in units of kT.
//!
//! It mixes two biases. One is OPES on the model's CVs. The other acts on the periodic features, called angles here: it
//! levels the states that their slow modes tell apart, and has a scout on each angle that crosses its barriers.
//! Both are functions of the stored samples, so they can be rebuilt whenever the CVs change.

pub mod tuning;
mod spline;
mod grid;
mod opes;
mod angles;
mod slow_modes;
mod states;
mod profile;
mod conditioning;
mod scouts;
mod mixture;
#[cfg(test)]
mod tests;

pub use grid::MAX_DIM;
pub use mixture::{Bias, Members, NewSample, Recipe};
