//! The metastable states of a run, and whether their free energies can be believed. Energies are in kT.

#[cfg(test)]
mod test_samples;
mod run;
mod search;
mod traits;
mod folds;
mod unfolding;
mod wells;
mod poses;
mod molecules;
mod partition;
mod defined;
mod names;
mod settling;
mod census;
mod barriers;
mod unproven;
mod doubts;
mod binding;
mod fragments;
mod reacting;
mod verdict;
#[cfg(test)]
mod verdict_tests;
mod description;
mod review;
mod survey;

pub use barriers::{Barrier, barriers};
pub use census::{Census, State};
pub use defined::DefinedState;
pub use description::Presentation;
pub use partition::Partition;
pub use review::review;
pub use run::Run;
pub use survey::survey;
pub use verdict::Verdict;
