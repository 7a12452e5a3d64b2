//! Finds where a set of samples is best cut in two: at the clear border that the system crosses least often.
//!
//! A set of samples is a list of rows in the order of time. [`super::staying`] says what the *stay* of a cut is.

use super::combinations::{Basis, SHORT_LAG};
use super::coordinates::Coordinate;
use super::density::Density;
use super::division::{Division, Place, Standards};
use super::plateau::plateau_divisions;
use super::profile::{CLEAR_BARRIER, barrier_divisions};
use super::staying::{Demands, stay};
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
/// It needs this many times as many if its smaller side lasts fewer stays than that.
const PENALTY_IF_SELDOM_CROSSED: f64 = 4.0;
const FEWEST_STAYS_OF_COMBINATION: f64 = 8.0;
/// A trace that divides all rows is known to hold states, so within a part it needs only this many.
const FEWEST_INDEPENDENT_IF_KNOWN: f64 = 4.0;
/// If the features are few, each is a main coordinate. If they are many, the combinations are. The border must then
/// have this height.
const LOWEST_ALONG_MAIN: f64 = 1.0;
const FEW_FEATURES: usize = 24;
/// So are the slow modes that divide all rows, and the features that do if they are no more than this.
const FEW_KNOWN_FEATURES: usize = 4;
/// From this many rows on, combinations are first tried on a sample of at most that many.
const ROWS_OF_LONG_RUN: usize = 100_000;
const ROWS_OF_SAMPLE: usize = 10_000;
/// A single feature is preferred to a combination whose merit is higher by less than this.
const BONUS_OF_FEATURE: f64 = 0.5;
/// Height beyond a clear barrier adds to the merit by this factor, and so only settles ties.
const TIE_BREAKER: f64 = 0.01;

pub struct Cut {
    pub coordinate: Coordinate,
    /// One for each row of the set.
    pub places: Vec<Place>,
    /// Of its barrier, in kT.
    height: f64,
    pub stay: f64,
    merit: f64,
}

/// What all cuts of one set of samples have in common.
pub struct Search<'a> {
    pub traces: &'a Traces,
    /// Those for a single feature.
    standards: Standards,
    /// The traces that divide all rows, and how many of them are features.
    known: Vec<Coordinate>,
    known_features: usize,
    pub demands: Demands,
}

impl<'a> Search<'a> {
    pub fn new(traces: &'a Traces) -> Self {
        let total: f64 = traces.weights.iter().sum();
        let standards = Standards {
            lightest: total * (-HIGHEST_STATE).exp(),
            fewest_independent: FEWEST_INDEPENDENT + INDEPENDENT_FOR_MORE_TRACES * (traces.feature_count as f64).ln(),
        };
        let mut search = Self { traces, standards, known: Vec::new(), known_features: 0, demands: Demands::default() };
        let weights = traces.weights_of(&traces.order);
        let mut known = search.promising(search.singles(), &traces.order);
        known.retain(|trace| !search.cuts_along(trace, &traces.order, &weights).is_empty());
        search.known_features = known.iter().filter_map(|trace| trace.feature(traces)).count();
        search.known = known;
        search
    }

    fn singles(&self) -> Vec<Coordinate> {
        (0..self.traces.traces.len()).map(|trace| Coordinate::of_trace(self.traces, trace)).collect()
    }

    /// Combinations are many, and dear to follow through a long run. There, only those are kept that show a border in
    /// a sample of the rows. Features are always kept.
    fn promising(&self, mut coordinates: Vec<Coordinate>, rows: &[usize]) -> Vec<Coordinate> {
        if self.traces.order.len() < ROWS_OF_LONG_RUN {
            return coordinates;
        }
        let sample: Vec<usize> = rows.iter().copied().step_by(rows.len().div_ceil(ROWS_OF_SAMPLE)).collect();
        let weights = self.traces.weights_of(&sample);
        // Rows that are far apart show no stay, so none is demanded.
        let lenient = Self { known: Vec::new(), demands: Demands::default(), ..*self };
        coordinates.retain(|coordinate| {
            coordinate.feature(self.traces).is_some() || !lenient.cuts_along(coordinate, &sample, &weights).is_empty()
        });
        coordinates
    }

    /// The best cut within these rows, if they hold more than one state.
    pub fn best_cut(&self, rows: &[usize]) -> Option<Cut> {
        let weights = self.traces.weights_of(rows);
        let is_whole = rows.len() == self.traces.order.len();
        let singles = if is_whole { self.known.clone() } else { self.promising(self.singles(), rows) };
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
        let combinations = self.promising(combinations, rows);
        let all_values = Coordinate::values_of_combinations(&combinations, self.traces, rows);
        let mut best = best;
        for (combination, values) in combinations.iter().zip(all_values) {
            for cut in self.cuts_among(combination, values, rows, &weights) {
                if best.as_ref().is_none_or(|best| cut.merit > best.merit) {
                    best = Some(cut);
                }
            }
        }
        best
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
        self.cuts_among(coordinate, coordinate.values(self.traces, rows), rows, weights)
    }

    fn cuts_among(&self, coordinate: &Coordinate, mut values: Vec<f64>, rows: &[usize], weights: &[f64]) -> Vec<Cut> {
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
                if feature.is_none() && self.may_be_fitted_to_chance(&cut, &division) {
                    continue;
                }
                if self.demands.are_met(cut.stay, cut.height, self.is_along_main(&cut)) {
                    cuts.push(cut);
                }
            }
        }
        cuts
    }

    fn cut_at(&self, coordinate: &Coordinate, density: &Density, division: &Division, rows: &[usize]) -> Cut {
        let places: Vec<Place> = density.bins.iter().map(|&bin| division.places[usize::from(bin)]).collect();
        let stay = stay(rows, &places, &self.traces.trajectories);
        let height = division.height;
        let mut merit = stay.ln() + height.min(CLEAR_BARRIER) + TIE_BREAKER * height;
        if coordinate.feature(self.traces).is_some() {
            merit += BONUS_OF_FEATURE;
        }
        Cut { coordinate: coordinate.clone(), places, height, stay, merit }
    }

    /// Among many slow features, some combination sets any stretch of the run apart. It cannot do so for many stretches
    /// at once, nor keep them apart while it moves about in them for long.
    fn may_be_fitted_to_chance(&self, cut: &Cut, division: &Division) -> bool {
        let on_second_side = cut.places.iter().filter(|place| place.side == 1).count();
        let on_smaller_side = on_second_side.min(cut.places.len() - on_second_side);
        let is_seldom_crossed = (on_smaller_side as f64) < FEWEST_STAYS_OF_COMBINATION * cut.stay;
        let clarity = (cut.height / CLEAR_BARRIER).min(1.0);
        let needed = PENALTY_IF_SELDOM_CROSSED * self.standards.fewest_independent;
        is_seldom_crossed && clarity * division.independent_samples < needed
    }

    /// Whether a cut runs along one of the few coordinates that describe the system.
    fn is_along_main(&self, cut: &Cut) -> bool {
        let is_combination = cut.coordinate.feature(self.traces).is_none();
        if is_combination && self.traces.switching_functions() > FEW_FEATURES {
            // The contacts of an unfolded chain form and break in ever new combinations.
            return false;
        }
        let is_of_main_kind = if self.traces.feature_count <= FEW_FEATURES { !is_combination } else { is_combination };
        if is_of_main_kind && cut.height >= LOWEST_ALONG_MAIN {
            return true;
        }
        let is_one_of_few = is_combination || self.known_features <= FEW_KNOWN_FEATURES;
        is_one_of_few && self.known.contains(&cut.coordinate)
    }
}
