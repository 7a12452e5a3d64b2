//! The coordination number of an atom that may react: the sum of the orders of its bonds to the atoms of one element.

use super::orders::{CUT, POWER};
use crate::data::features::calculator::{Calculator, Task};
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::{GroupKind, LENGTHS};
use crate::data::features::links::{Link, Snapshot, Virial};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "valence",
    groups: &["center", "partners"],
    unit_of_size: 1,
    numbers: &[("radius", LENGTHS)],
    calculator: |tasks| Box::new(Vec::from_iter(tasks.iter().map(Valence::new))),
    #[cfg(test)]
    examples: &["valence.1/2-5@0.6", "valence.9/2+7@0.5"],
};

struct Valence {
    /// Its index among the values of all features.
    feature: usize,
    cut: f64,
    /// From the first atom to each of the others.
    links: Vec<Link>,
}

impl Valence {
    fn new(task: &Task) -> Self {
        let links = task.places[1..].iter().map(|&partner| Link::new(task.places[0], partner)).collect();
        Self { feature: task.feature, cut: task.parameters[CUT], links }
    }
}

impl Calculator for Vec<Valence> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for Valence { feature, cut, links } in self {
            values[*feature] = 0.0;
            for link in links {
                link.measure(snapshot);
                values[*feature] += link.switch::<POWER>(*cut);
            }
        }
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        for Valence { feature, links, .. } in self {
            for link in links {
                link.pull_back(by_feature[*feature], by_atom, virial);
            }
        }
    }
}
