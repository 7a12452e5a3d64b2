//! How far a ligand is from the axis of its site, which leads from the atoms at its back to those in front.

use crate::data::features::calculator::ChainFormula;
use crate::data::features::centers::{Heading, Place, center_calculator};
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::{GroupKind, LENGTHS};
use crate::data::features::links::Link;
use crate::data::features::wall::Wall;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "offset",
    groups: &["site", "ligand", "back", "front"],
    unit_of_size: 1,
    numbers: &[("reach", LENGTHS)],
    calculator: |tasks| center_calculator(tasks, |task| Offset(Wall { reach: task.parameters[0] })),
    #[cfg(test)]
    examples: &["offset.1-4/8-9/1-2/3-4@2", "offset.1+4/9/4/1+5@0.9"],
};

struct Offset(Wall);

impl ChainFormula<2> for Offset {
    fn evaluate(&self, [to_ligand, to_front]: &mut [Link; 2]) -> f64 {
        let place = Place::within(self.0, to_ligand.vector);
        let axis = Heading::of(to_front.vector);
        let sideways = Heading::of(axis.across(place.vector));
        let height = place.vector.dot(&axis.direction);
        to_ligand.gradient = place.pull_back(sideways.direction);
        to_front.gradient = axis.pull_back(-sideways.direction * height);
        sideways.length
    }
}
