//! A crystal structure may list an atom at several *alternative locations*, each with a letter.

use crate::data::atoms::Name;
use std::collections::HashMap;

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
