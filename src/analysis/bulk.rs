//! The *bulk*: where a ligand counts as free. Its volume is known, which ties a free energy to the standard state.
//!
//! It is a range of one coordinate: a shell of the distance from the site, perhaps within a cone, or a stretch of the
//! height in the cylinder of a funnel. Lengths are in the unit of the data.
//!
//! The built-in bias keeps the free ligand mostly in a soft funnel. The few rows outside are heavy, and would make the
//! weight of the bulk noisy. So in such a run each place counts by the funnel's Boltzmann factor, in the weight and in
//! the volume alike.

use crate::data::features::{Feature, Funnel, Wall, separation};
use std::f64::consts::PI;

/// The integral over a shell has this many points along the distance, and along the angle.
const POINTS: usize = 400;
/// The volume of one molecule at 1 mol/L, in nm^3.
pub const STANDARD_VOLUME: f64 = 1.660_539_067;

#[derive(Clone, Copy)]
pub struct Bulk {
    /// The position of the coordinate among the features.
    pub coordinate: usize,
    pub start: f64,
    /// Where the range ends, or the wall begins.
    pub end: f64,
    pub shape: Shape,
    /// Our own wall. All that lies in it belongs to the bulk too.
    pub wall: Option<Wall>,
    pub funnel: Option<Funnel>,
    /// In nm.
    pub length_unit: f64,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Sphere,
    /// The directions within an angle of the axis, in radians. The feature at the position `height` tells them.
    Cone {
        angle: f64,
        height: usize,
    },
    /// The same at both ends of the axis, as told by the feature at the position `offset`.
    TwoCones {
        angle: f64,
        offset: usize,
    },
    Cylinder {
        area: f64,
    },
}

/// The cross-section of a funnel's cylinder. A soft wall has the energy `stiffness (distance past the radius)^2` in kT.
pub fn area_of_cylinder(radius: f64, stiffness: Option<f64>) -> f64 {
    let in_wall = stiffness.map_or(0.0, |stiffness| radius * (PI / stiffness).sqrt() + 1.0 / stiffness);
    PI * (radius * radius + in_wall)
}

impl Bulk {
    /// That of a run with a ligand, which the name of its separation describes. There is none if a feature is missing
    /// that it needs.
    pub fn among(features: &[Feature], has_built_in_bias: bool, length_unit: f64) -> Option<Self> {
        let (coordinate, wall) = Feature::ligand_among(features)?;
        let parameters = &features[coordinate].definition.parameters;
        let angle = parameters[separation::CONE].to_radians();
        let funnel = Funnel::among(features, wall);
        let shape = if angle >= PI {
            Shape::Sphere
        } else if parameters[separation::ENDS] > 1.0 {
            Shape::TwoCones { angle, offset: funnel.offset? }
        } else {
            Shape::Cone { angle, height: funnel.height? }
        };
        let funnel = has_built_in_bias.then_some(funnel);
        Some(Self {
            coordinate,
            start: wall.start_of_bulk(),
            end: wall.reach,
            shape,
            wall: Some(wall),
            funnel,
            length_unit,
        })
    }

    /// Whether a sample is as far from the site as the bulk, or farther.
    pub fn is_far(&self, values: &[f64]) -> bool {
        values[self.coordinate] >= self.start
    }

    pub fn contains(&self, values: &[f64]) -> bool {
        let distance = values[self.coordinate];
        let is_in_direction = match self.shape {
            Shape::Sphere | Shape::Cylinder { .. } => true,
            Shape::Cone { angle, height } => values[height] > distance * angle.cos(),
            Shape::TwoCones { angle, offset } => values[offset] < distance * angle.sin(),
        };
        is_in_direction && self.is_far(values) && (distance < self.end || self.wall.is_some())
    }

    /// How much a sample in the bulk counts.
    pub fn emphasis(&self, values: &[f64]) -> f64 {
        self.funnel.map_or(1.0, |funnel| (-funnel.energy(values)).exp())
    }

    /// How fast the volume grows with the coordinate, up to a factor.
    pub fn growth_at(&self, distance: f64) -> f64 {
        if self.is_cylinder() { 1.0 } else { distance * distance }
    }

    pub fn is_cylinder(&self) -> bool {
        matches!(self.shape, Shape::Cylinder { .. })
    }

    /// The volume of its part from a value of the coordinate on. Each place in the wall counts by its Boltzmann factor.
    pub fn volume_beyond(&self, from: f64) -> f64 {
        let (cone, ends) = match self.shape {
            Shape::Cylinder { area } => return area * (self.end - from),
            Shape::Sphere => (PI, 1.0),
            Shape::Cone { angle, .. } => (angle, 1.0),
            Shape::TwoCones { angle, .. } => (angle, 2.0),
        };
        let depth = self.wall.map_or(self.end, Wall::farthest) - from;
        let mut sum = 0.0;
        for distance in midpoints(depth).map(|outwards| from + outwards) {
            let separation = self.wall.map_or(distance, |wall| wall.separation(distance).value);
            let of_wall = self.wall.map_or(0.0, |wall| wall.energy(separation).value);
            for (sine, cosine) in midpoints(cone).map(f64::sin_cos) {
                let of_funnel =
                    self.funnel.map_or(0.0, |funnel| funnel.energy_at(separation * sine, separation * cosine));
                sum += distance * distance * sine * (-of_wall - of_funnel).exp();
            }
        }
        ends * 2.0 * PI * sum * depth * cone / POINTS.pow(2) as f64
    }

    /// In nm^3.
    fn volume(&self) -> f64 {
        self.volume_beyond(self.start) * self.length_unit.powi(3)
    }

    /// What turns a free energy above the bulk into one above the standard state, in kT.
    pub fn standard_correction(&self) -> f64 {
        -(self.volume() / STANDARD_VOLUME).ln()
    }
}

/// The middles of equal steps from 0 to `end`.
fn midpoints(end: f64) -> impl Iterator<Item = f64> {
    (0..POINTS).map(move |point| (point as f64 + 0.5) / POINTS as f64 * end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::random::Generator;
    use rand::{Rng, SeedableRng};

    #[test]
    fn a_soft_wall_widens_a_cylinder_by_the_known_share() {
        let widening = area_of_cylinder(0.2, Some(10_000.0 / 2.494)) / area_of_cylinder(0.2, None);
        assert!((widening - 1.146).abs() < 1e-3);
    }

    #[test]
    fn each_shape_has_the_volume_that_random_points_find() {
        const DRAWS: u32 = 4_000_000;
        const HALF_EDGE: f64 = 2.3;
        for (cone, has_funnel) in [("180@1", false), ("50@1", false), ("120@1", true), ("60@2", false)] {
            let names = [&format!("separation.1/2@2@{cone}"), "height.1/2/3/4@2", "offset.1/2/3/4@2"];
            let bulk = Bulk::among(&names.map(Feature::new), has_funnel, 1.0).unwrap();
            let wall = bulk.wall.unwrap();
            let mut generator = Generator::seed_from_u64(1);
            let mut total = 0.0;
            for _ in 0..DRAWS {
                let [x, y, z] = [0; 3].map(|_| generator.random_range(-HALF_EDGE..HALF_EDGE));
                let distance = x.hypot(y).hypot(z);
                let separation = wall.separation(distance).value;
                let values = [separation, z * separation / distance, x.hypot(y) * separation / distance];
                if bulk.contains(&values) {
                    total += bulk.emphasis(&values) * (-wall.energy(separation).value).exp();
                }
            }
            let found = total / f64::from(DRAWS) * (2.0 * HALF_EDGE).powi(3);
            assert!((found / bulk.volume() - 1.0).abs() < 0.025, "{cone}: {found}");
        }
    }
}
