//! Notices that a file of bonds lacks some, as when it is cut short or was made for other atoms.
//!
//! A user may leave out a bond that only seems to be there. So a bond counts as missing only if both of its atoms have
//! room for it.

use super::bonding::find_bonds;
use super::elements::Element;
use super::graph::Graph;
use super::structure::{Neighbour, Structure};
use crate::support::error::listing;

/// A bead is as near to another as a bonded one within this many times the typical length of a bond.
const STRETCH_OF_BEADS: f64 = 1.15;

/// A warning if atoms lack bonds that their elements and distances call for.
pub fn among_atoms(
    structure: &Structure,
    elements: &[Element],
    graph: &Graph,
    neighbours: &[Vec<Neighbour>],
) -> Option<String> {
    let has_room = |atom: usize| graph.neighbours(atom).len() < elements[atom].most_bonds;
    let mut lacks_bond = vec![false; elements.len()];
    for [first, second] in find_bonds(structure, elements, neighbours) {
        if has_room(first) && has_room(second) && !graph.neighbours(first).contains(&second) {
            lacks_bond[first] = true;
            lacks_bond[second] = true;
        }
    }
    for (atom, &element) in elements.iter().enumerate() {
        // Particles of an unknown element may well be free.
        lacks_bond[atom] |= element != Element::UNKNOWN && element.is_always_bonded() && is_free(graph, atom);
    }
    warning(structure, &lacks_bond)
}

/// A warning if a chain of beads goes on past its last bond. Distances alone do not show the bonds of beads, so this
/// looks for free ones that follow a bonded one both in number and in space.
pub fn among_beads(structure: &Structure, graph: &Graph, bond_length: f64) -> Option<String> {
    let mut lacks_bond = vec![false; structure.atoms.len()];
    for bead in 1..structure.atoms.len() {
        let follows_chain = !is_free(graph, bead - 1) || lacks_bond[bead - 1];
        let is_near = structure.distance(bead - 1, bead) < STRETCH_OF_BEADS * bond_length;
        lacks_bond[bead] = is_free(graph, bead) && follows_chain && is_near;
    }
    warning(structure, &lacks_bond)
}

fn is_free(graph: &Graph, atom: usize) -> bool {
    graph.neighbours(atom).is_empty()
}

fn warning(structure: &Structure, lacks_bond: &[bool]) -> Option<String> {
    let mut numbers = Vec::new();
    for (atom, &lacks) in structure.atoms.iter().zip(lacks_bond) {
        if lacks {
            numbers.push(atom.number.to_string());
        }
    }
    if numbers.is_empty() {
        return None;
    }
    Some(format!(
        "the file in `BONDS` seems to lack bonds of the atoms {}, which changes the features; check that it is whole, \
         and that it numbers the atoms as the structure does",
        listing(numbers.iter().map(String::as_str))
    ))
}
