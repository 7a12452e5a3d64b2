//! The features of a ligand: its place and its orientation at the site, and its contacts.
//!
//! All are made of whole sets of like atoms, so a pose is the same whichever of those are where.

use super::axis::Axis;
use super::room::Room;
use super::scene::Scene;
use crate::data::features::feature::Feature;
use crate::data::features::kinds::{height, offset, packing, separation, tilt};

/// A ligand with a shorter axis counts as round.
const SHORTEST_AXIS: f64 = 0.12;
/// The distance from a part of the ligand at which an atom of the host ceases to count.
const RADIUS_OF_CONTACTS: f64 = 0.9;
/// A site gets a patch for contacts for every so many sets of like atoms, up to a limit.
const SETS_PER_PATCH: usize = 5;
const MOST_PATCHES: usize = 5;
/// Three parts fix the pose of a ligand.
const MOST_PARTS: usize = 3;
/// Contacts with a smaller site would repeat the separation.
const FEWEST_ATOMS_FOR_CONTACTS: usize = 3;

/// The two ends of a ligand.
struct Ends {
    tail: Vec<usize>,
    head: Vec<usize>,
    are_alike: bool,
}

/// The separation comes first.
pub fn place_and_orientation(scene: &Scene, site: &[usize], axis: Option<&Axis>, room: &Room) -> Vec<Feature> {
    let ligand = &scene.ligand;
    let reach = scene.in_unit_as_given(room.wall.reach);
    let numbers = [reach, room.cone, room.ends as f64];
    let mut features = vec![scene.feature(&separation::KIND, &[site, ligand], &numbers, "separation")];
    let Some(Axis { back, front, has_like_ends, .. }) = axis else { return features };
    // Between like ends, the height would tell apart what is the same, and its size follows from the other two.
    if !has_like_ends {
        features.push(scene.feature(&height::KIND, &[site, ligand, back, front], &[reach], "height"));
    }
    features.push(scene.feature(&offset::KIND, &[site, ligand, back, front], &[reach], "offset"));
    if let Some(Ends { tail, head, are_alike }) = ends_of_ligand(scene) {
        let power = if are_alike || *has_like_ends { 2.0 } else { 1.0 };
        features.push(scene.feature(&tilt::KIND, &[back, front, &tail, &head], &[power], "tilt"));
    }
    features
}

/// How many atoms of the site lie around the ligand, and how many of each patch around each of its parts.
pub fn contacts(scene: &Scene, site: &[usize]) -> Vec<Feature> {
    if site.len() < FEWEST_ATOMS_FOR_CONTACTS {
        return Vec::new();
    }
    let radius = [scene.in_unit(RADIUS_OF_CONTACTS * scene.grain)];
    let mut features = vec![scene.feature(&packing::KIND, &[&scene.ligand, site], &radius, "packing")];
    let sets = scene.sets_of_like_atoms(site);
    let patch_count = sets.len().div_ceil(SETS_PER_PATCH).min(MOST_PATCHES);
    let patches = scene.spread_out(sets, patch_count);
    for part in parts_of_ligand(scene) {
        for patch in &patches {
            let [own, other] = [&part, patch].map(|atoms| scene.topology.describe(atoms[0]));
            let name_of_part = if part == scene.ligand { "ligand".into() } else { own };
            let feature =
                scene.feature(&packing::KIND, &[&part, patch], &radius, &format!("packing:{name_of_part}-{other}"));
            if features.iter().all(|known| known.name != feature.name) {
                features.push(feature);
            }
        }
    }
    features
}

/// Sets of like atoms whose centres lie apart from that of the whole. A symmetric ligand has none, and is one part.
fn parts_of_ligand(scene: &Scene) -> Vec<Vec<usize>> {
    let mut sets = scene.sets_of_like_atoms(&scene.ligand);
    sets.retain(|set| scene.between_centers(&scene.ligand, set).norm() > SHORTEST_AXIS * scene.grain);
    // Each part must also have the same centre whichever way the ligand is bent.
    let has_like_ends = ends_of_ligand(scene).is_none_or(|ends| ends.are_alike);
    if sets.is_empty() || has_like_ends { vec![scene.ligand.clone()] } else { scene.spread_out(sets, MOST_PARTS) }
}

/// The two sets of like atoms that lie farthest apart, or two like atoms if they lie farther still.
fn ends_of_ligand(scene: &Scene) -> Option<Ends> {
    let sets = scene.sets_of_like_atoms(&scene.ligand);
    let mut candidates = Vec::new();
    for (index, set) in sets.iter().enumerate() {
        if let [tail, head] = set[..] {
            candidates.push(Ends { tail: vec![tail], head: vec![head], are_alike: true });
        }
        for other in &sets[..index] {
            candidates.push(Ends { tail: other.clone(), head: set.clone(), are_alike: false });
        }
    }
    let length = |ends: &Ends| scene.between_centers(&ends.tail, &ends.head).norm();
    let longest = candidates.into_iter().max_by(|ends, other| length(ends).total_cmp(&length(other)))?;
    (length(&longest) > SHORTEST_AXIS * scene.grain).then_some(longest)
}
