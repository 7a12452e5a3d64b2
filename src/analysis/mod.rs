//! From weighted samples to free energies, states, timescales and the report. Energies here are in units of kT.

pub mod hills;
pub mod runs;
mod blocks;
mod ensemble;
mod regions;
mod difference;
mod axis;
mod bandwidth;
mod surface;
pub mod states;
mod timescales;
pub mod report;
mod ranking;

pub use axis::Axis;
pub use bandwidth::AxisRequest;
pub use difference::{Difference, running_difference};
pub use ensemble::Ensemble;
pub use ranking::Ranking;
pub use regions::{Region, parse_range};
pub use surface::Surface;
pub use timescales::Timescales;
