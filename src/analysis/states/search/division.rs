//! A way to divide the bins of a coordinate in two sides.
//!
//! A line needs one border for that, and a circle two. The flanks of a border belong to neither side's core, so a run
//! that only wavers there does not pass from one side to the other.

use super::density::{BINS, DOWN, Density, UP};

/// What a basin must have to count.
#[derive(Clone, Copy)]
pub struct Standards {
    /// The least density at its peak.
    pub lightest: f64,
    /// The fewest independent samples. A slow feature that merely lingers somewhere has fewer.
    pub fewest_independent: f64,
    /// The lowest barrier around it, in kT, unless a bias has flattened that.
    pub lowest_unflattened: f64,
}

/// The bins around the place where two sides meet.
#[derive(Clone, Copy)]
pub struct Border {
    /// The last bin of the lower side.
    pub top: usize,
    /// How many bins below the top belong to the border, and how many above.
    pub lower_flank: usize,
    pub upper_flank: usize,
}

/// Where a bin lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// 0 or 1.
    pub side: u8,
    pub is_in_core: bool,
}

/// What speaks for a border.
#[derive(Clone, Copy)]
pub struct Evidence {
    /// In kT, how high the barrier between the sides is beyond doubt.
    pub height: f64,
    /// Those of the side that has fewer.
    pub independent_samples: f64,
    /// Whether the weights fall towards the border from both sides, so that a bias has helped the system across.
    pub was_flattened: bool,
}

pub struct Division {
    /// One for each bin.
    pub places: Vec<Place>,
    pub evidence: Evidence,
}

impl Division {
    /// Side 1 lies above the first border, and reaches to the second, or else to the end of the line.
    pub fn at(density: &Density, first: Border, second: Option<Border>, evidence: Evidence) -> Self {
        let mut places = vec![Place { side: 0, is_in_core: true }; BINS];
        for bin in density.beyond(first.top, UP) {
            places[bin].side = 1;
            if second.is_some_and(|border| border.top == bin) {
                break;
            }
        }
        for border in [Some(first), second].into_iter().flatten() {
            places[border.top].is_in_core = false;
            for (direction, flank) in [(DOWN, border.lower_flank), (UP, border.upper_flank)] {
                for bin in density.beyond(border.top, direction).into_iter().take(flank) {
                    places[bin].is_in_core = false;
                }
            }
        }
        Self { places, evidence }
    }
}

/// Where the core of a basin begins, on the way from a border to the bottom of that basin.
pub struct CoreEdge {
    /// The core has at least this density.
    pub density: f64,
    /// At least this many samples lie before it. So the tail of the other side hardly ever reaches it.
    pub samples_before: f64,
    /// The bin of the bottom, which is always in the core.
    pub bottom: usize,
}

impl CoreEdge {
    /// How many bins lie between the top of a border and this edge.
    pub fn flank(&self, density: &Density, top: usize, direction: isize) -> usize {
        let mut samples = 0.0;
        let mut length = 0;
        for bin in density.beyond(top, direction) {
            if bin == self.bottom || (density.at(bin) >= self.density && samples >= self.samples_before) {
                break;
            }
            samples += density.unsmoothed[bin].count;
            length += 1;
        }
        length
    }
}
