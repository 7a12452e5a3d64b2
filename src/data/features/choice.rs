//! What a kind of feature is told when it chooses features for some atoms, and what it gives back.

use super::chemistry::Peptides;
use super::definition::Definition;
use crate::data::atoms::Topology;
use crate::support::error::{Result, fail};

/// The most features that a model or a run takes.
pub const MAX_FEATURES: usize = 20_000;

/// The atoms to choose for. Here an atom is given by its index in the topology.
pub struct Request<'a> {
    pub topology: &'a Topology,
    /// The amino acids that were recognised among the atoms.
    pub peptides: &'a Peptides,
    /// The length in nm of the unit that positions will be given in. A radius must be converted to it.
    pub length_unit: f64,
    /// Whether the user gave `auto`. A kind may then leave out what does not suit the atoms, and need not fail.
    pub is_automatic: bool,
    /// For each atom, whether one of the wanted kinds treats it as one of several identical atoms.
    pub is_interchangeable: &'a [bool],
    /// What the wanted kinds that come earlier in the list have chosen.
    pub earlier: &'a [Chosen],
}

/// A feature that a kind has chosen.
pub struct Chosen {
    pub definition: Definition,
    /// What a chemist calls it.
    pub label: String,
    /// How often the molecule looks the same within the period of the kind. It is 1 for all but symmetric groups.
    pub symmetry: usize,
}

impl Chosen {
    pub fn new(definition: Definition, label: String) -> Self {
        Self { definition, label, symmetry: 1 }
    }
}

impl Request<'_> {
    /// The numbers that atoms have in the simulation, which are what a definition holds.
    pub fn numbers(&self, atoms: &[usize]) -> Vec<usize> {
        numbers_of(self.topology, atoms)
    }
}

pub fn numbers_of(topology: &Topology, atoms: &[usize]) -> Vec<usize> {
    atoms.iter().map(|&atom| topology.structure.atoms[atom].number).collect()
}

/// Refuses too many features of atoms, before they are made.
pub fn check_feature_count(count: usize) -> Result<()> {
    if count > MAX_FEATURES {
        fail!(Usage, "these atoms give {count} features or more, past the limit of {MAX_FEATURES}; choose fewer");
    }
    Ok(())
}
