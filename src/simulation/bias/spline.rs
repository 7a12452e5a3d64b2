//! Smooth curves from values at the nodes of a domain, by uniform cubic B-splines.
//!
//! Such a curve is positive if the values are, and has continuous second derivatives. So a force from it is exact and
//! smooth. Past the ends of an interval it levels off.
//!
//! A *domain* is an interval or a circle with evenly spaced nodes. The curve is a weighted mean of the values at nearby
//! nodes, so it need not pass exactly through them.

use crate::support::numerics::domain::Domain;

/// The number of nodes that count at any point: two before it, and two after.
pub const SUPPORT: usize = 4;

/// How much each nearby node counts at one point, and the derivatives of that along the domain.
pub struct Spline {
    pub nodes: [usize; SUPPORT],
    pub shares: [f64; SUPPORT],
    pub slopes: [f64; SUPPORT],
}

/// A curve at one point.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub value: f64,
    pub slope: f64,
}

impl Spline {
    /// The four nodes around `value`, with the share of each in the curve there and the slope of that share.
    #[inline(always)]
    pub fn at(domain: &Domain, value: f64) -> Self {
        let (before, fraction) = domain.locate(value);
        Self::past_node(domain, before, fraction)
    }

    /// The same for the point that is the fraction `t` of the way from the node `second` to the next.
    #[inline(always)]
    pub fn past_node(domain: &Domain, second: isize, t: f64) -> Self {
        // The point lies between the second node and the third: `t` of the way from one, and `s` from the other.
        let s = 1.0 - t;
        // The four cubic pieces of a B-spline, times 6, and their derivatives by `t`, times 2.
        let pieces = [s * s * s, 4.0 + t * t * (3.0 * t - 6.0), 4.0 + s * s * (3.0 * s - 6.0), t * t * t];
        let derivatives = [-s * s, t * (3.0 * t - 4.0), -s * (3.0 * s - 4.0), t * t];
        let mut spline = Self { nodes: [0; SUPPORT], shares: [0.0; SUPPORT], slopes: [0.0; SUPPORT] };
        for offset in 0..SUPPORT {
            spline.shares[offset] = pieces[offset] / 6.0;
            spline.slopes[offset] = derivatives[offset] / (2.0 * domain.spacing());
        }
        for offset in 0..SUPPORT {
            spline.nodes[offset] = domain.node_or_end(second - 1 + offset as isize);
        }
        spline
    }

    /// The value and the slope at this point of a curve, which is given by its values at the nodes of the domain.
    #[inline(always)]
    pub fn read(&self, curve: &[f64]) -> Reading {
        let mut reading = Reading::default();
        for offset in 0..SUPPORT {
            let at_node = curve[self.nodes[offset]];
            reading.value += self.shares[offset] * at_node;
            reading.slope += self.slopes[offset] * at_node;
        }
        reading
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::finite_differences::assert_gradient;

    #[test]
    fn a_straight_line_is_kept_within_an_interval_and_levels_off_outside() {
        let interval = Domain::interval(1.0, 0.5, 6);
        let line = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
        let inside = Spline::at(&interval, 2.2).read(&line);
        assert!((inside.value - 2.4).abs() < 1e-14 && (inside.slope - 2.0).abs() < 1e-14);
        let outside = Spline::at(&interval, 1e30).read(&line);
        assert!((outside.value - 5.0).abs() < 1e-14 && outside.slope.abs() < 1e-14);
    }

    #[test]
    fn the_slope_is_the_derivative_also_at_the_ends() {
        let curve = [0.3, -1.0, 2.0, 0.5, 4.0];
        for domain in [Domain::circle(-1.0, 2.5, 5), Domain::interval(-1.0, 0.5, 5)] {
            for step in -30..30 {
                let value = 0.1 * f64::from(step);
                let slope = Spline::at(&domain, value).read(&curve).slope;
                assert_gradient(&[value], &[slope], |moved| Spline::at(&domain, moved[0]).read(&curve).value);
            }
        }
    }
}
