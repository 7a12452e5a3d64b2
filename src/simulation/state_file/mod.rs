//! The state file: how a run adds to it, keeps it small, and continues from it.

mod history;
mod index;
mod restart_point;
mod replay;
mod writer;

pub use history::{History, is_state, read_header};
pub use replay::replay;
pub use writer::StateFile;
