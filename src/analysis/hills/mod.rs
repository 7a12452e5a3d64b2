//! The offset c(t) of metadynamics, from its HILLS files.

mod file;
mod offsets;
mod sequence;
mod pace;
mod alignment;

pub use alignment::{Rows, offsets_of_rows};
pub use file::Hills;
