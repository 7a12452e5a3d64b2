//! Tells flat rings from those that pucker, and gives the torsions of the puckering.
//!
//! A ring is a list of its atoms in turn. The axis of a torsion is the bond between its two middle atoms.

use super::bonds::{axis_of, is_double_bond, is_planar};
use crate::data::atoms::{Element, Topology};
use std::collections::HashSet;

/// The bonds of larger rings turn much like those of a chain.
const LARGEST_RING: usize = 8;
/// One saturated atom lets a ring of this size or more pucker. A smaller ring needs two.
const SMALLEST_SUPPLE_RING: usize = 6;
/// Two single bonds are together less than this much shorter than the radii of their atoms say, in nm.
const SHORTENING_OF_SINGLE_BONDS: f64 = 0.012;

pub struct Rings {
    /// The bonds that are part of any ring, each with its lower atom first.
    pub bonds: HashSet<[usize; 2]>,
    /// The four atoms of each torsion that is needed to tell how the rings are puckered.
    pub puckering: Vec<[usize; 4]>,
}

impl Rings {
    /// Finds the rings, and the torsions of those that pucker. A bond that a flat ring shares cannot turn.
    pub fn find(topology: &Topology) -> Self {
        let mut bonds = HashSet::new();
        let mut bonds_of_flat_rings = HashSet::new();
        let mut puckering_rings = Vec::new();
        for ring in topology.graph.rings(LARGEST_RING) {
            let is_flat = !puckers(topology, &ring);
            for torsion in torsions_round(&ring) {
                bonds.insert(axis_of(&torsion));
                if is_flat {
                    bonds_of_flat_rings.insert(axis_of(&torsion));
                }
            }
            if !is_flat {
                puckering_rings.push(ring);
            }
        }
        Self { bonds, puckering: puckering_torsions(topology, &puckering_rings, &bonds_of_flat_rings) }
    }
}

/// As many torsions for each ring as it has ways to leave its plane. Fused rings share those of their common bonds.
fn puckering_torsions(topology: &Topology, rings: &[Vec<usize>], rigid_bonds: &HashSet<[usize; 2]>) -> Vec<[usize; 4]> {
    let mut taken_axes = HashSet::new();
    let mut puckering = Vec::new();
    for ring in rings {
        let torsions = torsions_round(ring);
        // Three atoms fix a plane, and each further one can leave it.
        let ways_to_pucker = ring.len() - 3;
        let mut covered = torsions.iter().filter(|&torsion| taken_axes.contains(&axis_of(torsion))).count();
        for torsion in torsions {
            let axis = axis_of(&torsion);
            let can_turn = !rigid_bonds.contains(&axis) && !is_double_bond(topology, axis);
            if covered < ways_to_pucker && can_turn && !taken_axes.contains(&axis) {
                taken_axes.insert(axis);
                puckering.push(torsion);
                covered += 1;
            }
        }
    }
    puckering
}

/// The torsion about each bond of a ring. Every other one comes first, since neighbouring torsions tell much the same.
fn torsions_round(ring: &[usize]) -> Vec<[usize; 4]> {
    let atom = |index: usize| ring[index % ring.len()];
    let mut torsions = Vec::new();
    for first_start in [0, 1] {
        for start in (first_start..ring.len()).step_by(2) {
            torsions.push([atom(start), atom(start + 1), atom(start + 2), atom(start + 3)]);
        }
    }
    torsions
}

/// Whether a ring can leave its plane. One of coarse-grained beads counts as flat.
fn puckers(topology: &Topology, ring: &[usize]) -> bool {
    let saturated = ring.iter().filter(|&&atom| is_saturated(topology, atom)).count();
    let needed = if ring.len() < SMALLEST_SUPPLE_RING { 2 } else { 1 };
    topology.bead_spacing.is_none() && saturated >= needed
}

/// Whether an atom of a ring has only single bonds.
fn is_saturated(topology: &Topology, atom: usize) -> bool {
    match *topology.graph.neighbours(atom) {
        // An ether oxygen, or a carbon whose hydrogens are not there. Only the length of its bonds can tell.
        [first, second] => {
            shortening(topology, atom, first) + shortening(topology, atom, second) < SHORTENING_OF_SINGLE_BONDS
        }
        [_, _, _] => !is_planar(topology, atom),
        _ => true,
    }
}

/// How much shorter a bond is than a single bond between its elements, in nm. An unknown element counts as carbon.
fn shortening(topology: &Topology, first: usize, second: usize) -> f64 {
    let radius = |atom: usize| match topology.elements[atom] {
        Element::UNKNOWN => Element::CARBON.radius,
        element => element.radius,
    };
    radius(first) + radius(second) - topology.structure.distance(first, second)
}
