//! Tells flat rings from those that pucker, and gives the torsions of the puckering.

use super::peptides::ordered;
use crate::data::atoms::{Element, Topology};
use std::collections::BTreeSet;

/// The bonds of larger rings turn much like those of a chain.
const LARGEST_RING: usize = 8;

pub struct Rings {
    pub bonds: BTreeSet<[usize; 2]>,
    pub puckering: Vec<[usize; 4]>,
}

/// Whether the three bonds of an atom lie in a plane.
pub fn is_planar(topology: &Topology, atom: usize) -> bool {
    let &[a, b, c] = topology.graph.neighbours(atom) else { return false };
    [[a, b], [b, c], [c, a]].iter().map(|ends| topology.structure.angle(ends[0], atom, ends[1])).sum::<f64>() > 345.0
}

/// Only between carbons. In doubt a bond counts as single, since a needless torsion does less harm than a missing one.
pub fn is_double_bond(topology: &Topology, [first, second]: [usize; 2]) -> bool {
    let is_unsaturated_carbon =
        |&atom: &usize| topology.elements[atom] == Element::CARBON && topology.graph.neighbours(atom).len() < 4;
    let has_no_other = |atom: usize, partner: usize| {
        topology
            .heavy_neighbours(atom)
            .all(|other| other == partner || topology.structure.distance(atom, other) > 0.143)
    };
    // In nm. A double bond that is stretched looks like a single one that is squeezed, but has no short bond beside it.
    let longest = if has_no_other(first, second) && has_no_other(second, first) { 0.142 } else { 0.136 };
    [first, second].iter().all(is_unsaturated_carbon) && topology.structure.distance(first, second) < longest
}

fn is_saturated(topology: &Topology, atom: usize) -> bool {
    let radius = |atom: usize| match topology.elements[atom] {
        Element::UNKNOWN => Element::CARBON.radius,
        element => element.radius,
    };
    let shortening = |other: usize| radius(atom) + radius(other) - topology.structure.distance(atom, other);
    match *topology.graph.neighbours(atom) {
        // An ether oxygen, or a carbon whose hydrogens are not there. Only the length of its bonds can tell.
        [first, second] => shortening(first) + shortening(second) < 0.012,
        [_, _, _] => !is_planar(topology, atom),
        _ => true,
    }
}

fn puckers(topology: &Topology, ring: &[usize]) -> bool {
    let saturated = ring.iter().filter(|&&atom| is_saturated(topology, atom)).count();
    topology.bead_spacing.is_none() && saturated >= if ring.len() < 6 { 2 } else { 1 }
}

fn torsions_round(ring: &[usize]) -> impl Iterator<Item = [usize; 4]> {
    // Every other one comes first, since neighbouring torsions tell much the same.
    let starts = (0..ring.len()).step_by(2).chain((1..ring.len()).step_by(2));
    starts.map(|start| [0, 1, 2, 3].map(|step| ring[(start + step) % ring.len()]))
}

fn axis(torsion: &[usize; 4]) -> [usize; 2] {
    ordered([torsion[1], torsion[2]])
}

impl Rings {
    pub fn find(topology: &Topology) -> Self {
        let (soft, flat): (Vec<_>, Vec<_>) =
            topology.graph.rings(LARGEST_RING).into_iter().partition(|ring| puckers(topology, ring));
        let bonds_of = |rings: &[Vec<usize>]| {
            BTreeSet::from_iter(rings.iter().flat_map(|ring| torsions_round(ring)).map(|torsion| axis(&torsion)))
        };
        let (rigid, mut taken, mut puckering) = (bonds_of(&flat), BTreeSet::new(), Vec::new());
        for ring in &soft {
            let (shared, free): (Vec<_>, Vec<_>) =
                torsions_round(ring).partition(|torsion| taken.contains(&axis(torsion)));
            let can_turn =
                |torsion: &[usize; 4]| !rigid.contains(&axis(torsion)) && !is_double_bond(topology, axis(torsion));
            // A ring of n atoms has n - 3 ways to leave its plane.
            for torsion in free.into_iter().filter(can_turn).take((ring.len() - 3).saturating_sub(shared.len())) {
                taken.insert(axis(&torsion));
                puckering.push(torsion);
            }
        }
        Self { bonds: &rigid | &bonds_of(&soft), puckering }
    }
}
