//! The bias of an escape.
//!
//! The *altitude* of a frame is a smooth maximum of its free energies along all exits, above the lowest altitude of any
//! sample. The bias is the level less the altitude, and never negative. So one high exit is enough to switch it off.

use super::exit::Exit;
use crate::support::numerics::weights::smallest;
use serde::{Deserialize, Serialize};

/// The maximum is the logarithm of the sum of `exp(SHARPNESS F)`, over this number.
const SHARPNESS: f64 = 2.0;
/// The bias levels off in a parabola, over this range of altitudes. The *shore*, where it ends, is half of it above
/// the level.
pub const ROUNDING: f64 = 1.0;
/// The altitude under which a frame is at the bottom.
const BOTTOM: f64 = 1.0;

#[derive(Serialize, Deserialize)]
pub struct Fill {
    /// The lowest comes first.
    pub exits: Vec<Exit>,
    /// The smooth maximum at the altitude 0.
    floor: f64,
    /// 0 means no bias at all.
    pub level: f64,
}

/// Where a frame is.
#[derive(Default)]
pub struct Location {
    pub bias: f64,
    pub altitude: f64,
    pub is_at_bottom: bool,
    /// Whether it is past the shore, on the way to the lowest barrier.
    pub is_ashore: bool,
    /// Neither this nor the next counts a detour.
    pub is_past_top: bool,
    /// The position of an exit whose product it has reached.
    pub reached: Option<usize>,
}

impl Fill {
    /// `samples` has the features of those of the start. There must be an exit.
    pub fn without_level<'a>(mut exits: Vec<Exit>, samples: impl Iterator<Item = &'a [f64]>) -> Self {
        exits.sort_by(|one, other| one.height().total_cmp(&other.height()));
        let mut fill = Self { exits, floor: 0.0, level: 0.0 };
        fill.floor = smallest(&Vec::from_iter(samples.map(|values| fill.locate(values).altitude)));
        fill
    }

    /// The least altitude of any barrier.
    pub fn lowest_exit(&self) -> f64 {
        self.exits[0].height() - self.floor
    }

    fn shore(&self) -> f64 {
        self.level + ROUNDING / 2.0
    }

    /// The bias at an altitude, and its derivative by that.
    fn bias_at(&self, altitude: f64) -> [f64; 2] {
        let depth = self.shore() - altitude;
        if self.level == 0.0 || depth <= 0.0 {
            [0.0, 0.0]
        } else if depth < ROUNDING {
            [depth * depth / (2.0 * ROUNDING), -depth / ROUNDING]
        } else {
            [self.level - altitude, -1.0]
        }
    }

    /// `values` has one for each feature.
    pub fn locate(&self, values: &[f64]) -> Location {
        let mut location = Location::default();
        // Free energies end at 300 kT, so this does not overflow.
        let mut sum = 0.0;
        for (number, exit) in self.exits.iter().enumerate() {
            let place = exit.coordinate.value(values);
            let free_energy = exit.free_energy(place).value;
            sum += (SHARPNESS * free_energy).exp();
            if number == 0 {
                location.is_ashore = exit.faces_lowest_barrier(place) && free_energy - self.floor > self.shore();
            }
            if exit.is_detour {
                continue;
            }
            location.is_past_top |= exit.is_past_top(place);
            if exit.is_past_goal(place) {
                location.reached.get_or_insert(number);
            }
        }
        location.altitude = sum.ln() / SHARPNESS - self.floor;
        location.is_at_bottom = location.altitude < BOTTOM && !location.is_past_top;
        [location.bias, _] = self.bias_at(location.altitude);
        location
    }

    /// Gives the bias, and adds its gradient.
    pub fn energy(&self, values: &[f64], by_feature: &mut [f64]) -> f64 {
        let altitude = self.locate(values).altitude;
        let [bias, by_altitude] = self.bias_at(altitude);
        if by_altitude == 0.0 {
            return bias;
        }
        for exit in &self.exits {
            let free_energy = exit.free_energy(exit.coordinate.value(values));
            let part = (SHARPNESS * (free_energy.value - self.floor - altitude)).exp();
            exit.coordinate.add_gradient(values, by_altitude * part * free_energy.slope, by_feature);
        }
        bias
    }
}
