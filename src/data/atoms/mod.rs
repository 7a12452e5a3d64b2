//! From one frame of atoms to molecules: elements and bonds. Lengths are in nm, and masses in Da.

mod lattice;
mod structure;
mod elements;
mod graph;
mod formula;
mod smiles;
mod identification;
mod bond_file;
mod bonding;
mod missing_bonds;
mod topology;

pub use bond_file::format_bonds;
pub use bonding::longest_bond;
pub use elements::{Element, mass_of_symbol};
pub use formula::formula;
pub use graph::Graph;
pub use lattice::{Lattice, Vector, center_of};
pub use smiles::smiles;
pub use structure::{Atom, Name, Structure, check_atom_count};
pub use topology::{BondSource, Topology};
