//! Recognises the kind of structure that a study of a reaction starts from: a few small, unlike molecules that touch.
//!
//! Bonds cannot tell what a user is after. But the shapes of such molecules are rarely of interest, while those of a
//! peptide, a larger molecule or a cluster of like ones are.

use crate::data::atoms::{Element, Topology};

/// With more heavy atoms, water apart, a system is more likely studied for its shapes or its binding.
const MOST_HEAVY_ATOMS: usize = 16;
/// Two molecules touch if heavy atoms of them are closer than this, in nm.
const TOUCHING: f64 = 0.45;

/// The closest heavy atoms of two unlike molecules that touch, if the system is small and has no amino acid.
pub fn likely_reactants(topology: &Topology, is_alpha_carbon: &[bool]) -> Option<[usize; 2]> {
    let molecules = molecules_that_could_react(topology);
    let heavy_atoms: usize = molecules.iter().map(Vec::len).sum();
    if heavy_atoms > MOST_HEAVY_ATOMS || is_alpha_carbon.contains(&true) {
        return None;
    }
    let mut closest = None;
    let mut shortest = TOUCHING;
    for (index, first) in molecules.iter().enumerate() {
        for second in &molecules[index + 1..] {
            if formula(topology, first) == formula(topology, second) {
                continue;
            }
            for pair in all_pairs(first, second) {
                let distance = topology.structure.distance(pair[0], pair[1]);
                if distance < shortest {
                    closest = Some(pair);
                    shortest = distance;
                }
            }
        }
    }
    closest
}

/// The heavy atoms of each molecule, other than water, metals, noble gases and beads.
fn molecules_that_could_react(topology: &Topology) -> Vec<Vec<usize>> {
    let mut molecules = Vec::new();
    for mut atoms in topology.graph.molecules() {
        atoms.retain(|&atom| topology.elements[atom].is_heavy());
        let Some(&first) = atoms.first() else { continue };
        let element = topology.elements[first];
        let is_water = atoms.len() == 1 && element == Element::OXYGEN && topology.graph.neighbours(first).len() == 2;
        if element.can_bond() && element != Element::UNKNOWN && !is_water {
            molecules.push(atoms);
        }
    }
    molecules
}

/// The symbols of these atoms, in the order of the alphabet.
fn formula(topology: &Topology, atoms: &[usize]) -> Vec<&'static str> {
    let mut symbols: Vec<&str> = atoms.iter().map(|&atom| topology.elements[atom].symbol).collect();
    symbols.sort_unstable();
    symbols
}

fn all_pairs(first: &[usize], second: &[usize]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for &atom in first {
        pairs.extend(second.iter().map(|&other| [atom, other]));
    }
    pairs
}
