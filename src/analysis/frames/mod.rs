//! The frames of trajectories: their features, and which of them is typical of each state.

mod features;
mod typical;

pub use features::{FrameRequest, read_frames};
pub use typical::typical_frames;
