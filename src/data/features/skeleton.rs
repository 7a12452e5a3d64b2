//! What no reaction changes about the molecules that may react. It is stored with their features, to name the species.

use crate::data::atoms::Element;
use serde::{Deserialize, Serialize};

/// The names of the fields are those of the file formats.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skeleton {
    /// Each atom of those molecules: its number in the simulation, in rising order, and the symbol of its element.
    pub atoms: Vec<(usize, String)>,
    /// The bonds that cannot break, by the numbers of their atoms.
    pub fixed_bonds: Vec<[usize; 2]>,
    /// The unit of length of the features, in nm.
    pub length_unit: f64,
}

impl Skeleton {
    /// The index of the atom that has this number.
    pub fn place_of(&self, number: usize) -> Option<usize> {
        self.atoms.binary_search_by_key(&number, |atom| atom.0).ok()
    }

    pub fn elements(&self) -> Vec<Element> {
        self.atoms.iter().map(|(_, symbol)| Element::from_symbol(symbol).unwrap_or(Element::UNKNOWN)).collect()
    }
}
