//! The density that a free ligand would have along its distance from the site. Dividing by it takes the volume term out
//! of a profile.
//!
//! It is smoothed by the same kernel as the samples. So the ratio is flat also at the centre and at the wall.

use super::axis::Axis;
use super::density::Density;
use crate::analysis::bulk::Bulk;
use crate::support::numerics::Matrix;

/// The integral over the distance has this many points.
const POINTS: usize = 4000;
/// Without a wall, it goes this many bandwidths past the end of the axis.
const MARGIN: f64 = 8.0;

/// Each has a value for each point of the axis.
pub struct FreeDensity {
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

impl FreeDensity {
    /// The axis is in nm.
    pub fn along(axis: &Axis, bulk: &Bulk) -> Self {
        let farthest = match bulk.wall {
            Some(wall) => wall.farthest(),
            None => (axis.high + MARGIN * axis.bandwidth) / bulk.length_unit,
        };
        let mut separations = Vec::new();
        let mut weights = Vec::new();
        for point in 0..POINTS {
            let distance = (point as f64 + 0.5) / POINTS as f64 * farthest;
            let separation = bulk.wall.map_or(distance, |wall| wall.separation(distance).value);
            let energy = bulk.wall.map_or(0.0, |wall| wall.energy(separation).value);
            separations.push(separation * bulk.length_unit);
            weights.push(bulk.growth_at(distance / farthest) * (-energy).exp());
        }
        let density = Density {
            axes: std::slice::from_ref(axis),
            values: &Matrix::from_values(1, separations),
            weights: &weights,
        };
        let sums = density.of_rows(&Vec::from_iter(0..POINTS));
        Self { values: sums.values, slopes: sums.slopes.row(0).to_vec() }
    }
}
