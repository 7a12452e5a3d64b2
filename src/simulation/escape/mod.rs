//! One of many runs for a rate. Energies here are in units of kT.
//!
//! An earlier run has found the states. The one that the escape starts in is *filled*: a fixed bias lifts its bottom to
//! a *level*, and is 0 wherever the free energy is above that. So the barriers are untouched, and a step under the
//! bias V stands for exp(V) steps without it. The escape ends when it reaches a *product*.

mod coordinate;
mod candidates;
mod exit;
mod fill;
mod start;
mod route;
mod file;
mod course;
#[cfg(test)]
mod tests;

pub use course::Course;
pub use file::{EscapeHeader, EscapeRecord, Tally, is_escape};
pub use route::{Route, Wishes};
pub use start::FirstRun;
