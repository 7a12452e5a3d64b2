//! Distances, the Gaussian kernel and its reweighting: what all methods share.

mod bandwidth;
mod connectivity;
mod density;
mod distances;
mod gaussian;
pub mod reweighting;

pub use bandwidth::median_squared_distance;
pub use connectivity::check_connected;
pub use density::log_densities;
pub use distances::Cloud;
pub use gaussian::{BLOCK, GaussianKernel, MANY_LANDMARKS};
