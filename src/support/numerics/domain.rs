//! Where a coordinate lives: on a circle, as an angle does, or on an interval, as a distance does.
//!
//! A domain has evenly spaced nodes, at which histograms and curves hold their values. All that differs between the two
//! shapes is settled here, so that code which works on a domain serves both.

use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Domain {
    /// On a circle, the first node follows the last.
    is_circle: bool,
    /// The coordinate of the first node, and the distance to the next.
    start: f64,
    spacing: f64,
    nodes: usize,
}

impl Domain {
    /// A circle with its first node at `start`.
    pub fn circle(start: f64, period: f64, nodes: usize) -> Self {
        Self { is_circle: true, start, spacing: period / nodes as f64, nodes }
    }

    /// An interval with its first node at `start`.
    pub fn interval(start: f64, spacing: f64, nodes: usize) -> Self {
        Self { is_circle: false, start, spacing, nodes }
    }

    /// The same circle or interval with another number of nodes.
    pub fn with_nodes(&self, nodes: usize) -> Self {
        let mut other = Self { nodes, ..*self };
        other.spacing = self.length() / other.gaps() as f64;
        other
    }

    #[inline(always)]
    pub fn is_circle(&self) -> bool {
        self.is_circle
    }

    #[inline(always)]
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    #[inline(always)]
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// How many pairs of neighbouring nodes there are.
    #[inline(always)]
    fn gaps(&self) -> usize {
        if self.is_circle { self.nodes } else { self.nodes - 1 }
    }

    /// The period of a circle, or the distance from the first node of an interval to the last.
    #[inline(always)]
    pub fn length(&self) -> f64 {
        self.spacing * self.gaps() as f64
    }

    /// How many spacings a value lies beyond the first node. It may be negative, or past the last node.
    #[inline(always)]
    pub fn position(&self, value: f64) -> f64 {
        (value - self.start) / self.spacing
    }

    /// The value at a position.
    pub fn value(&self, position: f64) -> f64 {
        self.start + position * self.spacing
    }

    /// The node at a whole position. A circle goes round, and an interval has none past its ends.
    #[inline(always)]
    pub fn node(&self, position: isize) -> Option<usize> {
        let nodes = self.nodes as isize;
        if (0..nodes).contains(&position) {
            // Nearly every call ends here, and is spared a division.
            Some(position as usize)
        } else if self.is_circle {
            let turned_once = if position < 0 { position + nodes } else { position - nodes };
            Some(if (0..nodes).contains(&turned_once) { turned_once } else { position.rem_euclid(nodes) } as usize)
        } else {
            None
        }
    }

    /// The same, but past the end of an interval it is the node at that end.
    #[inline(always)]
    pub fn node_or_end(&self, position: isize) -> usize {
        let end = if position < 0 { 0 } else { self.nodes - 1 };
        self.node(position).unwrap_or(end)
    }

    /// The position of the last node at or before a value, and how far the value is on the way to the next, from 0 to
    /// 1.
    #[inline(always)]
    pub fn locate(&self, value: f64) -> (isize, f64) {
        let nodes = self.nodes as f64;
        let mut position = self.position(value);
        if self.is_circle {
            position -= nodes * (position / nodes).floor();
        }
        // This changes nothing that a node could notice, and keeps a huge value from overflowing a whole number.
        position = position.clamp(-nodes, 2.0 * nodes);
        let before = position.floor();
        (before as isize, position - before)
    }

    /// The angle whose sines and cosines serve as smooth functions of a value.
    ///
    /// It makes a whole turn round a circle. Across an interval it makes half a turn, so that the two ends stay apart.
    #[inline(always)]
    pub fn phase(&self, value: f64) -> f64 {
        (value - self.start) * self.phase_per_unit()
    }

    /// The derivative of [`Self::phase`].
    #[inline(always)]
    pub fn phase_per_unit(&self) -> f64 {
        let turn = if self.is_circle { TAU } else { PI };
        turn / self.length()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_goes_round() {
        let circle = Domain::circle(-180.0, 360.0, 4);
        assert_eq!([circle.node(-1), circle.node(9)], [Some(3), Some(1)]);
        assert_eq!(circle.locate(-225.0), (3, 0.5));
        assert_eq!(circle.with_nodes(8).spacing(), 45.0);
        assert_eq!(circle.phase(180.0), TAU);
    }

    #[test]
    fn an_interval_ends() {
        let interval = Domain::interval(1.0, 0.5, 5);
        assert_eq!([interval.node(-1), interval.node(4), interval.node(5)], [None, Some(4), None]);
        assert_eq!([interval.node_or_end(-1), interval.node_or_end(5)], [0, 4]);
        assert_eq!(interval.locate(0.75), (-1, 0.5));
        assert_eq!(interval.with_nodes(3).spacing(), 1.0);
        assert_eq!(interval.phase(3.0), PI);
    }
}
