//! Reads structures and trajectories frame by frame, and writes single frames.

mod frame;
mod quiet_panics;
mod xdr;
mod xtc;
mod trr;
mod dcd;
mod text;
mod gro;
mod pdb;
mod xyz;
mod files;
mod writer;

pub use files::{Trajectory, is_trajectory};
pub use frame::Frame;
pub use writer::format_pdb;
