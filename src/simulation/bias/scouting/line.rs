//! The features that a scout can push along. A *scout* is a bias on one feature, which finds and crosses its barriers.

use crate::data::features::Feature;
use crate::simulation::bias::tuning::PROFILE_NODES;
use crate::support::numerics::domain::Domain;
use serde::{Deserialize, Serialize};

/// A feature, and the circle or interval that its values lie on.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Line {
    /// Its position among the features.
    pub feature: usize,
    pub domain: Domain,
}

impl Line {
    /// A line for each periodic feature. The others get none, since pushing on a stiff one would give huge forces.
    pub fn among(features: &[Feature]) -> Vec<Self> {
        let mut lines = Vec::new();
        for (index, feature) in features.iter().enumerate() {
            if let Some(period) = feature.period {
                lines.push(Self { feature: index, domain: Domain::circle(0.0, period, PROFILE_NODES) });
            }
        }
        lines
    }
}
