//! The mean cosine of torsions that symmetry makes alike. Unlike those, it is the same when their atoms swap places.
//!
//! Its one group has four atoms for each torsion. Each angle is first multiplied by how often it repeats in a turn.

use super::torsions::Dihedral;
use crate::data::features::calculator::{Calculator, ChainFormula, Task};
use crate::data::features::feature_set::FeatureSet;
use crate::data::features::group_kind::GroupKind;
use crate::data::features::links::{Link, Snapshot, Virial};
use crate::support::numerics::simd::vectorized;
use std::f64::consts::TAU;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &KIND;

pub const KIND: GroupKind = GroupKind {
    noun: "twist",
    groups: &["torsions"],
    unit_of_size: 4,
    numbers: &[("symmetry", 1.0..=6.0)],
    calculator: |tasks| Box::new(Vec::from_iter(tasks.iter().map(Twist::new))),
    #[cfg(test)]
    examples: &["twist.1-4+2-5@1", "twist.9+7+2+5@3"],
};

struct Twist {
    /// Its index among the values of all features.
    feature: usize,
    symmetry: f64,
    /// The three bonds of each torsion, with the gradients of the mean.
    torsions: Vec<[Link; 3]>,
}

impl Twist {
    fn new(task: &Task) -> Self {
        let bonds_of = |places: &[usize]| std::array::from_fn(|bond| Link::new(places[bond], places[bond + 1]));
        Self {
            feature: task.feature,
            symmetry: task.parameters[0],
            torsions: task.places.chunks(4).map(bonds_of).collect(),
        }
    }
}

impl Calculator for Vec<Twist> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for Twist { feature, symmetry, torsions } in self {
            let share = 1.0 / torsions.len() as f64;
            values[*feature] = 0.0;
            for bonds in torsions {
                for bond in bonds.iter_mut() {
                    bond.measure(snapshot);
                }
                let angle = vectorized!(Dihedral { period: TAU }.evaluate(bonds));
                let (sine, cosine) = (*symmetry * angle).sin_cos();
                values[*feature] += share * cosine;
                for bond in bonds {
                    bond.gradient *= -share * *symmetry * sine;
                }
            }
        }
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        for twist in self {
            for bond in twist.torsions.as_flattened() {
                bond.pull_back(by_feature[twist.feature], by_atom, virial);
            }
        }
    }
}
