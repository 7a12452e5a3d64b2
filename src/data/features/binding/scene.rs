//! The first frame, with what all choices need to know of it.

use crate::data::atoms::{Element, Topology, Vector};
use crate::data::features::choice::numbers_of;
use crate::data::features::definition::rounded;
use crate::data::features::feature::Feature;
use crate::data::features::group_kind::GroupKind;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::smallest;

/// Particles that are farther apart than this are larger than atoms or the usual beads.
const WIDEST_USUAL_SPACING: f64 = 0.47;

pub struct Scene<'a> {
    pub topology: &'a Topology,
    /// The heavy atoms of each.
    pub host: Vec<usize>,
    pub ligand: Vec<usize>,
    /// A number for each atom, which is the same for those that symmetry makes alike.
    pub classes: Vec<usize>,
    /// What the lengths that suit atoms are multiplied by. It is 1, but for a model in reduced units.
    pub grain: f64,
    /// The length in nm of the unit that positions will be given in.
    pub length_unit: f64,
}

impl<'a> Scene<'a> {
    /// `is_of_ligand` has an entry for each atom.
    pub fn new(topology: &'a Topology, is_of_ligand: &[bool], length_unit: f64) -> Self {
        let (ligand, host): (Vec<usize>, Vec<usize>) = (0..is_of_ligand.len()).partition(|&atom| is_of_ligand[atom]);
        let host = heavy_among(topology, host);
        let ligand = heavy_among(topology, ligand);
        let are_real_atoms = host.iter().any(|&atom| topology.elements[atom] != Element::UNKNOWN);
        let mut grain = 1.0;
        if host.len() > 1 && !are_real_atoms {
            grain = (topology.structure.spacing(&host) / WIDEST_USUAL_SPACING).max(1.0);
        }
        Self { topology, host, ligand, classes: classes_of(topology, is_of_ligand), grain, length_unit }
    }

    pub fn center(&self, atoms: &[usize]) -> Vector {
        self.topology.structure.center(atoms)
    }

    /// From a point to the nearest image of an atom.
    pub fn vector(&self, point: Vector, atom: usize) -> Vector {
        self.topology.structure.shortest(self.topology.structure.atoms[atom].position - point)
    }

    pub fn distances_from(&self, point: Vector, atoms: &[usize]) -> Vec<f64> {
        atoms.iter().map(|&atom| self.vector(point, atom).norm()).collect()
    }

    pub fn between_centers(&self, from: &[usize], to: &[usize]) -> Vector {
        self.topology.structure.shortest(self.center(to) - self.center(from))
    }

    /// The distance from an atom to the nearest of some others.
    pub fn gap(&self, atom: usize, others: &[usize]) -> f64 {
        smallest(&self.distances_from(self.topology.structure.atoms[atom].position, others))
    }

    /// The root of the mean squared distance of some atoms from their centre.
    pub fn radius_of(&self, atoms: &[usize]) -> f64 {
        let distances = self.distances_from(self.center(atoms), atoms);
        (distances.iter().map(|distance| distance * distance).sum::<f64>() / atoms.len() as f64).sqrt()
    }

    /// Sorts atoms into sets of like ones, in the order of the first of each.
    pub fn sets_of_like_atoms(&self, atoms: &[usize]) -> Vec<Vec<usize>> {
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for &atom in atoms {
            match sets.iter_mut().find(|set| self.classes[set[0]] == self.classes[atom]) {
                Some(set) => set.push(atom),
                None => sets.push(vec![atom]),
            }
        }
        sets
    }

    /// Up to `count` of these sets, each as far from the earlier ones as can be. The first is the outermost.
    pub fn spread_out(&self, mut sets: Vec<Vec<usize>>, count: usize) -> Vec<Vec<usize>> {
        let mut chosen: Vec<Vec<usize>> = Vec::new();
        while chosen.len() < count && !sets.is_empty() {
            let firsts: Vec<usize> = sets.iter().map(|set| set[0]).collect();
            let distances = if chosen.is_empty() {
                self.distances_from(self.center(&sets.concat()), &firsts)
            } else {
                firsts.iter().map(|&atom| self.gap(atom, &chosen.concat())).collect()
            };
            chosen.push(sets.remove(position_of_largest(&distances)));
        }
        chosen
    }

    pub fn numbers(&self, atoms: &[usize]) -> Vec<usize> {
        numbers_of(self.topology, atoms)
    }

    /// A length as a definition holds it.
    pub fn in_unit(&self, length: f64) -> f64 {
        rounded(length / self.length_unit)
    }

    /// The same for a length that the user may have given, which loses only what the conversions have added.
    pub fn in_unit_as_given(&self, length: f64) -> f64 {
        let converted = length / self.length_unit;
        format!("{converted:.12e}").parse().unwrap_or(converted)
    }

    pub fn feature(&self, kind: &'static GroupKind, groups: &[&[usize]], numbers: &[f64], label: &str) -> Feature {
        let groups: Vec<Vec<usize>> = groups.iter().map(|group| self.numbers(group)).collect();
        labelled(kind, &Vec::from_iter(groups.iter().map(Vec::as_slice)), numbers, label)
    }
}

/// The feature of groups whose atoms are given by their numbers in the simulation.
pub fn labelled(kind: &'static GroupKind, groups: &[&[usize]], numbers: &[f64], label: &str) -> Feature {
    Feature { label: Some(label.into()), ..Feature::defined(kind, kind.define(groups, numbers)) }
}

/// The heavy atoms, or all if there are none, as in H2.
fn heavy_among(topology: &Topology, atoms: Vec<usize>) -> Vec<usize> {
    let heavy: Vec<usize> = atoms.iter().copied().filter(|&atom| topology.elements[atom].is_heavy()).collect();
    if heavy.is_empty() { atoms } else { heavy }
}

/// Atoms start out alike if they are of one element and one partner. Beads must also have the same mass.
fn classes_of(topology: &Topology, is_of_ligand: &[bool]) -> Vec<usize> {
    let mut known = Vec::new();
    let mut kinds = Vec::new();
    for (atom, &element) in topology.elements.iter().enumerate() {
        let mass = topology.structure.atoms[atom].mass.filter(|_| element == Element::UNKNOWN);
        let description = (element, mass, is_of_ligand[atom]);
        if !known.contains(&description) {
            known.push(description);
        }
        kinds.extend(known.iter().position(|&other| other == description));
    }
    topology.graph.symmetry_classes(kinds)
}
