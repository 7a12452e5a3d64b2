//! The centres of groups of atoms, and a calculator for features of the links between such centres.
//!
//! A definition has the atoms of its groups one after the other, and ends its parameters with the size of each group.

use super::calculator::{Calculator, ChainFormula, Task};
use super::links::{Link, Snapshot, Virial, reciprocal};
use super::wall::Wall;
use crate::data::atoms::{Vector, center_of};

/// Cuts the atoms of a definition, or their places, into its `count` groups.
pub fn split_into_groups<'a>(mut atoms: &'a [usize], parameters: &[f64], count: usize) -> Vec<&'a [usize]> {
    let mut groups = Vec::new();
    for &size in &parameters[parameters.len() - count..] {
        let (group, rest) = atoms.split_at(size as usize);
        groups.push(group);
        atoms = rest;
    }
    groups
}

/// The places of some atoms, which all count alike.
pub struct Group(pub Vec<usize>);

impl Group {
    pub fn center(&self, snapshot: Snapshot) -> Vector {
        center_of(self.0.iter().map(|&place| snapshot.positions[place].into()), snapshot.lattice)
    }

    /// Shares a derivative with respect to the centre among the atoms.
    pub fn pull_back(&self, gradient: Vector, by_atom: &mut [[f64; 3]]) {
        let share = gradient / self.0.len() as f64;
        for &place in &self.0 {
            for axis in 0..3 {
                by_atom[place][axis] += share[axis];
            }
        }
    }
}

/// A calculator for features whose first link leads from the first group to the second, and whose second link, if they
/// have one, from the third group to the fourth.
pub fn center_calculator<const LINKS: usize, Formula: ChainFormula<LINKS>>(
    tasks: &[Task],
    formula_of: fn(&Task) -> Formula,
) -> Box<dyn Calculator> {
    let mut features = Vec::new();
    for task in tasks {
        let groups = split_into_groups(&task.places, task.parameters, 2 * LINKS);
        features.push(OfCenters {
            feature: task.feature,
            formula: formula_of(task),
            groups: groups.iter().map(|places| Group(places.to_vec())).collect(),
            links: std::array::from_fn(|link| Link::new(2 * link, 2 * link + 1)),
        });
    }
    Box::new(features)
}

struct OfCenters<const LINKS: usize, Formula> {
    /// Its index among the values of all features.
    feature: usize,
    formula: Formula,
    groups: Vec<Group>,
    /// Their ends are indices of the groups.
    links: [Link; LINKS],
}

impl<const LINKS: usize, Formula: ChainFormula<LINKS>> Calculator for Vec<OfCenters<LINKS, Formula>> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for OfCenters { feature, formula, groups, links } in self {
            for link in links.iter_mut() {
                link.vector = snapshot.shortest(groups[link.to].center(snapshot) - groups[link.from].center(snapshot));
            }
            values[*feature] = formula.evaluate(links);
        }
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        for OfCenters { feature, groups, links, .. } in self {
            for link in links {
                let gradient = link.gradient * by_feature[*feature];
                groups[link.to].pull_back(gradient, by_atom);
                groups[link.from].pull_back(-gradient, by_atom);
                *virial -= gradient * link.vector.transpose();
            }
        }
    }
}

/// A vector as its direction and its length. One of length 0 has no direction, and passes on no gradient.
pub struct Heading {
    pub direction: Vector,
    pub length: f64,
}

impl Heading {
    pub fn of(vector: Vector) -> Self {
        let length = vector.norm();
        Self { direction: vector * reciprocal(length), length }
    }

    /// The part of a vector that is at right angles to this one.
    pub fn across(&self, vector: Vector) -> Vector {
        vector - self.direction * self.direction.dot(&vector)
    }

    /// Turns a gradient with respect to the direction into one with respect to the vector.
    pub fn pull_back(&self, by_direction: Vector) -> Vector {
        self.across(by_direction) * reciprocal(self.length)
    }
}

/// The vector from a site to its ligand, cut down to the length of their separation.
pub struct Place {
    pub vector: Vector,
    heading: Heading,
    /// How much of a move counts: along the vector, and at right angles to it.
    outwards: f64,
    sideways: f64,
}

impl Place {
    pub fn within(wall: Wall, vector: Vector) -> Self {
        let heading = Heading::of(vector);
        let separation = wall.separation(heading.length);
        let sideways = if heading.length > wall.reach { separation.value / heading.length } else { 1.0 };
        Self { vector: vector * sideways, heading, outwards: separation.slope, sideways }
    }

    /// Turns a gradient with respect to this vector into one with respect to the whole one.
    pub fn pull_back(&self, gradient: Vector) -> Vector {
        let across = self.heading.across(gradient);
        across * self.sideways + (gradient - across) * self.outwards
    }
}
