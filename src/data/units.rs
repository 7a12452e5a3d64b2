//! The units that features were measured in.

use crate::support::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// Boltzmann's constant in kJ/(mol K).
pub const BOLTZMANN: f64 = 0.008_314_462_618;

/// Two units are the same if they differ by less than this share, since inputs give them with few digits.
const UNIT_TOLERANCE: f64 = 1e-6;

/// The name of each unit of time, and its length in ps.
const TIME_UNITS: [(&str, f64); 3] = [("fs", 1e-3), ("ps", 1.0), ("ns", 1e3)];

/// PLUMED's `UNITS`, as multiples of kJ/mol, nm and ps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Units {
    pub energy: f64,
    pub length: f64,
    pub time: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self { energy: 1.0, length: 1.0, time: 1.0 }
    }
}

impl std::fmt::Display for Units {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "UNITS ENERGY={} LENGTH={} TIME={}", self.energy, self.length, self.time)
    }
}

fn is_same_unit(one: f64, other: f64) -> bool {
    (one / other - 1.0).abs() < UNIT_TOLERANCE
}

impl Units {
    /// Whether all three units are the same as the other's.
    pub fn matches(&self, other: Self) -> bool {
        is_same_unit(self.energy, other.energy)
            && is_same_unit(self.length, other.length)
            && is_same_unit(self.time, other.time)
    }

    /// What the unit of time is called, if it has a name. Without a time step, times are steps.
    pub fn name_of_time(&self, has_time_step: bool) -> Option<&'static str> {
        if !has_time_step {
            return Some("steps");
        }
        TIME_UNITS.iter().find(|(_, length)| is_same_unit(self.time, *length)).map(|(name, _)| *name)
    }

    /// Refuses a model from other units: there is no telling how a feature would have to be converted.
    /// `self` has the units of this run, and `recorded` those in the model's file, if it has any.
    pub fn check_model(&self, recorded: Option<Self>) -> Result<()> {
        match recorded {
            Some(units) if !self.matches(units) => {
                fail!(
                    Data,
                    "the model was fitted under {units}, but this run has {self}; use the model's units, fit \
                     again, or give `IGNORE_UNITS` if no feature has a unit"
                )
            }
            None if !self.matches(Self::default()) => {
                log::warn!("the model does not record its units; make sure that it was fitted to data in {self}");
            }
            _ => {}
        }
        Ok(())
    }
}
