//! A state machine that the host drives step by step.
//!
//! On each step that it is needed for, the host calls [`Learner::prepare`], then [`Learner::evaluate`] any number of
//! times, then [`Learner::update`]. What an update learns takes effect on a later step, so all evaluations within
//! one step agree, also those that follow the update or a restart.

mod parts;
mod opening;
mod atoms;
mod outputs;
mod steps;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod cold_starts;

pub use parts::Learner;
