//! Samples with their log-weights, and the coordinates that methods see.

mod training_set;
mod preprocessing;
mod points;
mod store;

pub use points::Points;
pub use preprocessing::Preprocessing;
pub use store::Store;
pub use training_set::{Samples, Source, check_sample, check_size};
