//! The frames of trajectories: as data with features of their own, and as pictures of states.

mod naming;
mod features;
mod choice;
mod matching;
mod files;
mod data;
mod typical;
mod tops;
mod gallery;

pub use choice::AtomRequest;
pub use data::{FeatureSource, frames_as_data};
pub use features::{FrameRequest, visit_frames};
pub use files::FrameFiles;
pub use gallery::Gallery;
pub use naming::label_with_names;
