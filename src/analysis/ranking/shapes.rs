//! The slowest function of a single feature. It does not depend on the feature's unit.
//!
//! A feature that hops between wells changes within each too, and its slowest function is a step from one well to the
//! next. That function is put together from *hats*: each is 1 at one of some evenly spaced knots, and falls in a
//! straight line to 0 at the knots beside it.

use crate::data::samples::{Pair, lagged_modes};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::dot;
use crate::support::numerics::weights::quantile;

const KNOTS: usize = 12;
/// This share of the values lies beyond each of the outer knots, so that a stray one cannot stretch the range.
const TAIL: f64 = 0.002;

pub struct Shape {
    /// The function at each sample.
    pub values: Vec<f64>,
    /// 1 minus its correlation between the two samples of a pair.
    pub rate: f64,
}

impl Shape {
    /// For a feature with these values. A constant one has none.
    pub fn slowest(values: &[f64], period: Option<f64>, pairs: &[Pair], weights: &[f64]) -> Option<Self> {
        let hats = hats(&places_among_knots(values, period)?);
        let modes = lagged_modes(&hats, pairs, weights);
        let slowest = modes.first()?;
        let values = hats.each_row().map(|row| dot(row, slowest.coefficients.as_slice())).collect();
        Some(Self { values, rate: slowest.rate })
    }
}

/// Each value in units of the spacing of the knots, from the first of them. Those of an angle go round its circle.
fn places_among_knots(values: &[f64], period: Option<f64>) -> Option<Vec<f64>> {
    if let Some(period) = period {
        return Some(values.iter().map(|value| (value / period).rem_euclid(1.0) * KNOTS as f64).collect());
    }
    let low = quantile(values, TAIL);
    let high = quantile(values, 1.0 - TAIL);
    if high <= low {
        return None;
    }
    let last_knot = (KNOTS - 1) as f64;
    Some(values.iter().map(|value| ((value - low) / (high - low)).clamp(0.0, 1.0) * last_knot).collect())
}

/// A row for each place, with the value of each hat there.
fn hats(places: &[f64]) -> Matrix {
    let mut hats = Matrix::zeros(places.len(), KNOTS);
    for (place, row) in places.iter().zip(hats.each_row_mut()) {
        let knot_below = *place as usize;
        row[knot_below % KNOTS] = 1.0 - place.fract();
        row[(knot_below + 1) % KNOTS] = place.fract();
    }
    hats
}
