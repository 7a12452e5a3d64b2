//! From weighted samples to free energies and the report. Energies here are in units of kT.

mod hills;
mod matching;
mod blocks;
mod regions;
mod surface;
pub mod report;

pub use blocks::Blocks;
pub use hills::Offsets;
pub use matching::{Matching, match_runs};
pub use regions::{Difference, Region, parse_range};
pub use surface::{Axis, Surface};
