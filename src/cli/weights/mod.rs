//! From files and the arguments about their biases to weighted samples.

mod arguments;
mod metadynamics;
mod umbrella;
mod reading;

pub use arguments::{files, inputs, with_weights};
pub use reading::{Weighted, read_samples};
