//! Brings raw CVs into a range that a bias grid can rely on.
//!
//! The training data is mapped linearly onto -1 to 1. Beyond that, a CV levels off.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{largest, smallest};
use serde::{Deserialize, Serialize};

/// Scaled CVs stay strictly inside plus and minus this, so a grid that ends there cannot be left.
pub const CV_LIMIT: f64 = 1.5;
/// Past +-1 a CV approaches +-(1 + this), which leaves a margin to the limit.
const OVERSHOOT: f64 = 0.9 * (CV_LIMIT - 1.0);
/// A CV has long levelled off this far past +-1. The cap keeps an infinite one from giving NaN.
const LARGEST_EXCESS: f64 = 1e100;

/// The range of each raw CV in the training data, and whether CVs are scaled to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scaling {
    /// Whether the CVs are scaled. If not, the raw CVs are the final ones.
    pub bounded: bool,
    /// The lowest and the highest value of each.
    pub ranges: Vec<(f64, f64)>,
}

/// A final CV.
pub struct Scaled {
    pub value: f64,
    /// Its derivative with respect to the raw CV.
    pub slope: f64,
}

impl Scaling {
    /// Takes the ranges from the training data, which has a row of raw CVs for each sample.
    pub fn spanning(raw_cvs: &Matrix, bounded: bool) -> Result<Self> {
        let mut ranges = Vec::new();
        for cv in 0..raw_cvs.columns() {
            let values = raw_cvs.column(cv);
            ranges.push((smallest(&values), largest(&values)));
        }
        let scaling = Self { bounded, ranges };
        if !scaling.is_valid(raw_cvs.columns()) || raw_cvs.values().iter().any(|value| !value.is_finite()) {
            fail!(Data, "a learned CV is constant or not finite on the samples; lower `DIM`, or check the features");
        }
        Ok(scaling)
    }

    /// Widens each range about its middle until it is as wide as the widest. All CVs are then scaled by the same
    /// factor, which keeps the ratios of distances.
    pub fn equalize(&mut self) {
        let widths: Vec<f64> = self.ranges.iter().map(|(low, high)| high - low).collect();
        let widest = largest(&widths);
        for (low, high) in &mut self.ranges {
            let twice_the_middle = *low + *high;
            *low = (twice_the_middle - widest) / 2.0;
            *high = (twice_the_middle + widest) / 2.0;
        }
    }

    /// Whether there is a range for each of `dim` CVs, with a width that can be divided by.
    pub fn is_valid(&self, dim: usize) -> bool {
        self.ranges.len() == dim && self.ranges.iter().all(|(low, high)| (high - low).is_normal() && high > low)
    }

    /// The final value of the CV with this index.
    pub fn apply(&self, cv: usize, raw: f64) -> Scaled {
        if self.bounded { self.bound(cv, raw) } else { Scaled { value: raw, slope: 1.0 } }
    }

    /// Linear on the training range; beyond it, it levels off with continuous first and second derivatives.
    fn bound(&self, cv: usize, raw: f64) -> Scaled {
        let (low, high) = self.ranges[cv];
        let slope = 2.0 / (high - low);
        let linear = (raw - low) * slope - 1.0;
        let excess = (linear.abs() - 1.0).min(LARGEST_EXCESS);
        if excess <= 0.0 {
            return Scaled { value: linear, slope };
        }
        // The excess becomes `excess / sqrt(1 + (excess / OVERSHOOT)^2)`. Such an algebraic tail keeps some force for
        // longer than a hyperbolic tangent would.
        let damping = 1.0_f64.hypot(excess / OVERSHOOT).recip();
        Scaled { value: (1.0 + excess * damping).copysign(linear), slope: slope * damping.powi(3) }
    }

    /// How much a refit has changed the CVs: the root mean square difference between two models' bounded CVs on the same
    /// points, for the CV where it is largest.
    pub fn change(&self, raw_cvs: Matrix, previous: &Self, previous_raw_cvs: Matrix) -> f64 {
        let mut largest_change = 0.0_f64;
        for cv in 0..self.ranges.len() {
            let mut squares = 0.0;
            for (new, old) in raw_cvs.each_row().zip(previous_raw_cvs.each_row()) {
                let difference = self.bound(cv, new[cv]).value - previous.bound(cv, old[cv]).value;
                squares += difference.powi(2);
            }
            largest_change = largest_change.max((squares / raw_cvs.rows() as f64).sqrt());
        }
        largest_change
    }
}
