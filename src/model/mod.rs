//! A learned map: its file, its value and its Jacobian.

mod kernel_map;
mod local_map;
mod activation;
mod network;
mod reducer;
mod mapping;
mod scaling;
mod summary;
mod fitted;
mod evaluator;
mod file;
mod plumed_input;
mod description;
#[cfg(test)]
mod tests;

pub use activation::Activation;
pub use evaluator::{Evaluation, Evaluator};
pub use fitted::{MAX_DIM, Model};
pub use kernel_map::KernelMap;
pub use local_map::{LocalMap, local_distance};
pub use mapping::{Mapping, ReducedMap};
pub use network::{Layer, Network};
pub use scaling::{CV_LIMIT, Scaling};
pub use summary::{Diagnostics, LandmarkTable, LossCurve, Summary};
