//! A way to cut a set of samples in two, and how good it is.
//!
//! A set of samples is a list of rows in the order of time. [`super::staying`] says what the *stay* of a cut is.

use super::coordinates::Coordinate;
use super::density::Density;
use super::division::{Division, Evidence, Place};
use super::profile::CLEAR_BARRIER;
use super::staying::stay;
use super::traces::Traces;

/// A single feature is preferred to a combination whose merit is higher by less than this.
const BONUS_OF_FEATURE: f64 = 0.5;
/// Height beyond a clear barrier adds to the merit by this factor, and so only settles ties.
const TIE_BREAKER: f64 = 0.01;

pub struct Cut {
    pub coordinate: Coordinate,
    /// One for each row of the set.
    pub places: Vec<Place>,
    pub evidence: Evidence,
    pub stay: f64,
    /// It is highest for the clear border that the system crosses least often.
    merit: f64,
}

impl Cut {
    /// Cuts `rows` at a division of their `density` along a coordinate.
    pub fn at(
        traces: &Traces,
        coordinate: &Coordinate,
        density: &Density,
        division: &Division,
        rows: &[usize],
    ) -> Self {
        let places: Vec<Place> = density.bins.iter().map(|&bin| division.places[usize::from(bin)]).collect();
        let stay = stay(rows, &places, &traces.trajectories);
        let height = division.evidence.height;
        let mut merit = stay.ln() + height.min(CLEAR_BARRIER) + TIE_BREAKER * height;
        if coordinate.feature(traces).is_some() {
            merit += BONUS_OF_FEATURE;
        }
        Self { coordinate: coordinate.clone(), places, evidence: division.evidence, stay, merit }
    }

    /// The one with the highest merit, or the first of several.
    pub fn best_of(cuts: impl IntoIterator<Item = Self>) -> Option<Self> {
        cuts.into_iter().reduce(|best, cut| if cut.merit > best.merit { cut } else { best })
    }

    pub fn rows_of_smaller_side(&self) -> usize {
        let on_second_side = self.places.iter().filter(|place| place.side == 1).count();
        on_second_side.min(self.places.len() - on_second_side)
    }
}
