//! Distances, the Gaussian kernel and its reweighting: what all methods share.

mod distances;
mod bandwidth;
mod connectivity;
mod density;
mod gaussian;
pub mod reweighting;

pub use bandwidth::{Bandwidth, BandwidthOptions, median_squared_distance};
pub use connectivity::{check_connected, check_links, spanning_links};
pub use density::log_densities;
pub use distances::PointCloud;
pub use gaussian::{BLOCK, GaussianKernel, MANY_LANDMARKS};
