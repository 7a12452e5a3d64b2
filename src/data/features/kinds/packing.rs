//! The contacts of a ligand: how many of some atoms of the host lie around the centre of a part of it.

use crate::data::features::counting::counting_calculator;
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::{GroupKind, LENGTHS};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "packing",
    groups: &["ligand", "host"],
    unit_of_size: 1,
    numbers: &[("radius", LENGTHS)],
    calculator: counting_calculator,
    #[cfg(test)]
    examples: &["packing.8-9/1-6@1.1", "packing.7/2@0.9"],
};
