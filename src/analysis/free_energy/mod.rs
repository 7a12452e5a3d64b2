//! Free-energy differences between regions, and surfaces on a grid, each with its error.

mod regions;
mod difference;
mod axis;
mod bandwidth;
mod surface;

pub use axis::Axis;
pub use bandwidth::AxisRequest;
pub use difference::{Difference, running_difference};
pub use regions::{Region, parse_range};
pub use surface::Surface;
