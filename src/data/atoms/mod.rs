//! From one frame of atoms to molecules: elements and bonds. Lengths are in nm, and masses in Da.

mod lattice;
mod cells;
mod names;
mod structure;
mod elements;
mod graph;
mod formula;
mod smiles;
mod repartitioning;
mod identification;
mod bond_file;
mod bonding;
mod missing_bonds;
mod topology;
mod assembly;

pub use assembly::{assemble, mean_position};
pub use bond_file::format_bonds;
pub use bonding::longest_bond;
pub use elements::{Element, mass_of_symbol};
pub use formula::formula;
pub use graph::Graph;
pub use lattice::{Lattice, Vector, center_of, has_image_within, shortest_image};
pub use names::{Name, settle_chains};
pub use smiles::smiles;
pub use structure::{Atom, Structure, check_atom_count};
pub use topology::{BondSource, Topology};
