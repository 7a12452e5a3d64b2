//! From weighted samples to free energies, states, timescales and the report. Energies here are in units of kT.

pub mod hills;
pub mod runs;
mod blocks;
mod ensemble;
mod free_energy;
pub mod states;
mod timescales;
pub mod report;
mod ranking;

pub use ensemble::Ensemble;
pub use free_energy::{Axis, AxisRequest, Difference, Region, Surface, parse_range, running_difference};
pub use ranking::Ranking;
pub use timescales::Timescales;
