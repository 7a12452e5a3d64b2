//! Brings raw CVs into a range that a bias grid can rely on.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::bounds;
use serde::{Deserialize, Serialize};

/// Scaled CVs stay strictly inside plus and minus this, so a grid that ends there cannot be left.
pub const CV_LIMIT: f64 = 1.5;
/// Past +-1 a CV approaches +-(1 + this), which leaves a margin to the limit.
const OVERSHOOT: f64 = 0.9 * (CV_LIMIT - 1.0);

/// The range of each raw CV in the training data, and whether CVs are scaled to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scaling {
    pub bounded: bool,
    pub ranges: Vec<(f64, f64)>,
}

impl Scaling {
    pub fn spanning(raw_cvs: &Matrix, bounded: bool) -> Result<Self> {
        let ranges = (0..raw_cvs.columns()).map(|cv| bounds(raw_cvs.column(cv))).collect();
        let scaling = Self { bounded, ranges };
        if !scaling.is_valid(raw_cvs.columns()) || raw_cvs.values().iter().any(|value| !value.is_finite()) {
            fail!(Data, "a learned CV is constant or not finite on the samples; lower `DIM`, or check the features");
        }
        Ok(scaling)
    }

    /// Gives all CVs the width of the widest, so that scaling keeps the ratios of distances.
    pub fn equalize(&mut self) {
        let (_, widest) = bounds(self.ranges.iter().map(|(low, high)| high - low));
        self.ranges
            .iter_mut()
            .for_each(|(low, high)| (*low, *high) = ((*low + *high - widest) / 2.0, (*low + *high + widest) / 2.0));
    }

    pub fn is_valid(&self, dim: usize) -> bool {
        self.ranges.len() == dim && self.ranges.iter().all(|(low, high)| (high - low).is_normal() && high > low)
    }

    /// The final value of a CV, and its derivative with respect to the raw one.
    pub fn apply(&self, cv: usize, raw: f64) -> (f64, f64) {
        if self.bounded { self.bound(cv, raw) } else { (raw, 1.0) }
    }

    /// Linear on the training range; beyond it, it levels off with continuous first and second derivatives.
    fn bound(&self, cv: usize, raw: f64) -> (f64, f64) {
        let (low, high) = self.ranges[cv];
        let slope = 2.0 / (high - low);
        let linear = (raw - low) * slope - 1.0;
        let excess = (linear.abs() - 1.0).min(1e100);
        if excess <= 0.0 {
            return (linear, slope);
        }
        // An algebraic tail keeps some force for longer than a hyperbolic tangent would.
        let damping = 1.0_f64.hypot(excess / OVERSHOOT).recip();
        ((1.0 + excess * damping).copysign(linear), slope * damping.powi(3))
    }

    /// The root mean square difference between two models' bounded CVs on the same points, for the CV where it is largest.
    pub fn change(&self, raw_cvs: Matrix, previous: &Self, previous_raw_cvs: Matrix) -> f64 {
        let of_cv = |cv: usize| {
            let pairs = raw_cvs.each_row().zip(previous_raw_cvs.each_row());
            let squares: f64 =
                pairs.map(|(new, old)| (self.bound(cv, new[cv]).0 - previous.bound(cv, old[cv]).0).powi(2)).sum();
            (squares / raw_cvs.rows() as f64).sqrt()
        };
        (0..self.ranges.len()).map(of_cv).fold(0.0, f64::max)
    }
}
