//! An axis of a free-energy surface, and the kernel along it: the Gaussian of height 1 that spreads a sample over the
//! points nearby.

use crate::support::numerics::Real;
use crate::support::numerics::domain::Domain;
use std::ops::RangeInclusive;

/// A kernel is 0 from this many bandwidths on, so that no product of kernels underflows.
const KERNEL_REACH: f64 = 20.0;

/// Evenly spaced points from `low` to `high`. A periodic axis has none at `high`, since that is `low` again.
pub struct Axis {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub periodic: bool,
    pub points: usize,
    /// The standard deviation of the kernel.
    pub bandwidth: f64,
}

impl Axis {
    /// The circle or interval whose nodes are the points of this axis.
    pub fn domain(&self) -> Domain {
        let length = self.high - self.low;
        if self.periodic {
            Domain::circle(self.low, length, self.points)
        } else {
            Domain::interval(self.low, length / self.bins() as f64, self.points)
        }
    }

    /// How many spacings lie between `low` and `high`.
    fn bins(&self) -> usize {
        if self.periodic { self.points } else { self.points - 1 }
    }

    /// The value at a point. The division comes last, so that the rounding of the spacing does not add up along the
    /// axis.
    pub fn position(&self, point: usize) -> f64 {
        self.low + (self.high - self.low) * point as f64 / self.bins() as f64
    }

    pub fn period(&self) -> Option<f64> {
        if self.periodic { Some(self.high - self.low) } else { None }
    }

    /// The point that is nearest to a value, unless that is off the axis.
    pub fn nearest(&self, value: f64) -> Option<usize> {
        let domain = self.domain();
        domain.node(domain.position(value).round() as isize)
    }

    /// The points within so many bandwidths of a value. They are counted on past the ends, but at most once round.
    pub fn points_within(&self, bandwidths: f64, value: f64) -> RangeInclusive<isize> {
        let domain = self.domain();
        let count = self.points as f64;
        let reach = bandwidths * self.bandwidth / domain.spacing();
        let (mut least, mut most) = (domain.position(value) - reach, domain.position(value) + reach);
        if self.periodic {
            most = most.min(least + count);
        } else {
            (least, most) = (least.max(0.0), most.min(count));
        }
        least.ceil() as isize..=most.floor() as isize
    }

    /// The position of each point.
    pub fn positions(&self) -> Vec<f64> {
        (0..self.points).map(|point| self.position(point)).collect()
    }

    /// Fills in how many bandwidths each of the `positions` lies above `center`. On a periodic axis, this goes the
    /// shorter way round.
    #[inline(always)]
    pub fn offsets(&self, positions: &[f64], center: f64, offsets: &mut [f64]) {
        let period = self.period().unwrap_or(0.0);
        let turns_per_unit = self.period().map_or(0.0, f64::recip);
        let per_bandwidth = self.bandwidth.recip();
        for (offset, position) in offsets.iter_mut().zip(positions) {
            let difference = position - center;
            *offset = (difference - period * (difference * turns_per_unit).round_ties_even()) * per_bandwidth;
        }
    }

    /// For tests: an axis from 0 whose points are 1 apart.
    #[cfg(test)]
    pub(super) fn of_whole_numbers(points: usize, periodic: bool, bandwidth: f64) -> Self {
        let high = if periodic { points } else { points - 1 };
        Self { name: "x".into(), low: 0.0, high: high as f64, periodic, points, bandwidth }
    }
}

/// The Gaussian of height 1, at an offset in bandwidths from its centre.
#[inline(always)]
pub fn kernel_at(offset: f64) -> f64 {
    let value = (-0.5 * offset * offset).fast_exp();
    if offset.abs() < KERNEL_REACH { value } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_ends_half_a_spacing_past_its_last_point() {
        let line = Axis::of_whole_numbers(4, false, 1.0);
        assert_eq!(line.position(3), 3.0);
        assert_eq!([-0.6, -0.4, 3.4, 3.6].map(|value| line.nearest(value)), [None, Some(0), Some(3), None]);
    }

    #[test]
    fn a_circle_and_its_kernel_go_round() {
        let circle = Axis::of_whole_numbers(4, true, 0.5);
        assert_eq!([-0.6, 3.6, 9.0].map(|value| circle.nearest(value)), [Some(3), Some(0), Some(1)]);
        let mut offsets = [0.0; 4];
        circle.offsets(&circle.positions(), 0.25, &mut offsets);
        assert_eq!(offsets, [-0.5, 1.5, 3.5, -2.5]);
        assert!((kernel_at(2.0) - (-2.0_f64).exp()).abs() < 1e-16);
    }
}
