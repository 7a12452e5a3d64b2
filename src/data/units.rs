//! The units that features were measured in.

use crate::support::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// Boltzmann's constant in kJ/(mol K).
pub const BOLTZMANN: f64 = 0.008_314_462_618;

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

impl Units {
    pub fn matches(&self, other: Self) -> bool {
        let same = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-6;
        same(self.energy, other.energy) && same(self.length, other.length) && same(self.time, other.time)
    }

    /// Refuses a model from other units: there is no telling how a feature would have to be converted.
    pub fn check_model(&self, recorded: Option<Self>) -> Result<()> {
        match recorded {
            Some(units) if !self.matches(units) => {
                fail!(
                    Data,
                    "the model was fitted under {units}, but this run has {self}; use the model's units, fit again, or give `IGNORE_UNITS` if no feature has a unit"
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
