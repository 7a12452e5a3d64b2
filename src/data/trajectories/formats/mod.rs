//! A reader for each format of structures and trajectories.

mod quiet_panics;
mod xdr;
mod xtc;
mod trr;
mod dcd;
mod netcdf_header;
mod netcdf;
mod text;
mod crystals;
mod gro;
mod pdb;
mod cif;
mod mol2;
mod sdf;
mod xyz;
mod dump;
mod catalogue;

pub use catalogue::{Format, Opener, is_topology, known_extensions};
pub use text::Text;
