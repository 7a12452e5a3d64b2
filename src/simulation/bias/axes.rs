//! What the bias is a function of: the CVs, or for one epoch at a time the first CV and an angle.
//!
//! A torsion that has never turned looks fast, so no learned CV points along it and nothing would ever turn it.
//! Probing each angle now and then lets the next fit see its slow motion. Other features are left alone, because a
//! stiff bond cannot be told from a soft distance, and a bias on it would blow the simulation up.

use super::MAX_DIM;
use super::tuning::{FIRST_PROBE, PROBE_PENALTY, PROBE_WIDTH};
use crate::data::features::Feature;
use crate::support::numerics::simd::{add_scaled, vectorized};
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Axes {
    #[default]
    Cvs,
    /// The first CV, and the sine and cosine of a feature times its frequency.
    Probe { feature: usize, frequency: f64 },
}

impl Axes {
    /// The axes from the `round`th rebuilding of the bias to the next.
    ///
    /// Every second round probes an angle until all have had their turn, then every fourth, and so on. A probe that
    /// failed is thus repeated, and yet a long run is nearly all spent on the CVs.
    pub fn of_round(round: u64, features: &[Feature], dim: usize) -> Self {
        let probe = |(feature, Feature { period, .. }): (usize, &Feature)| {
            period.map(|period| Self::Probe { feature, frequency: TAU / period })
        };
        let probes: Vec<_> = features.iter().enumerate().filter_map(probe).collect();
        // With as many CVs as features, no direction is left out.
        if round < FIRST_PROBE || probes.is_empty() || features.len() <= dim {
            return Self::Cvs;
        }
        let (mut since, mut interval) = (round - FIRST_PROBE, 2);
        while since >= interval * probes.len() as u64 {
            since -= interval * probes.len() as u64;
            interval *= 2;
        }
        if since % interval == 0 { probes[(since / interval) as usize] } else { Self::Cvs }
    }

    /// Their number and the kernel width on them, given those for the CVs.
    pub fn shape(self, dim: usize, width: f64) -> (usize, f64) {
        if self == Self::Cvs { (dim, width) } else { (MAX_DIM, width.max(PROBE_WIDTH)) }
    }

    /// What is taken off the log-weights, under a barrier of this many kT, so that a probe counts in no average.
    ///
    /// A probe leaves all CVs but one unbiased. It may thus be trapped in a minor state at the weight of a major one.
    pub fn penalty(self, barrier: f64) -> f64 {
        if self == Self::Cvs { 0.0 } else { barrier + PROBE_PENALTY }
    }

    /// The point with these CVs and features. Unused axes are 0.
    pub fn point(self, cvs: &[f64], values: &[f64]) -> [f64; MAX_DIM] {
        match self {
            Self::Cvs => std::array::from_fn(|axis| cvs.get(axis).copied().unwrap_or(0.0)),
            Self::Probe { feature, frequency } => {
                let (sine, cosine) = (values[feature] * frequency).sin_cos();
                [cvs[0], sine, cosine]
            }
        }
    }

    /// Adds a gradient at a point to one with respect to the features. `jacobian` is that of the CVs.
    pub fn pull_back(self, point: [f64; MAX_DIM], gradient: [f64; MAX_DIM], jacobian: &[f64], by_feature: &mut [f64]) {
        let by_cv = match self {
            Self::Cvs => &gradient[..],
            Self::Probe { feature, frequency } => {
                by_feature[feature] += frequency * (gradient[1] * point[2] - gradient[2] * point[1]);
                &gradient[..1]
            }
        };
        vectorized!(for (&slope, of_cv) in by_cv.iter().zip(jacobian.chunks_exact(by_feature.len())) {
            add_scaled(by_feature, slope, of_cv);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_angle_is_probed_in_turn_and_ever_more_rarely() {
        let features = [Feature::periodic("a", TAU), Feature::new("b"), Feature::periodic("c", 3.0)];
        let probes = |features, dim| {
            Vec::from_iter((0..60).filter_map(|round| match Axes::of_round(round, features, dim) {
                Axes::Probe { feature, .. } => Some((round, feature)),
                Axes::Cvs => None,
            }))
        };
        assert_eq!(probes(&features, 2), [(10, 0), (12, 2), (14, 0), (18, 2), (22, 0), (30, 2), (38, 0), (54, 2)]);
        assert_eq!(probes(&features, 3), []);
        assert_eq!(probes(&[Feature::new("a"), Feature::new("b")], 1), []);
    }
}
