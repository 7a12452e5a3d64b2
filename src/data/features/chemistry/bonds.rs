//! Bonds as pairs of atoms, and what the geometry of one frame says of their order.

use crate::data::atoms::{Element, Topology};

/// Three bonds lie in a plane if their angles add up to more than this, in degrees. A tetrahedral atom has 328.
const PLANAR_ANGLE_SUM: f64 = 345.0;
/// A bond that is no longer than this, in nm, may be a double or an aromatic one.
const SHORT_BOND: f64 = 0.143;
/// The longest that a double bond can be, in nm, with no short bond beside it.
const LONGEST_LONE_DOUBLE_BOND: f64 = 0.142;
/// The same with a short bond beside it, where a single bond is short too.
const LONGEST_CONJUGATED_DOUBLE_BOND: f64 = 0.136;

/// The two atoms with the lower first, so that a bond is the same from either end.
pub fn ordered([first, second]: [usize; 2]) -> [usize; 2] {
    [first.min(second), first.max(second)]
}

/// The bond that a torsion of four atoms turns about.
pub fn axis_of(torsion: &[usize]) -> [usize; 2] {
    ordered([torsion[1], torsion[2]])
}

/// Whether an atom has three bonds, which lie in a plane.
pub fn is_planar(topology: &Topology, atom: usize) -> bool {
    angle_sum(topology, atom).is_some_and(|sum| sum > PLANAR_ANGLE_SUM)
}

/// The sum of the angles at an atom that has three bonds, in degrees.
pub fn angle_sum(topology: &Topology, atom: usize) -> Option<f64> {
    let &[first, second, third] = topology.graph.neighbours(atom) else { return None };
    let angle = |from, to| topology.structure.angle(from, atom, to);
    Some(angle(first, second) + angle(second, third) + angle(third, first))
}

/// Whether a bond joins two unsaturated carbons, and is short enough to be a double one. In doubt it counts as single,
/// since a needless torsion does less harm than a missing one.
pub fn is_double_bond(topology: &Topology, [first, second]: [usize; 2]) -> bool {
    if !is_unsaturated_carbon(topology, first) || !is_unsaturated_carbon(topology, second) {
        return false;
    }
    // A double bond that is stretched looks like a single one that is squeezed, but has no short bond beside it.
    let is_lone = other_bonds_are_long(topology, first, second) && other_bonds_are_long(topology, second, first);
    let longest = if is_lone { LONGEST_LONE_DOUBLE_BOND } else { LONGEST_CONJUGATED_DOUBLE_BOND };
    topology.structure.distance(first, second) < longest
}

fn is_unsaturated_carbon(topology: &Topology, atom: usize) -> bool {
    topology.elements[atom] == Element::CARBON && topology.graph.neighbours(atom).len() < 4
}

/// Whether `atom` has no short bond to a heavy atom, apart from that to `partner`.
fn other_bonds_are_long(topology: &Topology, atom: usize, partner: usize) -> bool {
    topology
        .heavy_neighbours(atom)
        .all(|other| other == partner || topology.structure.distance(atom, other) > SHORT_BOND)
}
