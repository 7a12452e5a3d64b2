//! Distances, the Gaussian kernel and its reweighting: what all methods share.
//!
//! The kernel says how alike two points are: `G(k, l) = exp(-|x_k - x_l|^2 / epsilon)`, where `epsilon` is the
//! bandwidth. The points are mostly landmarks, which are the samples that a method is fitted to.

mod distances;
mod bandwidth;
mod connectivity;
mod density;
mod operator;
mod tiles;
mod gaussian;
mod sparse;
mod cholesky;
mod single_pass;
mod low_rank;
pub mod reweighting;

pub use bandwidth::{Bandwidth, BandwidthOptions, median_squared_distance};
pub use connectivity::{check_connected, check_links, spanning_links};
pub use density::{log_densities, wants_groups};
pub use distances::PointCloud;
pub use gaussian::{GaussianKernel, MANY_LANDMARKS, suits_single_precision};
pub use low_rank::LowRankKernel;
pub use operator::{BLOCK, Kernel};
pub use sparse::SparseKernel;
