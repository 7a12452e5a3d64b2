//! The frames of trajectories: their features, and which of them is typical of each state.

mod features;
mod walkers;
mod typical;
mod tops;
mod naming;

pub use features::{FrameRequest, visit_frames};
pub use naming::mismatch;
pub use tops::frames_at_tops;
pub use typical::typical_frames;
