//! What the kinds of feature share that are made of groups of atoms, and that `LIGAND` or `SOLVENT` ask for.
//!
//! A name has the groups with `/` between them, and then each number after an `@`: `solvation.1-4+9/20-299:3@0.36`.

use super::atom_list::{format_with_strides, parse_atom_list};
use super::calculator::{Calculator, Task};
use super::centers::split_into_groups;
use super::definition::Definition;
use super::feature_set::{FeatureSet, Offer};
use std::ops::RangeInclusive;

/// The most atoms in a group.
pub const LARGEST_GROUP: usize = 1_000_000;
/// Outside these bounds, the powers of a length could overflow.
pub const LENGTHS: RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Debug)]
pub struct GroupKind {
    pub noun: &'static str,
    /// What each group is, for scripts.
    pub groups: &'static [&'static str],
    /// The size of a group must be a multiple of this.
    pub unit_of_size: usize,
    /// What each number is, and its bounds.
    pub numbers: &'static [(&'static str, RangeInclusive<f64>)],
    pub calculator: fn(&[Task]) -> Box<dyn Calculator>,
    #[cfg(test)]
    pub examples: &'static [&'static str],
}

impl GroupKind {
    pub fn define(&self, groups: &[&[usize]], numbers: &[f64]) -> Definition {
        let mut parameters = numbers.to_vec();
        parameters.extend(groups.iter().map(|group| group.len() as f64));
        Definition::new(self.noun, &groups.concat(), &parameters)
    }

    /// The atoms of each group of a definition of this kind.
    pub fn groups_of<'a>(&self, definition: &'a Definition) -> Vec<&'a [usize]> {
        split_into_groups(&definition.atoms, &definition.parameters, self.groups.len())
    }
}

impl FeatureSet for GroupKind {
    fn word(&self) -> &'static str {
        self.noun
    }

    fn noun(&self) -> &'static str {
        self.noun
    }

    fn spell(&self, definition: &Definition) -> String {
        let groups: Vec<String> =
            self.groups_of(definition).iter().map(|group| format_with_strides(group, "+")).collect();
        let mut text = groups.join("/");
        for number in &definition.parameters[..self.numbers.len()] {
            text += &format!("@{number}");
        }
        text
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        let mut parts = text.split('@');
        let mut lists = parts.next()?.split('/');
        let mut groups = Vec::new();
        for _ in self.groups {
            let group = parse_atom_list(lists.next()?, '+', LARGEST_GROUP)?;
            groups.push(Some(group).filter(|group| group.len().is_multiple_of(self.unit_of_size))?);
        }
        let mut numbers = Vec::new();
        for (_, bounds) in self.numbers {
            numbers.push(parts.next()?.parse().ok().filter(|number| bounds.contains(number))?);
        }
        Some(self.define(&Vec::from_iter(groups.iter().map(Vec::as_slice)), &numbers))
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        (self.calculator)(tasks)
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        self.examples
    }

    fn offer(&self) -> Offer {
        Offer::WithPartners
    }

    fn add_to_json(&self, definition: &Definition, object: &mut serde_json::Value) {
        for (&name, group) in self.groups.iter().zip(self.groups_of(definition)) {
            object[name] = group.into();
        }
        for ((name, _), &number) in self.numbers.iter().zip(&definition.parameters) {
            object[*name] = number.into();
        }
    }
}
