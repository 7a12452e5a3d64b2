//! Where the solvent is counted. Its atoms are given by their numbers in the simulation.

use super::scene::{Scene, labelled};
use crate::data::atoms::Element;
use crate::data::features::feature::Feature;
use crate::data::features::kinds::solvation;

/// A count with this radius has the first shell of water around an atom, and little of the second.
const FIRST_SHELL: f64 = 0.52;
/// Without a ligand, the solvent is counted around at most this many atoms.
const MOST_PLACES: usize = 4;

/// The counts around the ligand, and in the site.
pub fn around_ligand_and_site(scene: &Scene, site: &[usize], solvent: &[usize]) -> [Feature; 2] {
    let first_shell = FIRST_SHELL * scene.grain;
    let of_ligand = scene.radius_of(&scene.ligand) + first_shell;
    let of_site = first_shell.max(scene.radius_of(site));
    [count(scene, &scene.ligand, solvent, of_ligand, "ligand"), count(scene, site, solvent, of_site, "site")]
}

/// The counts around a few atoms that are spread over the solute. Carbon is taken only if there is nothing else.
pub fn around_solute(scene: &Scene, solvent: &[usize]) -> Vec<Feature> {
    let mut atoms = scene.host.clone();
    let is_polar = |atom: &usize| scene.topology.elements[*atom] != Element::CARBON;
    if atoms.iter().any(is_polar) {
        atoms.retain(is_polar);
    }
    let mut features = Vec::new();
    for set in scene.spread_out(scene.sets_of_like_atoms(&atoms), MOST_PLACES) {
        let name = scene.topology.describe(set[0]);
        features.push(count(scene, &set[..1], solvent, FIRST_SHELL * scene.grain, &name));
    }
    features
}

fn count(scene: &Scene, middle: &[usize], solvent: &[usize], radius: f64, name: &str) -> Feature {
    labelled(&solvation::KIND, &[&scene.numbers(middle), solvent], &[scene.in_unit(radius)], &format!("solvent:{name}"))
}
