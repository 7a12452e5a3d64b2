//! Learning and biasing inside a simulation: the learner's state machine, restarts and walkers.

mod bias;
mod options;
mod mpi;
mod host;
mod settings;
mod schedule;
mod events;
mod state;
mod refit;
mod restart;
mod walker_files;
mod learner;

pub use host::Host;
pub use learner::Learner;
pub use mpi::{Communicator, Members};
pub use options::ALL_OPTIONS;
