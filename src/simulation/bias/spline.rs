//! Uniform cubic B-splines. They have continuous second derivatives, so a force from them is exact and smooth.

use std::f64::consts::TAU;

/// The four B-splines that are not zero at a point, and their slopes.
pub struct Spline {
    pub values: [f64; 4],
    pub slopes: [f64; 4],
}

impl Spline {
    /// `t` is how far the point is from the second node to the third.
    #[inline(always)]
    pub fn at(t: f64, spacing: f64) -> Self {
        let s = 1.0 - t;
        let values = [s * s * s, 4.0 + t * t * (3.0 * t - 6.0), 4.0 + s * s * (3.0 * s - 6.0), t * t * t];
        let slopes = [-s * s, t * (3.0 * t - 4.0), -s * (3.0 * s - 4.0), t * t];
        Self { values: values.map(|value| value / 6.0), slopes: slopes.map(|slope| slope / (2.0 * spacing)) }
    }
}

/// The same on a circle of `NODES` nodes.
pub struct CircularSpline<const NODES: usize> {
    pub nodes: [usize; 4],
    pub spline: Spline,
}

impl<const NODES: usize> CircularSpline<NODES> {
    /// `angle` is in radians, from 0 to 2 pi.
    #[inline(always)]
    pub fn at(angle: f64) -> Self {
        let position = angle * (NODES as f64 / TAU);
        let before = position as usize;
        let nodes = std::array::from_fn(|offset| (before + NODES - 1 + offset) % NODES);
        Self { nodes, spline: Spline::at(position - before as f64, TAU / NODES as f64) }
    }

    /// The value and the slope of the curve that has these coefficients.
    #[inline(always)]
    pub fn read(&self, coefficients: &[f64; NODES]) -> (f64, f64) {
        let (mut value, mut slope) = (0.0, 0.0);
        for (offset, &node) in self.nodes.iter().enumerate() {
            value += self.spline.values[offset] * coefficients[node];
            slope += self.spline.slopes[offset] * coefficients[node];
        }
        (value, slope)
    }
}
