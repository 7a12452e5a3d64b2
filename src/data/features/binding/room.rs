//! Where the wall stands, and in which directions the ligand is free just inside it.
//!
//! The *bulk* is the outer shell within the wall, as far as it lies in a cone around the axis that keeps a clearance
//! from the host and its periodic images. Its volume is known exactly, whatever the host takes up of the rest.

use super::axis::Axis;
use super::scene::Scene;
use crate::data::atoms::Vector;
use crate::data::features::definition::rounded;
use crate::data::features::wall::Wall;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::largest;

/// What should lie between the atoms of the host and the surface of a free ligand, and the least that must.
const AMPLE_CLEARANCE: f64 = 0.8;
const LEAST_CLEARANCE: f64 = 0.45;
/// Reaches and clearances are tried in steps of this.
const STEP: f64 = 0.05;
const LONGEST_DEFAULT_REACH: f64 = 6.0;
/// The angle between the axis and the side of a cone, in degrees. A narrower one would get too few samples.
const NARROWEST_CONE: f64 = 45.0;
const ALL_DIRECTIONS: f64 = 180.0;
/// The wall keeps within this share of half the box, which may shrink.
const SHARE_OF_HALF_BOX: f64 = 0.97;

pub struct Room {
    pub wall: Wall,
    /// In degrees.
    pub cone: f64,
    /// At how many ends of the axis there is such a cone.
    pub ends: usize,
    /// It says so if the clearance is not ample.
    pub warning: Option<String>,
}

/// The host as it is seen from the centre of the site.
struct View<'a> {
    atoms: Vec<Vector>,
    axis: Option<&'a Axis>,
    radius_of_ligand: f64,
}

impl Room {
    /// Without a `reach`, it takes the shortest that has an ample clearance, or else the longest that the box allows.
    pub fn find(scene: &Scene, site: &[usize], axis: Option<&Axis>, reach: Option<f64>) -> Result<Self> {
        let mut room = Self::in_first_frame(scene, site, axis, reach)?;
        // The cone turns with the host, and the box does not.
        let extents = extent_of(scene, &scene.host, scene.center(site))
            + extent_of(scene, &scene.ligand, scene.center(&scene.ligand));
        let needed = room.wall.reach + extents + LEAST_CLEARANCE * scene.grain;
        if room.warning.is_none() && needed > 2.0 * scene.topology.structure.half_width() {
            room.warning = Some(format!(
                "if the host turns, an image of it can come near the free ligand; make the box {needed:.1} nm wide in \
                 every direction, or keep the host from turning"
            ));
        }
        Ok(room)
    }

    fn in_first_frame(scene: &Scene, site: &[usize], axis: Option<&Axis>, reach: Option<f64>) -> Result<Self> {
        let structure = &scene.topology.structure;
        let in_box = SHARE_OF_HALF_BOX * structure.half_width() / Wall { reach: 1.0 }.farthest();
        if let Some(reach) = reach.filter(|&reach| reach > in_box) {
            fail!(
                Data,
                "the box is too small for a `REACH` of {reach:.2} nm, and allows {in_box:.2} nm; make it larger, or \
                 lower `REACH`"
            );
        }
        let center = scene.center(site);
        let atoms = scene.host.iter().flat_map(|&atom| structure.images(scene.vector(center, atom))).collect();
        let view = View { atoms, axis, radius_of_ligand: extent_of(scene, &scene.ligand, scene.center(&scene.ligand)) };
        let step = STEP * scene.grain;
        let ample = AMPLE_CLEARANCE * scene.grain;
        let longest = reach.unwrap_or(rounded(in_box.min(LONGEST_DEFAULT_REACH * scene.grain)));
        if reach.is_none() {
            let mut reaches = (1..).map(|steps| rounded(f64::from(steps) * step)).take_while(|&reach| reach < longest);
            if let Some(room) = reaches.find_map(|reach| view.room(reach, ample)) {
                return Ok(room);
            }
        }

        let remedy = match (reach, longest < LONGEST_DEFAULT_REACH * scene.grain) {
            (Some(_), _) => "raise `REACH`, or leave it out",
            (None, true) => "the box is too small, so make it larger",
            (None, false) => "give a longer `REACH`, or check SITE",
        };
        let lowerings = ((AMPLE_CLEARANCE - LEAST_CLEARANCE) / STEP).round() as u32;
        for lowering in 0..=lowerings {
            let clearance = ample - f64::from(lowering) * step;
            let Some(mut room) = view.room(longest, clearance) else { continue };
            if lowering > 0 {
                room.warning = Some(format!(
                    "within a wall at {longest:.2} nm, the free ligand keeps only {clearance:.2} nm from the host, so \
                     the profile may have no plateau; {remedy}"
                ));
            }
            return Ok(room);
        }
        fail!(
            Data,
            "within a wall at {longest:.2} nm, the ligand cannot get clear of the host and its images; {remedy}"
        )
    }

    pub fn is_open_all_round(&self) -> bool {
        self.cone == ALL_DIRECTIONS
    }
}

impl View<'_> {
    /// There is none if the cone would be too narrow.
    fn room(&self, reach: f64, clearance: f64) -> Option<Room> {
        let wall = Wall { reach };
        let mut cone = ALL_DIRECTIONS;
        for atom in &self.atoms {
            let Some(shadow) = shadow(atom.norm(), wall, clearance + self.radius_of_ligand) else { continue };
            let axis = self.axis?;
            let mut angle = atom.angle(&axis.direction).to_degrees();
            if axis.has_like_ends {
                angle = angle.min(ALL_DIRECTIONS - angle);
            }
            cone = cone.min((angle - shadow).floor());
        }
        let has_two_cones = cone < ALL_DIRECTIONS && self.axis.is_some_and(|axis| axis.has_like_ends);
        let ends = if has_two_cones { 2 } else { 1 };
        (cone >= NARROWEST_CONE).then_some(Room { wall, cone, ends, warning: None })
    }
}

/// How far the farthest of some atoms is from a point.
fn extent_of(scene: &Scene, atoms: &[usize], point: Vector) -> f64 {
    largest(&scene.distances_from(point, atoms))
}

/// For an atom at this distance from the site: up to which angle from it, in degrees, some point of the outer shell is
/// within the clearance. There is none if no point is.
fn shadow(distance: f64, wall: Wall, clearance: f64) -> Option<f64> {
    const ROUNDING: f64 = 1e-9;
    let gap = (wall.start_of_bulk() - distance).max(distance - wall.reach);
    if gap > clearance - ROUNDING {
        return None;
    }
    // The sphere around the atom looks widest from where the line of sight touches it.
    let tangent = (distance.powi(2) - clearance.powi(2)).max(0.0).sqrt();
    let radius = tangent.clamp(wall.start_of_bulk(), wall.reach);
    let cosine = (radius.powi(2) + distance.powi(2) - clearance.powi(2)) / (2.0 * radius * distance);
    Some(cosine.clamp(-1.0, 1.0).acos().to_degrees())
}
