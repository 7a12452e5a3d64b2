//! Free energies from weighted samples. Energies here are in units of kT.

mod blocks;
mod hills;
mod regions;
mod surface;

pub use blocks::Blocks;
pub use hills::Offsets;
pub use regions::{Difference, Region, parse_range};
pub use surface::{Axis, Surface};
