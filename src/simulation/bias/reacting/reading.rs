//! What all channels need to know of one pair of atoms at a point.

use crate::data::features::ReactivePair;
use crate::simulation::bias::tuning::ORDERS_OF_RESTRAINT;
use serde::{Deserialize, Serialize};

/// The slopes are those by the pair's order.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BondReading {
    pub length: f64,
    pub slope_of_length: f64,
    /// It steps smoothly from 0 to 1 as the bond forms, and is flat in the wells on both sides.
    pub made: f64,
    pub slope_of_made: f64,
}

impl BondReading {
    pub fn of(pair: &ReactivePair, features: &[f64]) -> Self {
        let [low, high] = ORDERS_OF_RESTRAINT;
        let share = ((features[pair.feature] - low) / (high - low)).clamp(0.0, 1.0);
        Self {
            length: pair.length(features),
            slope_of_length: pair.slope(features),
            made: share * share * (3.0 - 2.0 * share),
            slope_of_made: 6.0 * share * (1.0 - share) / (high - low),
        }
    }
}
