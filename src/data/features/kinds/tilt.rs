//! The cosine of the angle between the axis of a site and that of its ligand.
//!
//! If either has two like ends, it takes the power 2, which does not tell them apart.

use crate::data::features::calculator::ChainFormula;
use crate::data::features::centers::{Heading, center_calculator};
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::GroupKind;
use crate::data::features::links::Link;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "tilt",
    groups: &["back", "front", "tail", "head"],
    unit_of_size: 1,
    numbers: &[("power", 1.0..=2.0)],
    calculator: |tasks| center_calculator(tasks, |task| Tilt { power: task.parameters[0] as i32 }),
    #[cfg(test)]
    examples: &["tilt.1-2/3-4/7/8-9@1", "tilt.1/5-6/9/2@2"],
};

struct Tilt {
    power: i32,
}

impl ChainFormula<2> for Tilt {
    fn evaluate(&self, [to_front, to_head]: &mut [Link; 2]) -> f64 {
        let of_site = Heading::of(to_front.vector);
        let of_ligand = Heading::of(to_head.vector);
        let cosine = of_site.direction.dot(&of_ligand.direction);
        let slope = f64::from(self.power) * cosine.powi(self.power - 1);
        to_front.gradient = of_site.pull_back(of_ligand.direction * slope);
        to_head.gradient = of_ligand.pull_back(of_site.direction * slope);
        cosine.powi(self.power)
    }
}
