//! An axis of a free-energy surface, and the kernel along it: the Gaussian of height 1 that spreads a sample over the
//! points nearby.

use crate::data::features::wrap;
use crate::support::numerics::domain::Domain;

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

    /// The kernel around `center`, at each point.
    pub fn kernel(&self, center: f64) -> Vec<f64> {
        (0..self.points).map(|point| kernel_at(self.offset_in_bandwidths(point, center))).collect()
    }

    /// The derivative of that kernel along the axis, at each point.
    pub fn kernel_slopes(&self, center: f64) -> Vec<f64> {
        let mut slopes = Vec::with_capacity(self.points);
        for point in 0..self.points {
            let offset = self.offset_in_bandwidths(point, center);
            slopes.push(-offset / self.bandwidth * kernel_at(offset));
        }
        slopes
    }

    /// How many bandwidths a point lies above `center`. On a periodic axis, this goes the shorter way round.
    fn offset_in_bandwidths(&self, point: usize, center: f64) -> f64 {
        wrap(self.position(point) - center, self.period()) / self.bandwidth
    }

    /// For tests: an axis from 0 whose points are 1 apart.
    #[cfg(test)]
    pub(super) fn of_whole_numbers(points: usize, periodic: bool, bandwidth: f64) -> Self {
        let high = if periodic { points } else { points - 1 };
        Self { name: "x".into(), low: 0.0, high: high as f64, periodic, points, bandwidth }
    }
}

/// The Gaussian of height 1, at an offset in bandwidths from its centre.
fn kernel_at(offset: f64) -> f64 {
    if offset.abs() < KERNEL_REACH { bell_curve(offset) } else { 0.0 }
}

/// If this were inlined, the compiler would also work it out for the many points that are out of reach.
#[inline(never)]
fn bell_curve(offset: f64) -> f64 {
    (-0.5 * offset * offset).exp()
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
        // The neighbours of the centre are two bandwidths away.
        let neighbour = (-2.0_f64).exp();
        assert_eq!(circle.kernel(0.0), [1.0, neighbour, (-8.0_f64).exp(), neighbour]);
        let slopes = circle.kernel_slopes(0.0);
        assert_eq!([slopes[3], slopes[0], slopes[1]], [4.0 * neighbour, 0.0, -4.0 * neighbour]);
    }
}
