//! A scout: two biases on one feature, in kT.
//!
//! The *exploring* bias pushes the feature to where it has not been. The *crossing* bias holds it on the barriers
//! between its known basins. If those barriers depend on the state of the other features, the crossing bias is lowered
//! by the logarithm of a *gain*, which is large in the states that seldom reach them. A point's *memberships* say how
//! far it belongs to each state.

use super::conditioning::Conditioning;
use super::line::Line;
use super::profile::Profile;
use crate::simulation::bias::spline::Spline;
use crate::simulation::bias::tuning::{conditioning_depth, need_of_help};
use crate::support::numerics::histogram::Kernel;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Scout {
    line: Line,
    /// The density of the feature, and both biases at its nodes.
    profile: Profile,
    /// The gains. Only the features that the states are made from have them.
    conditioning: Option<Conditioning>,
    /// Whether the feature has a barrier that needs help. If not, the crossing bias gets no time, and is not worked
    /// out.
    crosses: bool,
    #[serde(skip)]
    last: LastPoint,
}

/// What the gradient needs of the point that was last evaluated.
#[derive(Default)]
struct LastPoint {
    value: f64,
    exploring_slope: f64,
    crossing_slope: f64,
    gain: f64,
}

/// Both biases at one point.
pub struct Biases {
    pub exploring: f64,
    pub crossing: f64,
}

impl Scout {
    /// A scout that has no samples yet.
    pub fn new(line: Line) -> Self {
        let profile = Profile::new(line.domain);
        Self { line, profile, conditioning: None, crosses: false, last: LastPoint::default() }
    }

    /// The position of its feature among all.
    pub fn feature(&self) -> usize {
        self.line.feature
    }

    /// The highest barrier between the known basins of its feature.
    pub fn barrier(&self) -> f64 {
        self.profile.barrier
    }

    /// From 0 to 1, how much time it wants for crossing.
    pub fn need_of_help(&self) -> f64 {
        need_of_help(self.profile.barrier)
    }

    /// Adds a sample to the histogram of its feature. `features` has the values of all features.
    #[inline(always)]
    pub fn add_to_profile(&mut self, features: &[f64], weight: f64) {
        self.profile.histogram.add(features[self.line.feature], weight);
    }

    /// Works out both biases from the samples so far, smoothed by `kernel`. `highest_barrier` limits their depth.
    pub fn refresh_profile(&mut self, kernel: &Kernel, highest_barrier: f64) {
        self.profile.refresh(kernel, highest_barrier);
        self.crosses = self.need_of_help() > 0.0;
    }

    /// Prepares to learn a gain for each of this many states. The profile must be up to date.
    pub fn begin_conditioning(&mut self, states: usize) {
        self.conditioning = Some(Conditioning::new(self.line.domain, self.profile.exploring.clone(), states));
    }

    /// Notes which states a sample belongs to at its value of the feature, if this scout learns gains.
    #[inline(always)]
    pub fn add_to_conditioning(&mut self, features: &[f64], memberships: &[f64], weight: f64) {
        if let Some(conditioning) = &mut self.conditioning {
            conditioning.add(features[self.line.feature], memberships, weight);
        }
    }

    /// Works out the gains from the samples so far, given the probability of each state. The profile must be up to
    /// date.
    pub fn refresh_gains(&mut self, populations: &[f64], highest_barrier: f64) {
        if self.crosses
            && let Some(conditioning) = &mut self.conditioning
        {
            conditioning.refresh(populations, conditioning_depth(highest_barrier));
        }
    }

    /// Both biases at a point. Their slopes are kept for the two functions below.
    #[inline(always)]
    pub fn evaluate(&mut self, features: &[f64], memberships: &[f64]) -> Biases {
        let value = features[self.line.feature];
        let spline = Spline::at(&self.line.domain, value);
        let exploring = spline.read(&self.profile.exploring);
        self.last = LastPoint { value, exploring_slope: exploring.slope, crossing_slope: 0.0, gain: 1.0 };
        if !self.crosses {
            return Biases { exploring: exploring.value, crossing: 0.0 };
        }
        let mut crossing = spline.read(&self.profile.crossing);
        if let Some(conditioning) = &self.conditioning {
            let gain = conditioning.gain(value, memberships);
            crossing.value -= gain.value.ln();
            crossing.slope -= gain.slope / gain.value;
            self.last.gain = gain.value;
        }
        self.last.crossing_slope = crossing.slope;
        Biases { exploring: exploring.value, crossing: crossing.value }
    }

    /// Adds the slopes of both biases along the feature, each times its factor, with the memberships held fixed.
    pub fn add_slope(&self, exploring_factor: f64, crossing_factor: f64, by_feature: &mut [f64]) {
        let slope = exploring_factor * self.last.exploring_slope + crossing_factor * self.last.crossing_slope;
        by_feature[self.line.feature] += slope;
    }

    /// Adds `factor` times the slope of the crossing bias by each membership, at the last point. The bias has
    /// `-log(gain)`, so that is the slope of the gain times `-1 / gain`.
    #[inline(always)]
    pub fn add_slopes_by_membership(&self, factor: f64, by_membership: &mut [f64]) {
        if self.crosses
            && let Some(conditioning) = &self.conditioning
        {
            conditioning.add_slopes_by_membership(self.last.value, -factor / self.last.gain, by_membership);
        }
    }
}
