//! Two biases, in kT, along a ligand's separation from its site, for use together with some restraint.
//!
//! The *exploring* bias spreads the ligand evenly from the centre to the wall. The *crossing* bias holds it between the
//! bound and the free state.

use crate::data::features::Wall;
use crate::data::samples::Store;
use crate::simulation::bias::scouting::Profile;
use crate::simulation::bias::spline::Spline;
use crate::simulation::bias::tuning::{MARGIN_OF_PASSAGE, PASSAGE_NODES, passage_width};
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::Kernel;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Way {
    /// The position of the separation among the features.
    pub separation: usize,
    pub reach: f64,
    /// Its density under the restraint.
    pub profile: Profile,
    /// That of the kernel which smooths the profile, in nodes.
    width: f64,
    /// The weight of all samples under the restraint.
    total: f64,
    /// Those of both biases at the last point.
    slopes: [f64; 2],
}

impl Way {
    /// It has no samples yet. The store tells how narrow its kernel may be.
    pub fn new(separation: usize, wall: Wall, store: &Store) -> Self {
        let margin = MARGIN_OF_PASSAGE * wall.reach;
        let spacing = (wall.reach + 2.0 * margin) / (PASSAGE_NODES - 1) as f64;
        let profile = Profile::new(Domain::interval(-margin, spacing, PASSAGE_NODES));
        let width = passage_width(wall.reach, store.motions.of_feature(separation), store.represented_per_walker());
        Self { separation, reach: wall.reach, profile, width: width / spacing, total: 0.0, slopes: [0.0; 2] }
    }

    /// Adds a sample that has this weight under the restraint.
    pub fn add(&mut self, features: &[f64], weight: f64) {
        self.profile.histogram.add(features[self.separation], weight);
        self.total += weight;
    }

    /// Works out both biases from the samples so far. `highest_barrier` limits their depth.
    pub fn refresh(&mut self, highest_barrier: f64) {
        self.profile.refresh(&Kernel::gaussian(self.width, PASSAGE_NODES - 1), highest_barrier);
    }

    /// The exploring and the crossing bias at a point. With the restraint added, each is a term of the mixture, if
    /// `total` is the weight of all samples at equilibrium.
    pub fn evaluate(&mut self, features: &[f64], total: f64) -> [f64; 2] {
        let spline = Spline::at(&self.profile.histogram.domain, features[self.separation]);
        let readings = [spline.read(&self.profile.exploring), spline.read(&self.profile.crossing)];
        self.slopes = readings.map(|reading| reading.slope);
        let offset = (self.total / total).ln();
        readings.map(|reading| reading.value + offset)
    }

    /// Adds the gradients of both biases at the last point, each times its factor.
    pub fn add_gradient(&self, factors: [f64; 2], by_feature: &mut [f64]) {
        by_feature[self.separation] += factors[0] * self.slopes[0] + factors[1] * self.slopes[1];
    }
}
