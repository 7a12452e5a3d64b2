//! Finds the bonds of one frame from the distances between its atoms and the radii of their elements.
//!
//! Lengths are in nm. Atoms are given by their indices in the structure.

use super::elements::Element;
use super::structure::{Neighbour, Structure};

/// No bond between atoms is longer, so neighbours need be known only this far.
pub const LONGEST_BOND: f64 = 0.28;
/// How much longer than the sum of two radii a bond may be.
const STRETCH: f64 = 0.04;
/// Two atoms are not bonded if a third, heavy one is nearer to both than this share of their distance.
const MUCH_NEARER: f64 = 0.8;

pub fn longest_bond(first: Element, second: Element) -> f64 {
    first.radius + second.radius + STRETCH
}

/// The bonds, of which some come twice. `neighbours` has a list for each atom, with the nearest first.
///
/// A hydrogen is bonded only to the nearest heavy atom that qualifies. Two that have none may form H2.
pub fn find_bonds(structure: &Structure, elements: &[Element], neighbours: &[Vec<Neighbour>]) -> Vec<[usize; 2]> {
    let mut bonds = Vec::new();
    for (atom, &element) in elements.iter().enumerate() {
        if !element.can_bond() {
            continue;
        }
        let mut partners = neighbours[atom].clone();
        partners.retain(|partner| elements[partner.atom].is_heavy() && elements[partner.atom].can_bond());
        for partner in &partners {
            let is_in_reach = partner.distance < longest_bond(element, elements[partner.atom]);
            if is_in_reach && !has_atom_between(structure, partner, &partners) {
                bonds.push([atom, partner.atom]);
                if element == Element::HYDROGEN {
                    break;
                }
            }
        }
    }
    add_hydrogen_molecules(&mut bonds, elements, neighbours);
    bonds
}

/// Joins two hydrogens that have no other bond, are within reach, and are each other's nearest neighbour.
fn add_hydrogen_molecules(bonds: &mut Vec<[usize; 2]>, elements: &[Element], neighbours: &[Vec<Neighbour>]) {
    let mut is_free_hydrogen: Vec<bool> = elements.iter().map(|&element| element == Element::HYDROGEN).collect();
    for &[atom, _] in bonds.iter() {
        is_free_hydrogen[atom] = false;
    }
    let nearest_to = |atom: usize| neighbours[atom].iter().find(|other| elements[other.atom] != Element::SITE);
    for atom in 0..elements.len() {
        let Some(partner) = nearest_to(atom) else { continue };
        let is_mutual = nearest_to(partner.atom).is_some_and(|other| other.atom == atom);
        let is_in_reach = partner.distance < longest_bond(Element::HYDROGEN, Element::HYDROGEN);
        if is_free_hydrogen[atom] && is_free_hydrogen[partner.atom] && is_mutual && is_in_reach {
            bonds.push([atom, partner.atom]);
        }
    }
}

/// Whether one of an atom's neighbours, `others`, is much nearer to both the atom and its `partner` than they are to
/// each other. Across a small ring, two atoms can be within reach although they are not bonded.
fn has_atom_between(structure: &Structure, partner: &Neighbour, others: &[Neighbour]) -> bool {
    others.iter().any(|third| {
        let longer_leg = third.distance.max(structure.distance(third.atom, partner.atom));
        third.atom != partner.atom && longer_leg < MUCH_NEARER * partner.distance
    })
}
