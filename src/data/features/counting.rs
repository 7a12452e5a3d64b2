//! Counts the atoms of a crowd around the centre of a group.
//!
//! An atom counts as `(1 - (distance / radius)^2)^2`, and not at all beyond the radius. That has a slope all the way
//! in, so a bias on the count can pull an atom out from the very centre.
//!
//! Only atoms within the radius have derivatives. The others are kept out of the neighbour list for as long as they
//! cannot have come in, which is told from how far each has moved. So the count is exact on every step, whatever the
//! engine did to the positions or the box in between.

use super::calculator::{Calculator, Task};
use super::centers::{Group, split_into_groups};
use super::links::{Snapshot, Virial};
use crate::data::atoms::{Lattice, Vector};

/// The index of the radius among the parameters of a definition.
pub const RADIUS: usize = 0;
/// This share of the radius is set aside for what changes of the box do to the images.
const ALLOWANCE_FOR_BOX: f64 = 0.2;

/// For features of two groups: the one whose centre is meant, and the crowd.
pub fn counting_calculator(tasks: &[Task]) -> Box<dyn Calculator> {
    let mut counts = Vec::new();
    for task in tasks {
        let groups = split_into_groups(&task.places, task.parameters, 2);
        counts.push(Count {
            feature: task.feature,
            radius: task.parameters[RADIUS],
            middle: Group(groups[0].to_vec()),
            crowd: groups[1].iter().map(|&place| Watched::unseen(place)).collect(),
            neighbours: Vec::new(),
            lattice: None,
            strain: 0.0,
            longest_vector: 0.0,
        });
    }
    Box::new(counts)
}

/// An atom of the crowd, as it was when it was last measured.
struct Watched {
    place: usize,
    /// From the centre to the atom, with no regard to the box.
    vector: Vector,
    /// The square of how far that vector may change before the atom could count.
    squared_leeway: f64,
}

impl Watched {
    fn unseen(place: usize) -> Self {
        Self { place, vector: Vector::zeros(), squared_leeway: 0.0 }
    }
}

/// An atom that counts.
struct Neighbour {
    place: usize,
    /// From the centre to its nearest image, and the derivative of the count with respect to that.
    vector: Vector,
    gradient: Vector,
}

struct Count {
    /// Its index among the values of all features.
    feature: usize,
    radius: f64,
    middle: Group,
    crowd: Vec<Watched>,
    neighbours: Vec<Neighbour>,
    /// The box of the last step.
    lattice: Option<Lattice>,
    /// Since all atoms were last measured: the sum of the strains of the box, and the longest vector that was kept.
    strain: f64,
    longest_vector: f64,
}

impl Count {
    /// Forgets all measurements once the box has changed by more than was allowed for.
    fn follow_box(&mut self, lattice: Option<&Lattice>) {
        self.strain += match (&self.lattice, lattice) {
            (None, None) => 0.0,
            (Some(before), Some(now)) => now.strain_since(before),
            _ => f64::INFINITY,
        };
        self.lattice = lattice.cloned();
        // An image moves by the strain times its shift, and the nearest is shifted by at most twice the vector.
        let longest_shift = 2.0 * (2.0 * self.longest_vector + self.radius);
        if self.strain * longest_shift > ALLOWANCE_FOR_BOX * self.radius {
            for atom in &mut self.crowd {
                *atom = Watched::unseen(atom.place);
            }
            self.strain = 0.0;
            self.longest_vector = 0.0;
        }
    }

    fn compute(&mut self, snapshot: Snapshot) -> f64 {
        self.follow_box(snapshot.lattice);
        let center = self.middle.center(snapshot);
        let safe_distance = (1.0 + ALLOWANCE_FOR_BOX) * self.radius;
        let mut count = 0.0;
        self.neighbours.clear();
        for atom in &mut self.crowd {
            let plain_vector = Vector::from(snapshot.positions[atom.place]) - center;
            if (plain_vector - atom.vector).norm_squared() < atom.squared_leeway {
                continue;
            }
            let vector = snapshot.shortest(plain_vector);
            let distance = vector.norm();
            atom.vector = plain_vector;
            atom.squared_leeway = (distance - safe_distance).max(0.0).powi(2);
            self.longest_vector = self.longest_vector.max(plain_vector.norm());

            if distance < self.radius {
                let depth = 1.0 - (distance / self.radius).powi(2);
                count += depth * depth;
                let gradient = vector * (-4.0 * depth / self.radius.powi(2));
                self.neighbours.push(Neighbour { place: atom.place, vector, gradient });
            }
        }
        count
    }
}

impl Calculator for Vec<Count> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for count in self {
            values[count.feature] = count.compute(snapshot);
        }
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        for count in self {
            let mut by_center = Vector::zeros();
            for neighbour in &count.neighbours {
                let gradient = neighbour.gradient * by_feature[count.feature];
                for axis in 0..3 {
                    by_atom[neighbour.place][axis] += gradient[axis];
                }
                by_center -= gradient;
                *virial -= gradient * neighbour.vector.transpose();
            }
            count.middle.pull_back(by_center, by_atom);
        }
    }
}
