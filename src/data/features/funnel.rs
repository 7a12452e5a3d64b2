//! A soft restraint, in kT, that draws a ligand to the way out of its site: the axis, from the centre outwards.
//!
//! Without it, a ligand that is out spends its time on the host's outside, and seldom finds the entrance again. It grows
//! only with the logarithm of the distance from the way, so it guides from afar and forbids nothing.

use super::feature::Feature;
use super::kinds::{height, offset};
use super::wall::Wall;
use serde::{Deserialize, Serialize};

/// The ligand's density in it falls as `1 / (1 + (distance from the way / radius)^2)^POWER`.
const RADIUS_OVER_REACH: f64 = 0.15;
const POWER: f64 = 3.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Funnel {
    /// The positions of these features. A site without an axis has neither, and one with two like ends no height.
    pub offset: Option<usize>,
    pub height: Option<usize>,
    radius: f64,
}

impl Funnel {
    pub fn among(features: &[Feature], wall: Wall) -> Self {
        let position_of = |kind| features.iter().position(|feature| feature.is_of(kind));
        let radius = RADIUS_OVER_REACH * wall.reach;
        Self { offset: position_of(&offset::KIND), height: position_of(&height::KIND), radius }
    }

    /// At a point with a value for each feature.
    pub fn energy(&self, features: &[f64]) -> f64 {
        let [offset, height] = self.place(features);
        self.energy_at(offset, height)
    }

    pub fn energy_at(&self, offset: f64, height: f64) -> f64 {
        let [aside, behind] = self.off_the_way(offset, height);
        POWER * ((aside * aside + behind * behind) / self.radius.powi(2)).ln_1p()
    }

    /// Adds `factor` times the gradient at a point.
    pub fn add_gradient(&self, features: &[f64], factor: f64, by_feature: &mut [f64]) {
        let [offset, height] = self.place(features);
        let [aside, behind] = self.off_the_way(offset, height);
        let steepness = 2.0 * POWER / (self.radius.powi(2) + aside * aside + behind * behind);
        for (position, distance) in [(self.offset, aside), (self.height, behind)] {
            if let Some(position) = position {
                by_feature[position] += factor * steepness * distance;
            }
        }
    }

    fn place(&self, features: &[f64]) -> [f64; 2] {
        [self.offset, self.height].map(|position| position.map_or(0.0, |position| features[position]))
    }

    /// How far a ligand is beside the way and behind its start, as far as the features tell that.
    fn off_the_way(&self, offset: f64, height: f64) -> [f64; 2] {
        [self.offset.map_or(0.0, |_| offset), self.height.map_or(0.0, |_| height.min(0.0))]
    }
}
