//! Reads structures and trajectories, frame by frame.

mod frame;
mod xdr;
mod dcd;
mod text;
mod files;

pub use files::{Trajectory, is_trajectory};
pub use frame::Frame;
