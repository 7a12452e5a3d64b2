//! What sets a crystal structure apart from a frame of a simulation: it has a space group, and may list an atom at
//! several *alternative locations*, each with a letter.

use crate::data::atoms::Name;
use std::collections::HashMap;

/// Whether a cell with this space group may be the box of a simulation. Any other holds more than the file lists, and may
/// be turned against it.
pub fn may_be_box(space_group: &str) -> bool {
    matches!(space_group.replace(' ', "").as_str(), "" | "P1" | "1")
}

/// Keeps those atoms of each residue that have no letter, or the residue's first.
#[derive(Default)]
pub struct Locations {
    first_letter_of_residue: HashMap<String, String>,
}

impl Locations {
    pub fn keeps(&mut self, name: &Name, letter: &str) -> bool {
        letter.is_empty() || self.first_letter_of_residue.entry(name.place()).or_insert_with(|| letter.into()) == letter
    }
}
