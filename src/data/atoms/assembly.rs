//! Undoes the periodic box for people to look at: makes each molecule whole, and puts the molecules together.
//!
//! Molecules of which there are many, such as water or lipids, are the *medium*. The others are the *solute*.

use super::lattice::Vector;
use super::topology::Topology;
use std::cmp::Reverse;
use std::collections::{HashMap, VecDeque};

/// More molecules than this with one number of atoms are a medium.
const MOST_COPIES_IN_SOLUTE: usize = 12;
/// Molecules touch within this distance, in nm.
const TOUCHING: f64 = 1.0;
/// A contact is looked for between no more atoms than these: of a molecule, and of all that have their place.
const MOST_OWN_ATOMS: usize = 500;
const MOST_PLACED_ATOMS: usize = 4000;

/// The position of each atom, moved by whole boxes. The largest molecule stays. Each other of the solute takes the image
/// that touches those before it. All else lies around the solute's centre.
pub fn assemble(topology: &Topology) -> Vec<Vector> {
    let structure = &topology.structure;
    let mut positions: Vec<Vector> = structure.atoms.iter().map(|atom| atom.position).collect();
    if structure.half_width().is_infinite() {
        return positions;
    }
    let mut molecules = topology.graph.molecules();
    molecules.sort_by_key(|molecule| Reverse(molecule.len()));
    let mut is_mended = vec![false; positions.len()];
    let mut copies: HashMap<usize, usize> = HashMap::new();
    for molecule in &molecules {
        make_whole(topology, molecule[0], &mut positions, &mut is_mended);
        *copies.entry(molecule.len()).or_default() += 1;
    }

    let mut placed = molecules[0].clone();
    let mut loose = Vec::new();
    for molecule in &molecules[1..] {
        let is_solute = copies[&molecule.len()] <= MOST_COPIES_IN_SOLUTE;
        if is_solute && let Some(shift) = shift_into_contact(topology, &positions, molecule, &placed) {
            molecule.iter().for_each(|&atom| positions[atom] += shift);
            placed.extend(molecule);
        } else {
            loose.push(molecule);
        }
    }
    let center = mean_position(&positions, &placed);
    for molecule in loose {
        let offset = mean_position(&positions, molecule) - center;
        let shift = structure.shortest(offset) - offset;
        molecule.iter().for_each(|&atom| positions[atom] += shift);
    }
    positions
}

/// Walks along the bonds from `start`, and gives each atom the image beside the one that it was reached from.
fn make_whole(topology: &Topology, start: usize, positions: &mut [Vector], is_mended: &mut [bool]) {
    is_mended[start] = true;
    let mut waiting = VecDeque::from([start]);
    while let Some(atom) = waiting.pop_front() {
        for &next in topology.graph.neighbours(atom) {
            if !is_mended[next] {
                positions[next] = positions[atom] + topology.structure.shortest(positions[next] - positions[atom]);
                is_mended[next] = true;
                waiting.push_back(next);
            }
        }
    }
}

/// What brings a molecule nearest to the `placed` atoms, if it then touches them.
fn shift_into_contact(
    topology: &Topology,
    positions: &[Vector],
    molecule: &[usize],
    placed: &[usize],
) -> Option<Vector> {
    let mut least_distance = TOUCHING;
    let mut shift = None;
    for &own in molecule.iter().step_by(molecule.len().div_ceil(MOST_OWN_ATOMS)) {
        for &other in placed.iter().step_by(placed.len().div_ceil(MOST_PLACED_ATOMS)) {
            let vector = positions[own] - positions[other];
            if topology.structure.is_within(vector, least_distance) {
                let shortest = topology.structure.shortest(vector);
                least_distance = shortest.norm();
                shift = Some(shortest - vector);
            }
        }
    }
    shift
}

/// The mean of the positions of some atoms, with no regard for a box.
pub fn mean_position(positions: &[Vector], atoms: &[usize]) -> Vector {
    atoms.iter().map(|&atom| positions[atom]).sum::<Vector>() / atoms.len() as f64
}
