//! What the bonds say of a molecule, for any kind of feature to choose by: its residues, its rings and what can turn.

mod bonds;
mod peptides;
mod hydrogen_bonds;
mod reactants;
mod rings;
mod rotors;

pub use bonds::{axis_of, ordered};
pub use hydrogen_bonds::backbone_hydrogen_bonds;
pub use peptides::{Peptides, SIDE_CHAIN_TORSION};
pub use reactants::likely_reactants;
pub use rotors::{Rotor, find_rotors, has_straight_beads};
