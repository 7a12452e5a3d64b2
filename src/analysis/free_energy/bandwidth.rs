//! The default range and bandwidth of an axis.
//!
//! Silverman's rule suits one basin, and smears a barrier that is narrower than the rest of the profile. So the bandwidth
//! is lowered from there for as long as halving it would change a well or a barrier by more than the noise.

use super::axis::Axis;
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, effective_size, relative};
use std::f64::consts::{FRAC_1_SQRT_2, PI};

const FINE_BINS: usize = 4000;
/// The change in kT that does not matter.
const TOLERANCE: f64 = 0.05;

/// What the user has chosen for an axis.
pub struct AxisRequest {
    pub bins: usize,
    /// An end that is not finite is that of the data.
    pub range: (f64, f64),
    /// Where a periodic axis begins. It covers one period.
    pub start: Option<f64>,
    pub bandwidth: Option<f64>,
}

impl AxisRequest {
    pub fn automatic(bins: usize) -> Self {
        Self { bins, range: (f64::NAN, f64::NAN), start: None, bandwidth: None }
    }

    /// The axis for these values, in a surface of `dim` axes.
    pub fn axis(&self, feature: &Feature, values: &[f64], log_weights: &[f64], dim: usize) -> Result<Axis> {
        let ((least, most), weights, name) = (bounds(values.iter().copied()), relative(log_weights), &feature.name);
        if most - least < 1e-100 {
            fail!(Data, "'{name}' is constant; choose a column that changes");
        }
        if self.bins < 2 || self.bandwidth.is_some_and(|width| !(width > 0.0 && width.is_finite())) {
            fail!(Usage, "the axis '{name}' needs two bins or more, and a positive bandwidth");
        }
        let shrinkage = (effective_size(log_weights) * (dim + 2) as f64 / 4.0).powf(-1.0 / (dim + 4) as f64);
        let silverman = basin_width(values, &weights, least, most) * shrinkage;
        let (low, high) = match feature.period.map(|period| (self.start.unwrap_or(-period / 2.0), period)) {
            Some((start, period)) => (start, start + period),
            None => (least - silverman, most + silverman),
        };
        let (periodic, bandwidth) = (feature.period.is_some(), silverman.max(0.5 * (high - low) / self.bins as f64));
        let mut axis = Axis { name: name.clone(), low, high, periodic, points: FINE_BINS, bandwidth };
        let histogram = histogram(&axis, values, &weights);
        axis.bandwidth = self.bandwidth.unwrap_or_else(|| narrowed(&axis, &histogram, dim));
        let change = self.bandwidth.and_then(|width| flattening(&histogram, width / axis.spacing(), periodic, dim));
        if let Some(change) = change.filter(|&change| change > 0.5) {
            log::warn!(
                "the bandwidth of '{name}' flattens a well or a barrier by over {change:.1} kT; give a lower one, or none"
            );
        }
        axis.points = self.bins.saturating_add(usize::from(!periodic));
        let chosen = |given: f64, own: f64| if given.is_finite() && !periodic { given } else { own };
        (axis.low, axis.high) = (chosen(self.range.0, low), chosen(self.range.1, high));
        if axis.low >= axis.high {
            fail!(Usage, "the range of '{name}' is empty; correct it");
        }
        Ok(axis)
    }
}

/// The sums of the weights and of their squares at each point of a fine axis.
fn histogram(axis: &Axis, values: &[f64], weights: &[f64]) -> Vec<[f64; 2]> {
    let mut histogram = vec![[0.0; 2]; FINE_BINS];
    for (&value, weight) in values.iter().zip(weights) {
        if let Some(point) = axis.nearest(value) {
            histogram[point] = [histogram[point][0] + weight, histogram[point][1] + weight * weight];
        }
    }
    histogram
}

/// Lowers the bandwidth of a fine axis until it keeps the wells and barriers.
fn narrowed(axis: &Axis, histogram: &[[f64; 2]], dim: usize) -> f64 {
    let mut width = axis.bandwidth / axis.spacing();
    let mut enough = width;
    while let Some(change) = flattening(histogram, width, axis.periodic, dim).filter(|_| width > 4.0) {
        // The change falls with the square of the width, also where the noise comes to hide it.
        enough = enough.min(width * (TOLERANCE / change).sqrt());
        width *= FRAC_1_SQRT_2;
    }
    enough.clamp(0.5 * width, width) * axis.spacing()
}

/// The width of the Gaussian in which two samples coincide as often as these do. Unlike the standard deviation, it
/// does not grow with the distance between basins.
fn basin_width(values: &[f64], weights: &[f64], least: f64, most: f64) -> f64 {
    const BINS: usize = 200;
    let (mut histogram, width) = ([0.0; BINS], (most - least) / BINS as f64);
    for (value, weight) in values.iter().zip(weights) {
        histogram[(((value - least) / width) as usize).min(BINS - 1)] += weight;
    }
    let coincidence = histogram.iter().map(|mass| mass * mass).sum::<f64>() / weights.iter().sum::<f64>().powi(2);
    width / coincidence / (2.0 * PI.sqrt())
}

/// The density at each bin and its relative noise, from the sums of weights and of their squares. `width` is in bins.
fn smooth(histogram: &[[f64; 2]], width: f64, periodic: bool) -> Vec<(f64, f64)> {
    let reach = ((6.0 * width) as isize).min(FINE_BINS as isize / 2);
    let kernel =
        Vec::from_iter((-reach..=reach).map(|offset| (offset, (-0.5 * (offset as f64 / width).powi(2)).exp() / width)));
    let at = |bin: isize| {
        let (mut density, mut variance) = (0.0, 0.0);
        for (offset, factor) in &kernel {
            let other = if periodic { (bin + offset).rem_euclid(FINE_BINS as isize) } else { bin + offset };
            let [sum, squares] = histogram.get(other as usize).copied().unwrap_or_default();
            (density, variance) = (density + factor * sum, variance + factor * factor * squares);
        }
        (density, variance.sqrt() / density)
    };
    (0..FINE_BINS as isize).map(at).collect()
}

/// The most that half the width changes a well or a barrier by, if any change is beyond the noise.
fn flattening(histogram: &[[f64; 2]], width: f64, periodic: bool, dim: usize) -> Option<f64> {
    let (wide, narrow) = (smooth(histogram, width, periodic), smooth(histogram, 0.5 * width, periodic));
    // Each further axis spreads the samples over more points.
    let noise_factor = 1.5 * 2.0_f64.powi(dim as i32 - 1);
    let changes = narrow.windows(3).zip(&wide[1..]).filter_map(|(around, (smoothed, _))| {
        let (density, noise) = around[1];
        let (is_extreme, change) =
            ((density > around[0].0) == (density > around[2].0), (density / smoothed).ln().abs());
        (is_extreme && noise < 0.3 && change > TOLERANCE + noise_factor * noise).then_some(change)
    });
    changes.reduce(f64::max)
}
