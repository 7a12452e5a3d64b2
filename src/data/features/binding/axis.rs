//! The axis of a site: the most open way out, marked by the atoms in front of the site and those at its back.

use super::scene::Scene;
use crate::data::atoms::Vector;
use crate::support::numerics::order::{descending, position_of_largest, position_of_smallest};
use crate::support::numerics::weights::{largest, mean, smallest};
use std::f64::consts::PI;

/// This many directions are tried, which lie about 4 degrees apart.
const DIRECTIONS: usize = 2500;
/// Atoms stand in the way by this inverse power of their distance from it, as in a Lennard-Jones potential.
const HARDNESS: i32 = 12;
/// A way starts from the centre of the site, unless an atom is nearer to that than this.
const LEAST_ROOM: f64 = 0.25;
/// The front and the back are taken from the site, and from the other atoms this near to its centre.
const SURROUNDINGS: f64 = 0.8;
/// Each has this many atoms or more.
const FEWEST_AT_END: usize = 3;
/// The direction of a shorter axis, as in a flat host, would waver.
const SHORTEST_AXIS: f64 = 0.25;
/// A way is about as open as the best if it has this share of its width.
const ABOUT_AS_OPEN: f64 = 0.8;
/// A way is another one if the cosine of its angle to the axis is under this.
const COSINE_OF_OTHER_WAY: f64 = 0.5;
/// A host is symmetric if its sets of like atoms have this many on average.
const SIZE_OF_SYMMETRIC_SETS: usize = 3;
/// Two ends are alike if the centre of each set of like atoms is within this height of that of the site.
const LARGEST_IMBALANCE: f64 = 0.06;

pub struct Axis {
    pub back: Vec<usize>,
    pub front: Vec<usize>,
    /// From the centre of the one to that of the other, with the length 1.
    pub direction: Vector,
    /// Whether the site looks the same from both ends, as a barrel does.
    pub has_like_ends: bool,
}

impl Axis {
    /// A site has none if it is small or flat, or if symmetry gives it several.
    pub fn find(scene: &Scene, site: &[usize]) -> Option<Self> {
        let center = scene.center(site);
        let is_roomy = smallest(&scene.distances_from(center, &scene.host)) > LEAST_ROOM * scene.grain;
        let start = if is_roomy { center } else { scene.center(&scene.ligand) };
        let obstacles: Vec<Vector> = scene.host.iter().map(|&atom| scene.vector(start, atom)).collect();
        let directions = even_directions();
        let crowding: Vec<f64> = directions.iter().map(|&direction| crowding(&obstacles, direction)).collect();
        let way_out = directions[position_of_smallest(&crowding)];
        let least_width = ABOUT_AS_OPEN * width(&obstacles, way_out);
        let is_open = |direction: Vector| width(&obstacles, direction) > least_width;

        let mut around = scene.host.clone();
        around.retain(|&atom| site.contains(&atom) || scene.vector(center, atom).norm() < SURROUNDINGS * scene.grain);
        let sets = scene.sets_of_like_atoms(&around);
        let is_other_way = |other: &Vector| other.dot(&way_out).abs() < COSINE_OF_OTHER_WAY && is_open(*other);
        let is_symmetric = SIZE_OF_SYMMETRIC_SETS * sets.len() <= around.len();
        if is_symmetric && directions.iter().any(is_other_way) {
            return None;
        }

        let end = |direction: Vector| {
            if is_symmetric {
                outermost_ring(scene, &sets, center, direction)
            } else {
                outermost_atoms(scene, &around, center, direction)
            }
        };
        let front = end(way_out)?;
        let back = end(-way_out)?;
        let direction = scene.between_centers(&back, &front).try_normalize(SHORTEST_AXIS * scene.grain)?;
        let imbalances: Vec<f64> = sets.iter().map(|set| mean(&heights(scene, set, center, direction)).abs()).collect();
        let has_like_ends = is_open(-way_out) && largest(&imbalances) < LARGEST_IMBALANCE * scene.grain;
        Some(Self { back, front, direction, has_like_ends })
    }
}

/// The points of a Fibonacci spiral on the unit sphere.
fn even_directions() -> Vec<Vector> {
    let golden_angle = PI * (3.0 - 5.0_f64.sqrt());
    let direction = |point: usize| {
        let height = 1.0 - (2 * point + 1) as f64 / DIRECTIONS as f64;
        let radius = (1.0 - height * height).sqrt();
        let (sine, cosine) = (golden_angle * point as f64).sin_cos();
        Vector::new(radius * cosine, radius * sine, height)
    };
    (0..DIRECTIONS).map(direction).collect()
}

/// The distance of an atom from the ray that leaves the origin in a direction.
fn distance_from_way(atom: &Vector, direction: Vector) -> f64 {
    (atom - direction * atom.dot(&direction).max(0.0)).norm()
}

fn crowding(obstacles: &[Vector], direction: Vector) -> f64 {
    obstacles.iter().map(|atom| distance_from_way(atom, direction).powi(-HARDNESS)).sum()
}

fn width(obstacles: &[Vector], direction: Vector) -> f64 {
    obstacles.iter().map(|atom| distance_from_way(atom, direction)).fold(f64::INFINITY, f64::min)
}

fn heights(scene: &Scene, atoms: &[usize], center: Vector, direction: Vector) -> Vec<f64> {
    atoms.iter().map(|&atom| scene.vector(center, atom).dot(&direction)).collect()
}

/// Of the sets of like atoms, each without what it has on the other side, the one that lies farthest in a direction.
fn outermost_ring(scene: &Scene, sets: &[Vec<usize>], center: Vector, direction: Vector) -> Option<Vec<usize>> {
    let mut rings = sets.to_vec();
    for ring in &mut rings {
        ring.retain(|&atom| scene.vector(center, atom).dot(&direction) > 0.0);
    }
    rings.retain(|ring| ring.len() >= FEWEST_AT_END);
    let mean_heights: Vec<f64> = rings.iter().map(|ring| mean(&heights(scene, ring, center, direction))).collect();
    rings.get(position_of_largest(&mean_heights)).cloned()
}

/// The atoms that lie farthest in a direction, up to the widest gap in their heights.
fn outermost_atoms(scene: &Scene, atoms: &[usize], center: Vector, direction: Vector) -> Option<Vec<usize>> {
    let heights = heights(scene, atoms, center, direction);
    let order = descending(&heights);
    let counts = Vec::from_iter(FEWEST_AT_END..=atoms.len() / 2);
    let gaps: Vec<f64> = counts.iter().map(|&count| heights[order[count - 1]] - heights[order[count]]).collect();
    let count = *counts.get(position_of_largest(&gaps))?;
    let mut end: Vec<usize> = order[..count].iter().map(|&place| atoms[place]).collect();
    end.sort_unstable();
    Some(end)
}
