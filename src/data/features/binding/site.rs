//! Finds the site from where the ligand is in the first frame.

use super::scene::Scene;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{largest, smallest};

/// A ligand touches the atoms that are nearer than this to one of its own.
const TOUCHING: f64 = 0.6;
/// A set of like atoms belongs to the site as a whole if none lies farther than this from the centre of the ligand.
/// Otherwise they are those of several sites.
const WIDEST_HOST: f64 = 1.2;
/// The site has the atoms that are at most this much farther from the ligand than the nearest.
const THICKNESS: f64 = 0.25;

/// The atoms around the ligand, with all that are like them. So the centre of a symmetric host is that of its site.
pub fn find_site(scene: &Scene) -> Result<Vec<usize>> {
    let gaps: Vec<f64> = scene.host.iter().map(|&atom| scene.gap(atom, &scene.ligand)).collect();
    let nearest = smallest(&gaps);
    if nearest > TOUCHING * scene.grain {
        fail!(
            Data,
            "the ligand is {nearest:.2} nm from the nearest atom of ATOMS, and so at no site; start from the complex, or \
             name the atoms around the site in SITE"
        );
    }
    let mut is_around = vec![false; scene.classes.len()];
    for (&atom, gap) in scene.host.iter().zip(gaps) {
        is_around[atom] = gap < nearest + THICKNESS * scene.grain;
    }
    let center = scene.center(&scene.ligand);
    let mut site = Vec::new();
    for mut set in scene.sets_of_like_atoms(&scene.host) {
        let is_one_ring = largest(&scene.distances_from(center, &set)) < WIDEST_HOST * scene.grain;
        if !is_one_ring || !set.iter().any(|&atom| is_around[atom]) {
            set.retain(|&atom| is_around[atom]);
        }
        site.extend(set);
    }
    site.sort_unstable();
    Ok(site)
}

/// Refuses a group whose centre could not be told. That takes each atom at the image nearest to the one before.
pub fn check_fits_box(scene: &Scene, atoms: &[usize]) -> Result<()> {
    const LARGEST_SHARE_OF_HALF_BOX: f64 = 0.93;
    let structure = &scene.topology.structure;
    for pair in atoms.windows(2) {
        if structure.distance(pair[0], pair[1]) > LARGEST_SHARE_OF_HALF_BOX * structure.half_width() {
            let [first, second] = [pair[0], pair[1]].map(|atom| scene.topology.describe(atom));
            fail!(Data, "the box is too small, since {first} and {second} are about half of it apart; make it larger");
        }
    }
    Ok(())
}
