//! The metastable states of a run, and whether their free energies can be believed. Energies are in kT.

mod profile;
mod coordinates;
mod partition;
mod visits;
mod traits;
mod census;
mod verdict;
mod description;
mod review;

pub use census::{Census, Run};
pub use description::Presentation;
pub use partition::Partition;
pub use review::review;
pub use verdict::Verdict;
