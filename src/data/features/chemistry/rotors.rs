//! Finds the bonds that can turn, and for each the four atoms whose torsion shows how far it has.
//!
//! The axis of a torsion joins its two middle atoms. Atoms are given by their indices in the topology.
//!
//! A bead is a particle of a coarse-grained model. Only such a model has a `bead_spacing`.

use super::bonds::{axis_of, is_double_bond, is_planar};
use super::peptides::Peptides;
use super::rings::Rings;
use crate::data::atoms::{Element, Topology};
use std::cmp::Reverse;
use std::collections::HashMap;

/// Three atoms at a wider angle, in degrees, are too nearly in line to define a torsion.
const STRAIGHT: f64 = 150.0;

/// Something that can turn.
pub struct Rotor {
    pub atoms: [usize; 4],
    /// What a chemist calls it, such as `phi-3` or `bond:C2-C5`.
    pub label: String,
    /// How often the molecule looks the same in one turn.
    pub symmetry: usize,
    /// Whether it shows how a ring puckers.
    pub is_in_ring: bool,
}

/// An end of an axis.
#[derive(Clone, Copy)]
struct End {
    atom: usize,
    /// Its neighbour on the axis.
    inner: usize,
}

/// One rotor for each bond that can turn, and enough for the puckering of each ring, in the order of their axes.
pub fn find_rotors(topology: &Topology, peptides: &Peptides) -> Vec<Rotor> {
    let rings = Rings::find(topology);
    let classes = symmetry_classes(topology);
    // The bonds in a line, around a triple bond, all lead to one axis. It keeps the last of their rotors.
    let mut by_axis = HashMap::new();
    for bond in topology.graph.bonds() {
        if !rings.bonds.contains(&bond)
            && let Some(rotor) = rotor_of_bond(topology, peptides, &classes, bond)
        {
            by_axis.insert(axis_of(&rotor.atoms), rotor);
        }
    }
    for atoms in rings.puckering {
        by_axis.insert(axis_of(&atoms), rotor_of_ring(topology, peptides, atoms));
    }
    let mut axes: Vec<[usize; 2]> = by_axis.keys().copied().collect();
    axes.sort_unstable();
    axes.iter().filter_map(|axis| by_axis.remove(axis)).collect()
}

/// Whether some beads lie in a line. Such a chain can straighten anywhere, and the force on a torsion diverges there.
pub fn has_straight_beads(topology: &Topology) -> bool {
    if topology.bead_spacing.is_none() {
        return false;
    }
    let is_straight_at = |atom: usize, from: usize| {
        topology.graph.beyond(atom, from).any(|next| topology.structure.angle(from, atom, next) > STRAIGHT)
    };
    topology.graph.bonds().any(|[first, second]| is_straight_at(first, second) || is_straight_at(second, first))
}

/// The rotor of a bond outside all rings. A double bond has none, and neither has one whose turning shows on no atom.
/// `classes` comes from [`symmetry_classes`]. In an amino acid, the rotor gets its usual name and atoms.
fn rotor_of_bond(topology: &Topology, peptides: &Peptides, classes: &[usize], bond: [usize; 2]) -> Option<Rotor> {
    let near_end = past_linear_atoms(topology, End { atom: bond[0], inner: bond[1] });
    let far_end = past_linear_atoms(topology, End { atom: bond[1], inner: bond[0] });
    let before = outer_atom(topology, near_end)?;
    let after = outer_atom(topology, far_end)?;
    let axis = [near_end.atom, far_end.atom];
    if near_end.atom == far_end.atom || (axis == bond && is_double_bond(topology, bond)) {
        return None;
    }

    let near_symmetry = symmetry_order(topology, classes, near_end);
    let far_symmetry = symmetry_order(topology, classes, far_end);
    // This is the least common multiple, since each is 1, 2 or 3.
    let symmetry = if near_symmetry == far_symmetry { near_symmetry } else { near_symmetry * far_symmetry };

    let atoms = [before, near_end.atom, far_end.atom, after];
    let is_in_ring = false;
    Some(match peptides.convention(axis) {
        Some(usual) => Rotor { atoms: usual.atoms.unwrap_or(atoms), label: usual.label.clone(), symmetry, is_in_ring },
        None => Rotor { atoms, label: label_by_atoms("bond", topology, axis_of(&atoms)), symmetry, is_in_ring },
    })
}

/// The rotor for a torsion of a ring's puckering. In the ring of proline, the bonds of the side chain keep their names
/// chi. The bond of the backbone is not called phi here, since the ring's torsion about it has other atoms.
fn rotor_of_ring(topology: &Topology, peptides: &Peptides, atoms: [usize; 4]) -> Rotor {
    let axis = axis_of(&atoms);
    let label = match peptides.convention(axis) {
        Some(usual) if usual.label.starts_with("chi") => usual.label.clone(),
        _ => label_by_atoms("ring", topology, axis),
    };
    Rotor { atoms, label, symmetry: 1, is_in_ring: true }
}

fn label_by_atoms(prefix: &str, topology: &Topology, axis: [usize; 2]) -> String {
    format!("{prefix}:{}-{}", topology.describe(axis[0]), topology.describe(axis[1]))
}

/// Moves an end outwards while the chain goes straight on: the groups on both sides of a triple bond turn about one
/// axis.
fn past_linear_atoms(topology: &Topology, mut end: End) -> End {
    if topology.bead_spacing.is_some() {
        return end;
    }
    // The bound ends the walk round a large ring of atoms that are all nearly in line.
    for _ in 0..topology.elements.len() {
        let outer: Vec<usize> = topology.graph.beyond(end.atom, end.inner).collect();
        let goes_straight_on = outer.len() == 1 && topology.structure.angle(end.inner, end.atom, outer[0]) > STRAIGHT;
        if !goes_straight_on {
            break;
        }
        end = End { atom: outer[0], inner: end.atom };
    }
    end
}

/// The atom that marks how far an end has turned. An end with nothing on it has none, and neither has a methyl group.
fn outer_atom(topology: &Topology, end: End) -> Option<usize> {
    let outer: Vec<usize> = topology.graph.beyond(end.atom, end.inner).collect();
    if outer.len() > 1 && outer.iter().all(|&atom| topology.elements[atom] == Element::HYDROGEN) {
        return None;
    }
    // Each criterion settles the ties of those before it. At last, the earliest atom wins.
    outer.into_iter().max_by_key(|&atom| {
        let is_off_the_axis = topology.structure.angle(end.inner, end.atom, atom) <= STRAIGHT;
        let mass = topology.elements[atom].mass as u32;
        let leads_on = topology.heavy_neighbours(atom).count() > 1;
        (is_off_the_axis, mass, leads_on, Reverse(atom))
    })
}

/// A number for each atom, which is the same for atoms that are chemically equivalent.
fn symmetry_classes(topology: &Topology) -> Vec<usize> {
    // At first, the atoms of an element share the index of the earliest. One of unknown element is like no other.
    let mut first_of_element = Vec::new();
    for (atom, &element) in topology.elements.iter().enumerate() {
        if element == Element::UNKNOWN {
            first_of_element.push(atom);
        } else {
            first_of_element.push(topology.elements.iter().position(|&other| other == element).unwrap_or(atom));
        }
    }
    // The graph then splits these classes until the atoms of each have alike surroundings.
    topology.graph.symmetry_classes(first_of_element)
}

/// How often an end looks the same in one turn: twice for phenyl and carboxylate, and three times for tert-butyl.
fn symmetry_order(topology: &Topology, classes: &[usize], end: End) -> usize {
    let outer_classes: Vec<usize> = topology.graph.beyond(end.atom, end.inner).map(|atom| classes[atom]).collect();
    match outer_classes[..] {
        [first, second] if first == second && is_planar(topology, end.atom) => 2,
        [first, second, third] if first == second && second == third => 3,
        _ => 1,
    }
}
