//! The search for reactions that nobody has named. Lengths are in nm, and energies in kT.
//!
//! From time to time the built-in bias pauses for a *trial*: a spring pulls two atoms together or apart, and lets go once
//! it has spent `BARRIER`. That is far from equilibrium, so a trial gives no samples. A reaction that it finds gets a
//! channel in the bias, which then measures it.

mod spring;
mod trial;
mod record;
mod choice;

pub use choice::{Circumstances, next_trial};
pub use record::TrialRecord;
pub use trial::{Surroundings, Trial};
