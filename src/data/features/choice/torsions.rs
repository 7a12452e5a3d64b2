//! One torsion for each bond that can turn.

use super::peptides::{Peptides, ordered};
use super::rings::{Rings, is_double_bond, is_planar};
use crate::data::atoms::{Element, Topology};
use crate::data::features::{definition::Definition, feature::Feature};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// Three atoms at a wider angle, in degrees, are too nearly in line to define a torsion.
const STRAIGHT: f64 = 150.0;

/// An end of the axis of a torsion, and its neighbour on that axis.
#[derive(Clone, Copy)]
struct End {
    atom: usize,
    inner: usize,
}

/// Whether some beads lie in a line. Such a chain can straighten anywhere, and the force on a torsion diverges there.
pub fn has_straight_beads(topology: &Topology) -> bool {
    let is_straight = |atom: usize, from: usize| {
        topology.graph.beyond(atom, from).any(|next| topology.structure.angle(from, atom, next) > STRAIGHT)
    };
    topology.bead_spacing.is_some() && topology.graph.bonds().any(|[a, b]| is_straight(a, b) || is_straight(b, a))
}

pub fn torsions(topology: &Topology, peptides: &Peptides) -> Vec<Feature> {
    let (rings, classes) = (Rings::find(topology), symmetry_classes(topology));
    let mut found = BTreeMap::new();
    let mut add = |kind: &str, atoms: [usize; 4], turns: usize| {
        let axis = ordered([atoms[1], atoms[2]]);
        let label = match peptides.convention(axis) {
            Some(convention) if kind == "bond" || convention.label.starts_with("chi") => convention.label.clone(),
            _ => format!("{kind}:{}-{}", topology.describe(axis[0]), topology.describe(axis[1])),
        };
        let definition = Definition::Torsion(atoms.map(|atom| topology.structure.atoms[atom].number));
        found.insert(axis, Feature { period: Some(TAU / turns as f64), ..Feature::chosen(definition, label) });
    };
    for bond in topology.graph.bonds().filter(|bond| !rings.bonds.contains(bond)) {
        let ends = [bond, [bond[1], bond[0]]].map(|[atom, inner]| past_linear_atoms(topology, End { atom, inner }));
        let [Some(before), Some(after)] = ends.map(|end| outer_atom(topology, end)) else { continue };
        let axis = ends.map(|end| end.atom);
        if axis[0] == axis[1] || axis == bond && is_double_bond(topology, bond) {
            continue;
        }
        let usual = peptides.convention(axis).and_then(|convention| convention.atoms);
        let [first, second] = ends.map(|end| symmetry_order(topology, &classes, end));
        add(
            "bond",
            usual.unwrap_or([before, axis[0], axis[1], after]),
            if first == second { first } else { first * second },
        );
    }
    rings.puckering.iter().for_each(|&atoms| add("ring", atoms, 1));
    found.into_values().collect()
}

/// The groups on both sides of a triple bond turn about one axis.
fn past_linear_atoms(topology: &Topology, mut end: End) -> End {
    for _ in 0..topology.elements.len() {
        match Vec::from_iter(topology.graph.beyond(end.atom, end.inner))[..] {
            [next]
                if topology.bead_spacing.is_none()
                    && topology.structure.angle(end.inner, end.atom, next) > STRAIGHT =>
            {
                end = End { atom: next, inner: end.atom };
            }
            _ => break,
        }
    }
    end
}

/// The atom that marks how far an end has turned. An end with nothing on it has none, and neither has a methyl group.
fn outer_atom(topology: &Topology, end: End) -> Option<usize> {
    let outer = Vec::from_iter(topology.graph.beyond(end.atom, end.inner));
    if outer.len() > 1 && outer.iter().all(|&atom| topology.elements[atom] == Element::HYDROGEN) {
        return None;
    }
    let rank = |&atom: &usize| {
        let is_bent = topology.structure.angle(end.inner, end.atom, atom) <= STRAIGHT;
        (is_bent, topology.elements[atom].mass as u32, topology.heavy_neighbours(atom).count() > 1, Reverse(atom))
    };
    outer.into_iter().max_by_key(rank)
}

/// An atom of unknown element is like no other.
fn symmetry_classes(topology: &Topology) -> Vec<usize> {
    let kind = |(atom, &element): (usize, &Element)| (element.symbol, (element == Element::UNKNOWN).then_some(atom));
    topology.graph.symmetry_classes(topology.elements.iter().enumerate().map(kind).collect())
}

/// How often an end looks the same in one turn: twice for phenyl and carboxylate, and three times for tert-butyl.
fn symmetry_order(topology: &Topology, classes: &[usize], end: End) -> usize {
    match Vec::from_iter(topology.graph.beyond(end.atom, end.inner).map(|atom| classes[atom]))[..] {
        [a, b] if a == b && is_planar(topology, end.atom) => 2,
        [a, b, c] if a == b && b == c => 3,
        _ => 1,
    }
}
