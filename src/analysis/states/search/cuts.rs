//! Finds where a set of samples is best cut in two: at the clear border that the system crosses least often.
//!
//! A set of samples is a list of rows in the order of time. The *stay* of a cut is the time, in rows, in which the
//! system forgets which side it was on. For a side that is seldom visited, that is the length of a visit.

use super::combinations::{Basis, SHORT_LAG};
use super::coordinates::Coordinate;
use super::density::Density;
use super::division::{Division, Place, Standards};
use super::plateau::plateau_divisions;
use super::profile::{CLEAR_BARRIER, barrier_divisions};
use super::traces::Traces;
use crate::data::features::wrap;

/// A basin that is more than this many kT above the whole stays part of its neighbour.
const HIGHEST_STATE: f64 = 200.0;
/// A basin needs this many independent samples, and this many more for each factor of e in the number of traces, since
/// the more are tried, the more one of them will mislead. A combination was fitted to these very rows, and needs this
/// many times as many.
const FEWEST_INDEPENDENT: f64 = 7.0;
const INDEPENDENT_FOR_MORE_TRACES: f64 = 2.0;
const PENALTY_OF_COMBINATION: f64 = 1.5;
/// A trace that divides all rows is known to hold states, so within a part it needs only this many.
const FEWEST_INDEPENDENT_IF_KNOWN: f64 = 4.0;
/// A motion is fast if the slowest cut has a stay that is this many times as long.
pub const FAST_RATIO: f64 = 3.0;
/// A fast motion makes states only over a barrier of this height, and with a stay of this many rows, where independent
/// rows would give 1. Else an unfolded chain would fall into ever new pieces.
const LOWEST_FAST_BARRIER: f64 = 2.0;
const SHORTEST_FAST_STAY: f64 = 2.5;
/// Along a main coordinate, any border will do, with a stay of this many.
const SHORTEST_STAY_ALONG_MAIN: f64 = 1.6;
/// If the features are few, each is a main coordinate. If they are many, the combinations are. The border must then
/// have this height.
const LOWEST_ALONG_MAIN: f64 = 1.0;
const FEW_FEATURES: usize = 24;
/// The traces that divide all rows are main ones too, if no more of them are features than this.
const FEW_KNOWN_FEATURES: usize = 4;
/// A single feature is preferred to a combination whose merit is higher by less than this.
const BONUS_OF_FEATURE: f64 = 0.5;
/// Height beyond a clear barrier adds to the merit by this factor, and so only settles ties.
const TIE_BREAKER: f64 = 0.01;

pub struct Cut {
    pub coordinate: Coordinate,
    /// One for each row of the set.
    pub places: Vec<Place>,
    /// Of its barrier, in kT.
    pub height: f64,
    pub note: String, //DBG
    pub stay: f64,
    merit: f64,
}

/// What all cuts of one set of samples have in common.
pub struct Search<'a> {
    pub traces: &'a Traces,
    /// Those for a single feature.
    standards: Standards,
    /// The traces that divide all rows.
    known: Vec<Coordinate>,
    /// The longest stay of the cuts that were made so far.
    pub longest_stay: f64,
    /// No cut with a shorter stay is made.
    pub least_stay: f64,
    /// Without this, no coordinate is a main one.
    pub has_few_states: bool,
}

impl<'a> Search<'a> {
    pub fn new(traces: &'a Traces) -> Self {
        let total: f64 = traces.weights.iter().sum();
        let standards = Standards {
            lightest: total * (-HIGHEST_STATE).exp(),
            fewest_independent: FEWEST_INDEPENDENT + INDEPENDENT_FOR_MORE_TRACES * (traces.feature_count as f64).ln(),
        };
        let mut search =
            Self { traces, standards, known: Vec::new(), longest_stay: 0.0, least_stay: 0.0, has_few_states: true };
        let weights = traces.weights_of(&traces.order);
        let mut known = search.singles();
        known.retain(|trace| !search.cuts_along(trace, &traces.order, &weights).is_empty());
        search.known = known;
        search
    }

    fn singles(&self) -> Vec<Coordinate> {
        (0..self.traces.traces.len()).map(|trace| Coordinate::of_trace(self.traces, trace)).collect()
    }

    /// The best cut within these rows, if they hold more than one state.
    pub fn best_cut(&self, rows: &[usize]) -> Option<Cut> {
        let weights = self.traces.weights_of(rows);
        let is_whole = rows.len() == self.traces.order.len();
        let singles = if is_whole { self.known.clone() } else { self.singles() };
        let best = self.best_along(singles, rows, &weights, None);
        if best.as_ref().is_some_and(|cut| cut.height >= CLEAR_BARRIER) {
            return best;
        }
        let Some(basis) = Basis::within(self.traces, rows, SHORT_LAG) else { return best };
        let mut combinations = basis.between_clusters();
        // The modes of all rows are among the traces already.
        if !is_whole {
            combinations.extend(basis.modes());
        }
        self.best_along(combinations, rows, &weights, best)
    }

    /// The best of the cuts along these coordinates and the `best` so far.
    fn best_along(
        &self,
        coordinates: Vec<Coordinate>,
        rows: &[usize],
        weights: &[f64],
        mut best: Option<Cut>,
    ) -> Option<Cut> {
        for coordinate in coordinates {
            for cut in self.cuts_along(&coordinate, rows, weights) {
                if best.as_ref().is_none_or(|best| cut.merit > best.merit) {
                    best = Some(cut);
                }
            }
        }
        best
    }

    /// All cuts along one coordinate that divide states. `weights` are those of `rows`.
    pub fn cuts_along(&self, coordinate: &Coordinate, rows: &[usize], weights: &[f64]) -> Vec<Cut> {
        let mut values = coordinate.values(self.traces, rows);
        let feature = coordinate.feature(self.traces);
        let may_have_plateau = feature.is_none_or(|feature| !self.traces.traces[feature].is_switching_function);
        let mut standards = self.standards;
        if rows.len() < self.traces.order.len() && self.known.contains(coordinate) {
            standards.fewest_independent = FEWEST_INDEPENDENT_IF_KNOWN;
        } else if feature.is_none() {
            standards.fewest_independent *= PENALTY_OF_COMBINATION;
        }
        let mut whole = Density::new(&values, weights, coordinate.period);
        // A short arc is looked at as a line, on which it has all bins to itself.
        if let Some(middle) = whole.middle_of_short_arc() {
            for value in &mut values {
                *value = wrap(*value - middle, coordinate.period);
            }
            whole = Density::new(&values, weights, None);
        }
        let bulk = whole.of_bulk(&values, weights);
        let mut cuts = Vec::new();
        for density in [Some(whole), bulk].into_iter().flatten() {
            let mut divisions = barrier_divisions(&density, &values, standards);
            if divisions.is_empty() && may_have_plateau {
                divisions = plateau_divisions(&density, &values, standards);
            }
            for division in divisions {
                let cut = self.cut_at(coordinate, &density, &division, rows);
                if self.divides_states(&cut) {
                    cuts.push(cut);
                }
            }
        }
        cuts
    }

    fn cut_at(&self, coordinate: &Coordinate, density: &Density, division: &Division, rows: &[usize]) -> Cut {
        let places: Vec<Place> = density.bins.iter().map(|&bin| division.places[usize::from(bin)]).collect();
        let stay = self.stay(rows, &places);
        let height = division.height;
        let mut merit = stay.ln() + height.min(CLEAR_BARRIER) + TIE_BREAKER * height;
        if coordinate.feature(self.traces).is_some() {
            merit += BONUS_OF_FEATURE;
        }
        Cut { note: division.note.clone(), coordinate: coordinate.clone(), places, height, stay, merit }
    }

    /// The relaxation time of two cores with a and b rows and n passages between them is 2ab / ((a + b) n).
    fn stay(&self, rows: &[usize], places: &[Place]) -> f64 {
        let mut passages = 0_usize;
        let mut in_cores = [0.0_f64; 2];
        // The trajectory and the side of the latest row in a core.
        let mut latest: Option<(u32, u8)> = None;
        for (&row, place) in rows.iter().zip(places) {
            if place.is_in_core {
                in_cores[usize::from(place.side)] += 1.0;
                let trajectory = self.traces.trajectories[row];
                passages += usize::from(latest == Some((trajectory, 1 - place.side)));
                latest = Some((trajectory, place.side));
            }
        }
        let [first, second] = in_cores;
        2.0 * first * second / ((first + second).max(1.0) * passages.max(1) as f64)
    }

    fn is_main(&self, cut: &Cut) -> bool {
        if !self.has_few_states {
            return false;
        }
        let is_combination = cut.coordinate.feature(self.traces).is_none();
        let is_of_main_kind = if self.traces.feature_count <= FEW_FEATURES { !is_combination } else { is_combination };
        if is_of_main_kind && cut.height >= LOWEST_ALONG_MAIN {
            return true;
        }
        let known_features = self.known.iter().filter_map(|trace| trace.feature(self.traces)).count();
        known_features <= FEW_KNOWN_FEATURES && self.known.contains(&cut.coordinate)
    }

    /// Wells that the system leaves at once are no states, unless the rows are too far apart to show it staying
    /// anywhere.
    fn divides_states(&self, cut: &Cut) -> bool {
        let is_slow = cut.stay >= self.longest_stay / FAST_RATIO;
        let is_high = cut.height >= LOWEST_FAST_BARRIER && cut.stay >= SHORTEST_FAST_STAY;
        let is_along_main = self.is_main(cut) && cut.stay >= SHORTEST_STAY_ALONG_MAIN;
        cut.stay > self.least_stay && (is_slow || is_high || is_along_main)
    }
}
