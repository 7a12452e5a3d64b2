//! Learning and biasing inside a simulation: the learner's state machine, restarts and walkers.

mod bias;
mod options;
mod mpi;
mod atlas;
mod host;
mod settings;
mod schedule;
mod timetable;
mod trials;
mod events;
mod state;
mod worker;
mod refit;
mod verdicts;
mod state_file;
mod exchanges;
mod walker_files;
mod roster;
mod escape;
mod recording;
mod shortlist;
mod bond_watch;
mod feature_choice;
mod learner;

pub use atlas::{Atlas, MappedState, Portrait};
pub use escape::{EscapeRecord, Tally, is_escape};
pub use feature_choice::{AtomLists, FirstFrame};
pub use host::{Host, same_temperature};
pub use learner::{Frame, Learner};
pub use mpi::{Communicator, Members};
pub use options::ALL_OPTIONS;
pub use recording::{Recording, load_model};
pub use walker_files::order_of_names;
