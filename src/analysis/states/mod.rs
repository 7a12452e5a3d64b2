//! The metastable states of a run, and whether their free energies can be believed. Energies are in kT.

#[cfg(test)]
mod test_samples;
mod density;
mod profile;
mod coordinates;
mod clusters;
mod combinations;
mod cuts;
mod partition;
mod visits;
mod traits;
mod run;
mod census;
mod doubts;
mod verdict;
#[cfg(test)]
mod verdict_tests;
mod description;
mod review;

pub use census::{Census, Run};
pub use description::Presentation;
pub use partition::Partition;
pub use review::review;
pub use verdict::Verdict;
