//! Reads structures and trajectories frame by frame, and writes single frames.

mod frame;
mod formats;
mod files;
mod picture;
mod writer;

pub use files::{Trajectory, first_frame, is_trajectory};
pub use formats::is_topology;
pub use frame::{Frame, NANOMETRE, NO_CELL};
pub use picture::Picture;
pub use writer::format_pdb;
