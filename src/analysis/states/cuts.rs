//! Finds where a set of samples is best cut in parts: at the highest barrier of the free energy along any coordinate.
//!
//! A coordinate is a feature, or a combination of features. A set of samples is given as a list of their rows.

use super::combinations::combinations;
use super::coordinates::Coordinate;
use super::profile::{Barrier, Place, Profile};
use crate::data::samples::Samples;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::{largest, relative};

/// A basin that is more than this many kT above the whole stays part of its neighbour.
const HIGHEST_STATE: f64 = 20.0;
/// A feature with a barrier of this many kT cuts cleanly, and no combination is tried.
const CLEAR_BARRIER: f64 = 4.0;

/// The barriers along one coordinate, which divide it into basins.
pub struct Cut {
    pub coordinate: Coordinate,
    profile: Profile,
    barriers: Vec<Barrier>,
    /// The height of the highest barrier, in kT.
    pub height: f64,
}

impl Cut {
    /// The most basins that the barriers can make. A line has this many, and a circle one fewer.
    pub fn most_basins(&self) -> usize {
        self.barriers.len() + 1
    }

    /// The basin of each of these rows, and whether the row is in its core, which is the part that is on no barrier.
    pub fn places(&self, samples: &Samples, rows: &[usize]) -> Vec<Place> {
        let values = self.coordinate.values(samples, rows);
        values.iter().map(|&value| self.profile.locate(&self.barriers, value)).collect()
    }
}

/// What all cuts of one set of samples have in common.
pub struct Search<'a> {
    pub samples: &'a Samples,
    weights: Vec<f64>,
    /// The weight that a basin must have.
    lightest: f64,
}

impl<'a> Search<'a> {
    pub fn new(samples: &'a Samples) -> Self {
        let weights = relative(&samples.log_weights);
        let total: f64 = weights.iter().sum();
        Self { samples, weights, lightest: total * (-HIGHEST_STATE).exp() }
    }

    pub fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.weights[row]).collect()
    }

    /// The cut with the highest barrier, if there is any barrier within these rows.
    pub fn best_cut(&self, rows: &[usize]) -> Option<Cut> {
        let weights = self.weights_of(rows);
        let mut best = None;
        for feature in 0..self.samples.features.len() {
            let coordinate = Coordinate::of_feature(self.samples, feature);
            best = higher(best, self.cut_along(coordinate, rows, &weights));
        }
        let is_clear = best.as_ref().is_some_and(|cut| cut.height >= CLEAR_BARRIER);
        if !is_clear {
            for coordinate in combinations(self.samples, rows, &weights) {
                best = higher(best, self.cut_along(coordinate, rows, &weights));
            }
        }
        let mut cut = best?;
        // A line is cut only at its highest barrier, since a lower one may show better along another coordinate once
        // this cut is made. A periodic coordinate keeps all its barriers, since one alone does not divide a circle.
        if cut.coordinate.period.is_none() {
            cut.barriers.retain(|barrier| barrier.height == cut.height);
        }
        Some(cut)
    }

    /// Whether two sets of rows have most of their weight on different sides of a barrier, along any of the
    /// coordinates.
    pub fn are_apart(&self, first: &[usize], second: &[usize], coordinates: &[Coordinate]) -> bool {
        let rows = [first, second].concat();
        let weights = self.weights_of(&rows);
        for coordinate in coordinates {
            if let Some(cut) = self.cut_along(coordinate.clone(), &rows, &weights)
                && self.main_basin(&cut, first) != self.main_basin(&cut, second)
            {
                return true;
            }
        }
        false
    }

    /// The cut at all barriers of the free energy along one coordinate, if it has any. `weights` are those of `rows`.
    fn cut_along(&self, coordinate: Coordinate, rows: &[usize], weights: &[f64]) -> Option<Cut> {
        let profile = Profile::new(&coordinate.values(self.samples, rows), weights, coordinate.period);
        let barriers = profile.barriers(self.lightest);
        if barriers.is_empty() {
            return None;
        }
        let heights: Vec<f64> = barriers.iter().map(|barrier| barrier.height).collect();
        Some(Cut { coordinate, profile, barriers, height: largest(&heights) })
    }

    /// The basin that has the most weight of these rows.
    fn main_basin(&self, cut: &Cut, rows: &[usize]) -> usize {
        let mut totals = vec![0.0; cut.most_basins()];
        for (&row, place) in rows.iter().zip(cut.places(self.samples, rows)) {
            totals[place.basin] += self.weights[row];
        }
        position_of_largest(&totals)
    }
}

/// The cut with the higher barrier. Of two that are equal, it is the later one.
fn higher(earlier: Option<Cut>, later: Option<Cut>) -> Option<Cut> {
    match (earlier, later) {
        (Some(earlier), Some(later)) if earlier.height > later.height => Some(earlier),
        (earlier, None) => earlier,
        (_, later) => later,
    }
}
