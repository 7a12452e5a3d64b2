//! How many molecules of the solvent lie around the centre of some atoms.

use crate::data::features::counting::{RADIUS, counting_calculator};
use crate::data::features::definition::Definition;
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::{GroupKind, LENGTHS};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "solvation",
    groups: &["center", "solvent"],
    unit_of_size: 1,
    numbers: &[("radius", LENGTHS)],
    calculator: counting_calculator,
    #[cfg(test)]
    examples: &["solvation.2+4/1-9:2@0.8", "solvation.1/2-9@0.9"],
};

/// The parts of a definition of this kind.
pub struct Count<'a> {
    pub center: &'a [usize],
    pub solvent: &'a [usize],
    pub radius: f64,
}

impl<'a> Count<'a> {
    pub fn of(definition: &'a Definition) -> Self {
        let groups = KIND.groups_of(definition);
        Self { center: groups[0], solvent: groups[1], radius: definition.parameters[RADIUS] }
    }
}
