//! What a structure's file calls its atoms, and how atoms of several chains are told apart.

use std::collections::HashMap;

/// Every amino acid has an atom of one of these names, in an atomistic model or in one of beads.
const BACKBONE_NAMES: [&str; 2] = ["CA", "BB"];
const LETTERS: usize = 26;

/// Whatever the file does not say is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    pub atom: String,
    pub residue: String,
    pub residue_number: i64,
    /// The letter of a residue that shares its number with the one before, as 52A does.
    pub insertion: String,
    pub chain: String,
}

impl Name {
    /// Where its residue is, such as `52A`, or `B.52A` in a chain.
    pub fn place(&self) -> String {
        format!("{}{}{}", self.chain_prefix(), self.residue_number, self.insertion)
    }

    /// Such as `ALA3`, or `B.ALA3` in a chain.
    pub fn describe_residue(&self) -> String {
        format!("{}{}{}{}", self.chain_prefix(), self.residue, self.residue_number, self.insertion)
    }

    /// Such as `ALA3.CA`.
    pub fn describe(&self) -> String {
        format!("{}.{}", self.describe_residue(), self.atom)
    }

    pub fn is_of_backbone(&self) -> bool {
        BACKBONE_NAMES.contains(&self.atom.as_str())
    }

    fn chain_prefix(&self) -> String {
        if self.chain.is_empty() { String::new() } else { format!("{}.", self.chain) }
    }

    fn has_residue_of(&self, other: &Self) -> bool {
        self.residue_number == other.residue_number && self.insertion == other.insertion && self.chain == other.chain
    }
}

/// Leaves the names with chains only if two atoms would otherwise be called the same. If the file has no chains, each
/// fall in the numbers of the residues then begins one.
pub fn settle_chains(names: &mut [&mut Name]) {
    if !have_twins(names) {
        names.iter_mut().for_each(|name| name.chain.clear());
        return;
    }
    if names.iter().any(|name| name.chain != names[0].chain) {
        return;
    }
    let mut chain = 0;
    let mut previous_number = i64::MIN;
    for name in names {
        chain += usize::from(name.residue_number < previous_number);
        previous_number = name.residue_number;
        name.chain = letter_of_chain(chain);
    }
}

/// A to Z, then A1 to Z1, and so on.
fn letter_of_chain(chain: usize) -> String {
    let letter = char::from(b'A' + (chain % LETTERS) as u8);
    if chain < LETTERS { letter.into() } else { format!("{letter}{}", chain / LETTERS) }
}

/// Whether two residues have the same number, and are both amino acids or else of one kind.
fn have_twins(names: &[&mut Name]) -> bool {
    let mut residue_of_key = HashMap::new();
    for (residue, members) in names.chunk_by(|first, second| first.has_residue_of(second)).enumerate() {
        for name in members {
            let kind = if name.is_of_backbone() { "" } else { name.residue.as_str() };
            let key = (name.residue_number, &name.insertion, kind, &name.atom);
            if *residue_of_key.entry(key).or_insert(residue) != residue {
                return true;
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(atoms: &[(&str, i64, &str, &str)]) -> Vec<String> {
        let name = |&(chain, residue_number, residue, atom): &(&str, i64, &str, &str)| Name {
            atom: atom.into(),
            residue: residue.into(),
            residue_number,
            chain: chain.into(),
            ..Name::default()
        };
        let mut names: Vec<Name> = atoms.iter().map(name).collect();
        settle_chains(&mut Vec::from_iter(&mut names));
        names.iter().map(Name::describe).collect()
    }

    #[test]
    fn chains_show_only_where_they_are_needed() {
        assert_eq!(settled(&[("A", 1, "ALA", "CA"), ("B", 1, "LIG", "C1")]), ["ALA1.CA", "LIG1.C1"]);
        assert_eq!(settled(&[("H", 1, "ALA", "CA"), ("L", 1, "GLY", "CA")]), ["H.ALA1.CA", "L.GLY1.CA"]);
        let unnamed_chains = [("", 2, "ALA", "CA"), ("", 1, "GLY", "CA"), ("", 2, "SER", "CA")];
        assert_eq!(settled(&unnamed_chains), ["A.ALA2.CA", "B.GLY1.CA", "B.SER2.CA"]);
    }
}
