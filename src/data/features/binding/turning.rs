//! The torsions of a ligand, and of what lines its site.

use super::scene::Scene;
use crate::data::features::chemistry::{Peptides, Rotor, SIDE_CHAIN_TORSION, find_rotors, has_straight_beads};
use crate::data::features::choice::Chosen;
use crate::data::features::definition::Definition;
use crate::data::features::feature::Feature;
use crate::data::features::kinds::{torsions, twist};
use crate::support::numerics::order::{ascending, rearranged};

/// A rotor of the host lines the site if its far end is this near to an atom of the site.
const LINING: f64 = 0.16;
/// The host gets at most this many features, the nearest to the centre of the site.
const MOST_OF_HOST: usize = 8;

/// A torsion for each rotor, or one twist for each set of like rotors. Rotors that move only hydrogens are fast, and
/// left out. So are the rings and the backbone of the host.
pub fn turning_features(scene: &Scene, site: &[usize]) -> Vec<Feature> {
    let topology = scene.topology;
    if has_straight_beads(topology) {
        return Vec::new();
    }
    let peptides = Peptides::find(topology);
    let mut of_ligand = Vec::new();
    let mut of_host = Vec::new();
    for rotor in find_rotors(topology, &peptides) {
        let [_, first, second, _] = rotor.atoms;
        let is_in_backbone =
            peptides.convention([first, second]).is_some() && !rotor.label.starts_with(SIDE_CHAIN_TORSION);
        if rotor.atoms.iter().any(|&atom| !topology.elements[atom].is_heavy()) {
            continue;
        } else if scene.ligand.contains(&first) {
            of_ligand.push(rotor);
        } else if !rotor.is_in_ring && !is_in_backbone && lines_site(scene, &rotor, site) {
            of_host.push(rotor);
        }
    }
    let center = scene.center(site);
    let distances: Vec<f64> = of_host.iter().map(|rotor| scene.vector(center, rotor.atoms[2]).norm()).collect();
    let mut sets_of_host = sets_of_like_rotors(scene, rearranged(of_host, &ascending(&distances)));
    sets_of_host.truncate(MOST_OF_HOST);
    sets_of_like_rotors(scene, of_ligand).iter().chain(&sets_of_host).map(|set| feature_of(scene, set)).collect()
}

fn lines_site(scene: &Scene, rotor: &Rotor, site: &[usize]) -> bool {
    rotor.atoms[1..].iter().any(|&atom| scene.gap(atom, site) < LINING * scene.grain)
}

fn sets_of_like_rotors(scene: &Scene, rotors: Vec<Rotor>) -> Vec<Vec<Rotor>> {
    let classes_of_axis = |rotor: &Rotor| {
        let [_, first, second, _] = rotor.atoms.map(|atom| scene.classes[atom]);
        [first.min(second), first.max(second)]
    };
    let mut sets: Vec<Vec<Rotor>> = Vec::new();
    for rotor in rotors {
        match sets.iter_mut().find(|set| classes_of_axis(&set[0]) == classes_of_axis(&rotor)) {
            Some(set) => set.push(rotor),
            None => sets.push(vec![rotor]),
        }
    }
    sets
}

fn feature_of(scene: &Scene, set: &[Rotor]) -> Feature {
    let Rotor { atoms, label, symmetry, .. } = &set[0];
    if set.len() == 1 {
        let definition = Definition::new(torsions::ENTRY.noun(), &scene.numbers(atoms), &[]);
        return Feature::chosen(torsions::ENTRY, &Chosen { definition, label: label.clone(), symmetry: *symmetry });
    }
    let all_atoms: Vec<usize> = set.iter().flat_map(|rotor| rotor.atoms).collect();
    scene.feature(&twist::KIND, &[&all_atoms], &[*symmetry as f64], &format!("twist:{label}"))
}
