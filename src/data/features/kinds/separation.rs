//! How far the centre of a ligand is from that of its site. It levels off at the wall.
//!
//! Its name also says where the ligand is clear of the host: in `separation.1-72/109-112@1.7@55@2` the wall begins at
//! 1.7, and there is room within 55 degrees of the axis of the site, at both its ends.

use crate::data::features::calculator::ChainFormula;
use crate::data::features::centers::{Heading, center_calculator};
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::{GroupKind, LENGTHS};
use crate::data::features::links::Link;
use crate::data::features::wall::Wall;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "separation",
    groups: &["site", "ligand"],
    unit_of_size: 1,
    numbers: &[("reach", LENGTHS), ("cone", 1.0..=180.0), ("ends", 1.0..=2.0)],
    calculator: |tasks| center_calculator(tasks, |task| Separation(Wall { reach: task.parameters[REACH] })),
    #[cfg(test)]
    examples: &["separation.1-3/7-9@2@180@1", "separation.1+4/9@0.9@60@2"],
};

/// The indices of the numbers among the parameters of a definition.
pub const REACH: usize = 0;
pub const CONE: usize = 1;
pub const ENDS: usize = 2;

struct Separation(Wall);

impl ChainFormula<1> for Separation {
    fn evaluate(&self, [link]: &mut [Link; 1]) -> f64 {
        let heading = Heading::of(link.vector);
        let separation = self.0.separation(heading.length);
        link.gradient = heading.direction * separation.slope;
        separation.value
    }
}
