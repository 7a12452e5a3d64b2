//! How many molecules of the solvent lie around the centre of some atoms.

use crate::data::features::counting::counting_calculator;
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
