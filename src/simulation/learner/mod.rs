//! A state machine that the host drives step by step.
//!
//! A host that only wants the built-in bias calls [`Learner::step`], which goes from positions to forces. PLUMED lets
//! other actions push on the outputs in between, and so calls its three parts: [`Learner::calculate`],
//! [`Learner::pull_back`] and [`Learner::conclude`].
//!
//! A host that computes all features itself may instead call [`Learner::prepare`], then [`Learner::evaluate`] any
//! number of times, then [`Learner::update`].
//!
//! What a step learns takes effect on a later one. So all evaluations within one step agree, also those that follow its
//! end or a restart.

mod escaping;
mod unsettled;
mod parts;
mod opening;
mod creation;
mod outputs;
mod reacting;
mod sampling;
mod fitting;
mod steps;
mod frames;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod cold_starts;

pub use frames::Frame;
pub use parts::Learner;
