//! Reads structures and trajectories frame by frame, and writes single frames.

mod frame;
mod xdr;
mod dcd;
mod text;
mod files;
mod writer;

pub use files::{Trajectory, is_trajectory};
pub use frame::Frame;
pub use writer::format_pdb;
