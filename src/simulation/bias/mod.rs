//! The built-in bias. Energies here are in units of kT.
//!
//! It is a mixture of members, each of which pushes in its own way for a share of the time. All are functions of the
//! stored samples, so they can be rebuilt whenever the CVs change.

pub mod tuning;
mod spline;
mod opes;
mod scouting;
mod shares;
mod milestones;
mod pace;
mod member;
mod tracking;
mod passage;
mod reacting;
mod members;
mod mixture;
#[cfg(test)]
mod tests;

pub use member::{Probe, Recipe};
pub use mixture::{Bias, Energy, NewSample};
pub use opes::MAX_DIM;
pub use spline::{Reading, Spline};
pub use tracking::linear_cvs;
