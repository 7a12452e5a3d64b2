//! The bias on the angles: that of the states, and on top of it a mixture of scouts.
//!
//! `exp(-V) = exp(-V_states) (rest + sum_k [a exp(-exploring_k) + b_k gain_k exp(-crossing_k)])`
//!
//! Each term averages about 1 once the states are level, so its coefficient is its share of the time. One scout acts at
//! a time. A sum of biases would push on all angles at once, and dig traps so deep that their samples weigh nothing.

use super::conditioning::Conditioning;
use super::profile::{Kernel, Profile};
use super::slow_modes::SlowModes;
use super::spline::CircularSpline;
use super::states::States;
use super::tuning::*;
use crate::data::samples::Source;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, scale, vectorized};
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, bounds};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
struct Scout {
    profile: Profile,
    /// Only the angles that the slow modes are made from have one.
    conditioning: Option<Conditioning>,
    crossing_share: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Scouts {
    /// The highest barrier to cross.
    barrier: f64,
    scouts: Vec<Scout>,
    /// Of each scout.
    exploring_share: f64,
    resting_share: f64,
    states: Option<States>,
    /// The weight of each state under the bias of the states.
    levelled_weights: Vec<f64>,
    /// What the soft borders add to the offset of the states, and the sum of both.
    offset_correction: f64,
    offset: f64,
    /// The log-weight that counts as 1.
    reference: f64,
    /// How many samples the added ones stand for.
    samples: f64,
    by_membership: Vec<f64>,
}

impl Scouts {
    /// Takes a row of angles per sample, each of which stands for `multiplicity`. Without `sources`, no states are learned.
    pub fn new(
        barrier: f64,
        angles: &Matrix,
        log_weights: &[f64],
        sources: Option<&[Source]>,
        multiplicity: u64,
    ) -> Self {
        let (_, heaviest) = bounds(log_weights.iter().copied());
        let weights: Vec<_> = log_weights.iter().map(|value| bounded_weight(value - heaviest)).collect();
        let modes = sources.and_then(|sources| SlowModes::find(angles, sources));
        let states = modes.map(|modes| States::find(modes, angles, &weights, barrier.min(HIGHEST_STATE + 2.0)));
        let zeros = vec![0.0; states.as_ref().map_or(0, States::count)];
        let mut bias = Self {
            barrier,
            scouts: (0..angles.columns()).map(|_| Scout::default()).collect(),
            exploring_share: 0.0,
            resting_share: 1.0,
            states,
            levelled_weights: zeros.clone(),
            offset_correction: 0.0,
            offset: 0.0,
            reference: heaviest + (multiplicity as f64).ln(),
            samples: weights.len() as f64 * multiplicity as f64,
            by_membership: zeros,
        };
        let mut levelled_total = 0.0;
        vectorized!(for (angles, &weight) in angles.each_row().zip(&weights) {
            let levelled = bias.locate(angles, weight);
            bias.add_to_profiles(angles, levelled);
            levelled_total += levelled;
        });
        bias.refresh();
        if let Some(states) = &bias.states {
            bias.offset_correction = (weights.iter().sum::<f64>() / levelled_total).ln() - states.sharp_offset();
            for &angle in &states.modes.angles {
                let scout = &mut bias.scouts[angle];
                scout.conditioning = Some(Conditioning::new(scout.profile.exploring, states.count()));
            }
            vectorized!(for (angles, &weight) in angles.each_row().zip(&weights) {
                let levelled = bias.locate(angles, weight);
                bias.add_to_conditioning(angles, levelled);
            });
            bias.refresh();
        }
        bias
    }

    /// Finds a sample's memberships, and returns its weight under the bias of the states.
    #[inline(always)]
    fn locate(&mut self, angles: &[f64], weight: f64) -> f64 {
        match &mut self.states {
            Some(states) => weight * (-states.locate(angles)).exp(),
            None => weight,
        }
    }

    #[inline(always)]
    fn add_to_profiles(&mut self, angles: &[f64], weight: f64) {
        for (scout, &angle) in self.scouts.iter_mut().zip(angles) {
            scout.profile.add(angle, weight);
        }
    }

    #[inline(always)]
    fn add_to_conditioning(&mut self, angles: &[f64], weight: f64) {
        let Some(states) = &self.states else { return };
        add_scaled(&mut self.levelled_weights, weight, &states.memberships);
        for (scout, &angle) in self.scouts.iter_mut().zip(angles) {
            if let Some(conditioning) = &mut scout.conditioning {
                conditioning.add(angle, &states.memberships, weight);
            }
        }
    }

    /// Adds a sample that stands for `multiplicity`. Call [`Self::refresh`] before the bias is used again.
    pub fn add(&mut self, angles: &[f64], log_weight: f64, multiplicity: u64) {
        let weight = bounded_weight(log_weight - self.reference);
        vectorized!({
            let levelled = self.locate(angles, weight);
            self.add_to_profiles(angles, levelled);
            self.add_to_conditioning(angles, levelled);
        });
        if let Some(states) = &mut self.states {
            states.add(weight);
        }
        self.samples += multiplicity as f64;
    }

    /// The part of a refresh that the next sample's weight depends on.
    pub fn level_states(&mut self) {
        if let Some(states) = &mut self.states {
            states.level();
            self.offset = states.sharp_offset() + self.offset_correction;
        }
    }

    pub fn refresh(&mut self) {
        self.level_states();
        let kernel = Kernel::new(profile_width(self.samples));
        let total: f64 = self.levelled_weights.iter().sum();
        let populations: Vec<_> = self.levelled_weights.iter().map(|weight| weight / total).collect();
        let floor = (-CONDITIONING_DEPTH.min(self.barrier / 3.0)).exp();
        for Scout { profile, conditioning, .. } in &mut self.scouts {
            profile.refresh(&kernel, self.barrier);
            if let Some(conditioning) = conditioning.as_mut().filter(|_| need_of_help(profile.barrier) > 0.0) {
                conditioning.refresh(&populations, floor);
            }
        }
        self.share_time();
    }

    fn share_time(&mut self) {
        let total_need: f64 = self.barriers().map(need_of_help).sum();
        let exploring = exploring_share(self.samples, self.scouts.len());
        let crossing = CROSSING_SHARE * total_need.min(1.0);
        let fraction = (MAX_SCOUT_SHARE / (exploring + crossing)).min(1.0);
        self.resting_share = 1.0 - fraction * (exploring + crossing);
        self.exploring_share = fraction * exploring / self.scouts.len() as f64;
        for scout in &mut self.scouts {
            scout.crossing_share =
                fraction * CROSSING_SHARE * need_of_help(scout.profile.barrier) / total_need.max(1.0);
        }
    }

    /// The highest known barrier of each angle.
    pub fn barriers(&self) -> impl Iterator<Item = f64> {
        self.scouts.iter().map(|scout| scout.profile.barrier)
    }

    /// The numbers of slow modes and of states.
    pub fn learned(&self) -> (usize, usize) {
        self.states.as_ref().map_or((0, 1), |states| (states.modes.count(), states.count()))
    }

    /// The bias, offset so that `exp(-bias)` averages about 1 at equilibrium. Fills in its gradient.
    pub fn energy(&mut self, angles: &[f64], by_angle: &mut [f64]) -> f64 {
        vectorized!({
            let of_states = match &mut self.states {
                Some(states) => states.locate(angles),
                None => 0.0,
            };
            let sum = self.sum_scouts(angles, by_angle);
            scale(by_angle, -1.0 / sum);
            if let Some(states) = &mut self.states {
                scale(&mut self.by_membership, -1.0 / sum);
                states.pull_back(&mut self.by_membership, by_angle);
            }
            of_states - self.offset - sum.ln()
        })
    }

    /// The sum in brackets, with its slopes with respect to the angles and the memberships.
    #[inline(always)]
    fn sum_scouts(&mut self, angles: &[f64], by_angle: &mut [f64]) -> f64 {
        let memberships = self.states.as_ref().map_or(&[][..], |states| &states.memberships);
        let mut sum = self.resting_share;
        self.by_membership.fill(0.0);
        for ((scout, &angle), by_angle) in self.scouts.iter().zip(angles).zip(by_angle) {
            let spline = CircularSpline::at(angle);
            let (energy, slope) = spline.read(&scout.profile.exploring);
            let term = self.exploring_share * (-energy).exp();
            sum += term;
            *by_angle = -slope * term;
            if scout.crossing_share > 0.0 {
                let (energy, slope) = spline.read(&scout.profile.crossing);
                let term = scout.crossing_share * (-energy).exp();
                let (gain, slope_of_gain) = match &scout.conditioning {
                    Some(conditioning) => conditioning.gain(angle, memberships, term, &mut self.by_membership),
                    None => (1.0, 0.0),
                };
                sum += term * gain;
                *by_angle += term * (slope_of_gain - slope * gain);
            }
        }
        sum
    }
}

/// Keeps sums finite. A sample that is cut down here counts in full when the bias is next rebuilt.
fn bounded_weight(log_weight: f64) -> f64 {
    log_weight.clamp(-LOG_WEIGHT_RANGE, 50.0).exp()
}
