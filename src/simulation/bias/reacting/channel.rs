//! A channel: two biases, in kT, along one reaction, from the bottom of one species to that of the other. The *exploring*
//! one levels the free energy, and the *crossing* one holds the run on the barrier.
//!
//! A restraint keeps all other bonds, the *spectators*, as they are. Otherwise a third species could lie across the
//! barrier and hide it.

use super::reading::BondReading;
use crate::data::features::{Bonds, Change, ReactivePair};
use crate::simulation::bias::member::Recipe;
use crate::simulation::bias::scouting::Profile;
use crate::simulation::bias::spline::Spline;
use crate::simulation::bias::tuning::{CHANNEL_NODES, MARGIN_OF_TRACK, channel_width, height_of_restraint};
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::Kernel;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Channel {
    change: Change,
    /// For each pair, the energy of the restraint if its bond forms. It is negative for a bond that must stay.
    costs: Vec<f64>,
    profile: Profile,
    /// That of the kernel which smooths the profile, in nodes.
    width: f64,
    /// The nodes at the bottoms of the two species.
    span: [usize; 2],
    /// The weight of all samples under the restraint.
    total: f64,
    /// Those of both biases along the coordinate, at the last point.
    slopes: [f64; 2],
}

impl Channel {
    /// It has no samples yet. `bottoms` has the coordinate in each of the two species, which have these bonds.
    pub fn new(pairs: &[ReactivePair], [before, after]: [&Bonds; 2], bottoms: [f64; 2], recipe: &Recipe) -> Self {
        let change = Change::between(before, after);
        let mut costs =
            Vec::from_iter(pairs.iter().map(|pair| height_of_restraint(recipe.barrier, pair.cut, recipe.steepest)));
        for &bond in before {
            costs[bond] = -costs[bond];
        }
        let mut squared_cuts = 0.0;
        for (bond, _) in change.signed_bonds() {
            costs[bond] = 0.0;
            squared_cuts += pairs[bond].cut.powi(2);
        }

        let [start, end] = bottoms;
        let length = (end - start).max(0.0);
        let width = channel_width(length, squared_cuts.sqrt());
        let margin = MARGIN_OF_TRACK * width;
        let spacing = (length + 2.0 * margin) / (CHANNEL_NODES - 1) as f64;
        let domain = Domain::interval(start - margin, spacing, CHANNEL_NODES);
        let span = [start, start + length].map(|bottom| domain.position(bottom).round() as usize);
        Self {
            change,
            costs,
            profile: Profile::new(domain),
            width: width / spacing,
            span,
            total: 0.0,
            slopes: [0.0; 2],
        }
    }

    /// Here and below, `readings` has one for each pair.
    fn coordinate(&self, readings: &[BondReading]) -> f64 {
        self.change.signed_bonds().map(|(bond, sign)| sign * readings[bond].length).sum()
    }

    fn restraint(&self, readings: &[BondReading]) -> f64 {
        self.costs.iter().zip(readings).map(|(cost, reading)| cost * reading.made - cost.min(0.0)).sum()
    }

    /// Adds a sample that has this weight at equilibrium.
    pub fn add(&mut self, readings: &[BondReading], weight: f64) {
        let restrained = weight * (-self.restraint(readings)).exp();
        self.profile.histogram.add(self.coordinate(readings), restrained);
        self.total += restrained;
    }

    /// Works out both biases from the samples so far.
    pub fn refresh(&mut self, highest_barrier: f64, steepest: f64) {
        let kernel = Kernel::gaussian(self.width, CHANNEL_NODES - 1);
        self.profile.refresh_between(&kernel, highest_barrier, self.span, steepest);
    }

    /// Each bias with the restraint, as a term of the mixture. `total` is the weight of all samples at equilibrium.
    pub fn evaluate(&mut self, readings: &[BondReading], total: f64) -> [f64; 2] {
        let spline = Spline::at(&self.profile.histogram.domain, self.coordinate(readings));
        let biases = [spline.read(&self.profile.exploring), spline.read(&self.profile.crossing)];
        self.slopes = biases.map(|bias| bias.slope);
        let restraint = self.restraint(readings) + (self.total / total).ln();
        biases.map(|bias| bias.value + restraint)
    }

    /// Adds the gradients of both terms at the last point, each times its factor.
    pub fn add_gradient(
        &self,
        pairs: &[ReactivePair],
        readings: &[BondReading],
        factors: [f64; 2],
        by_feature: &mut [f64],
    ) {
        let slope = factors[0] * self.slopes[0] + factors[1] * self.slopes[1];
        for (bond, sign) in self.change.signed_bonds() {
            by_feature[pairs[bond].feature] += slope * sign * readings[bond].slope_of_length;
        }
        for ((pair, reading), cost) in pairs.iter().zip(readings).zip(&self.costs) {
            by_feature[pair.feature] += (factors[0] + factors[1]) * cost * reading.slope_of_made;
        }
    }
}
