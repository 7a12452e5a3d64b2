//! Notices when bonds change in a run whose features were chosen for fixed ones. Lengths are in the host's unit.

use crate::data::atoms::{Element, Lattice, Topology, Vector, longest_bond, shortest_image};
use serde::{Deserialize, Serialize};

/// A bond has broken at this many times the length of the longest, and a new one has formed at this many.
const BROKEN: f64 = 1.5;
const FORMED: f64 = 0.8;
/// With more atoms, only the bonds that there are get watched.
const MOST_ATOMS_FOR_ALL_PAIRS: usize = 100;

#[derive(Default, Serialize, Deserialize)]
pub struct BondWatch {
    pairs: Vec<Watched>,
}

#[derive(Serialize, Deserialize)]
struct Watched {
    /// Those of both atoms in the simulation.
    numbers: [usize; 2],
    is_bonded: bool,
    /// The length at which that has changed.
    limit: f64,
}

impl BondWatch {
    /// Watches the atoms of a topology, but for those with the numbers in `reactive`, whose bonds are meant to change.
    /// The host's unit is `length_unit` nm.
    pub fn new(topology: &Topology, reactive: &[usize], length_unit: f64) -> Self {
        let count = topology.elements.len();
        let mut candidates: Vec<[usize; 2]> = topology.graph.bonds().collect();
        if count <= MOST_ATOMS_FOR_ALL_PAIRS {
            candidates = (0..count).flat_map(|second| (0..second).map(move |first| [first, second])).collect();
        }
        let mut pairs = Vec::new();
        for [first, second] in candidates {
            let elements = [first, second].map(|atom| topology.elements[atom]);
            let numbers = [first, second].map(|atom| topology.structure.atoms[atom].number);
            let is_bonded = topology.graph.neighbours(first).contains(&second);
            let limit = longest_bond(elements[0], elements[1]) * if is_bonded { BROKEN } else { FORMED };
            let are_real = elements.iter().all(|&element| element.can_bond() && element != Element::UNKNOWN);
            // Beads may have the mass of an element, and bonds that are far too long for it.
            let is_sound = is_bonded == (topology.structure.distance(first, second) < limit);
            if are_real && is_sound && !numbers.iter().all(|number| reactive.contains(number)) {
                pairs.push(Watched { numbers, is_bonded, limit: limit / length_unit });
            }
        }
        Self { pairs }
    }

    /// Warns of the first change, and then watches no more. `positions` has one for each of the numbers in `atoms`.
    pub fn look(&mut self, step: i64, atoms: &[usize], positions: &[[f64; 3]], cell: &[f64; 9]) {
        let lattice = Lattice::new(cell);
        let position = |number: usize| Vector::from(positions[atoms.partition_point(|&other| other < number)]);
        let has_changed = |pair: &&Watched| {
            let vector = position(pair.numbers[1]) - position(pair.numbers[0]);
            let length = shortest_image(vector, lattice.as_ref()).norm();
            if pair.is_bonded { length > pair.limit } else { length < pair.limit }
        };
        if let Some(&Watched { numbers: [first, second], is_bonded, .. }) = self.pairs.iter().find(has_changed) {
            let change = if is_bonded { "broken" } else { "formed" };
            log::warn!(
                "at step {step}, a bond between the atoms {first} and {second} has {change}, but the features are for \
                 the bonds of the first frame, and so are the states; to follow reactions, name the atoms in REACTIVE"
            );
            self.pairs.clear();
        }
    }
}
