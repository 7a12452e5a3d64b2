//! Free-energy differences between regions, and surfaces on a grid, each with its error.

mod regions;
mod doubt;
mod crossings;
mod difference;
mod axis;
mod bandwidth;
mod axis_request;
mod density;
mod volume;
mod matching_error;
mod cuts;
mod surface;
mod summed_hills;

pub use axis::Axis;
pub use axis_request::AxisRequest;
pub use difference::{Difference, running_difference};
pub use doubt::Doubt;
pub use regions::{Region, parse_range};
pub use surface::Surface;
