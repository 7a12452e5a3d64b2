//! How OPES turns a density P into a bias: `V = prefactor log(P / Z + floor)`, where Z is a typical value of P.
//!
//! The formulas are those of Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020), with the barrier in kT as
//! the bias factor.

use crate::simulation::bias::tuning::MAX_BARRIER;
use serde::{Deserialize, Serialize};

/// With a lower floor, the slope of the bias could overflow.
const LOWEST_LOG_FLOOR: f64 = -2.0 * MAX_BARRIER;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Tempering {
    /// The share of the free energy that the bias takes away. It leaves 1 kT of the highest barrier.
    pub prefactor: f64,
    /// What keeps the bias above minus that barrier where there are no samples, and its logarithm.
    pub floor: f64,
    pub log_floor: f64,
}

impl Tempering {
    /// The constants for crossing barriers up to `barrier`, in kT. The floor is such that V is `-barrier` where P is 0.
    pub fn for_barrier(barrier: f64) -> Self {
        let prefactor = 1.0 - 1.0 / barrier;
        let log_floor = (-barrier / prefactor).max(LOWEST_LOG_FLOOR);
        Self { prefactor, floor: log_floor.exp(), log_floor }
    }
}
