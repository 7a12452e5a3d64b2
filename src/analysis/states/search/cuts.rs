//! Finds where a set of samples is best cut in two: at the clear border that the system crosses least often.
//!
//! A set of samples is a list of rows in the order of time. The features and the slow modes of the whole run are tried
//! first, and then combinations that are fitted to the set. The [`Judge`] says which borders count.

use super::combinations::{Basis, SHORT_LAG};
use super::coordinates::Coordinate;
use super::cut::Cut;
use super::density::Density;
use super::judge::Judge;
use super::plateau::plateau_divisions;
use super::profile::{CLEAR_BARRIER, barrier_divisions};
use super::traces::Traces;
use crate::data::features::wrap;
use crate::support::numerics::order::thinned;
use crate::support::numerics::parallel;

/// From this many rows on, a run is long, and combinations are first tried on a sample of at most that many.
const ROWS_OF_LONG_RUN: usize = 100_000;
const ROWS_OF_SAMPLE: usize = 5000;

/// What all cuts of one run have in common.
pub struct Search<'a> {
    pub traces: &'a Traces,
    pub judge: Judge<'a>,
}

impl<'a> Search<'a> {
    /// Finds out which traces divide all rows.
    pub fn new(traces: &'a Traces) -> Self {
        let mut search = Self::lenient(traces);
        let rows = if search.is_long() { thinned(&traces.order, ROWS_OF_SAMPLE) } else { traces.order.clone() };
        let weights = traces.weights_of(&rows);
        let if_dividing = |trace: Coordinate| (!search.cuts_along(&trace, &rows, &weights).is_empty()).then_some(trace);
        search.judge.known = parallel::map(search.singles(), if_dividing).into_iter().flatten().collect();
        search
    }

    /// A search that knows nothing yet, and demands no stay.
    fn lenient(traces: &'a Traces) -> Self {
        Self { traces, judge: Judge::new(traces) }
    }

    fn is_long(&self) -> bool {
        self.traces.order.len() >= ROWS_OF_LONG_RUN
    }

    fn singles(&self) -> Vec<Coordinate> {
        (0..self.traces.traces.len()).map(|trace| Coordinate::of_trace(self.traces, trace)).collect()
    }

    /// The best cut within these rows, if they hold more than one state.
    pub fn best_cut(&self, rows: &[usize]) -> Option<Cut> {
        let weights = self.traces.weights_of(rows);
        let is_whole = rows.len() == self.traces.order.len();
        let singles = if self.is_long() {
            self.promising_singles(rows)
        } else if is_whole {
            self.judge.known.clone()
        } else {
            self.singles()
        };
        let best = self.best_along_singles(&singles, rows, &weights);
        if best.as_ref().is_some_and(|cut| cut.evidence.height >= CLEAR_BARRIER) {
            return best;
        }
        let Some(basis) = Basis::within(self.traces, rows, SHORT_LAG) else { return best };
        let mut combinations = basis.between_clusters();
        // The modes of all rows are among the traces already.
        if !is_whole {
            combinations.extend(basis.modes());
        }
        if self.is_long() {
            combinations = self.promising_combinations(&combinations, rows);
        }
        let best_of_combinations = self.best_along_combinations(&combinations, rows, &weights);
        Cut::best_of(best.into_iter().chain(best_of_combinations))
    }

    /// All features, and the slow mode that cuts a sample of the rows best, if it beats them there. Following each mode
    /// through a long run would be dear. Rows that are far apart show no stay, so the search among them is lenient.
    fn promising_singles(&self, rows: &[usize]) -> Vec<Coordinate> {
        let sample = thinned(rows, ROWS_OF_SAMPLE);
        let mut singles = self.singles();
        let best = Self::lenient(self.traces).best_along_singles(&singles, &sample, &self.traces.weights_of(&sample));
        singles.truncate(self.traces.feature_count);
        singles.extend(best.map(|cut| cut.coordinate).filter(|best| best.feature(self.traces).is_none()));
        singles
    }

    /// In the same way, the one combination that cuts a sample of the rows best, if any does.
    fn promising_combinations(&self, combinations: &[Coordinate], rows: &[usize]) -> Vec<Coordinate> {
        let sample = thinned(rows, ROWS_OF_SAMPLE);
        let weights = self.traces.weights_of(&sample);
        let best = Self::lenient(self.traces).best_along_combinations(combinations, &sample, &weights);
        Vec::from_iter(best.map(|cut| cut.coordinate))
    }

    fn best_along_singles(&self, singles: &[Coordinate], rows: &[usize], weights: &[f64]) -> Option<Cut> {
        Cut::best_of(parallel::map(singles, |single| self.cuts_along(single, rows, weights)).into_iter().flatten())
    }

    /// The combinations are those of one [`Basis`].
    fn best_along_combinations(&self, combinations: &[Coordinate], rows: &[usize], weights: &[f64]) -> Option<Cut> {
        let all_values = Coordinate::values_of_combinations(combinations, self.traces, rows);
        let best_along = |(combination, values)| Cut::best_of(self.cuts_of_values(combination, values, rows, weights));
        Cut::best_of(parallel::map(combinations.iter().zip(all_values), best_along).into_iter().flatten())
    }

    /// All cuts along one coordinate that divide states. `weights` are those of `rows`.
    pub fn cuts_along(&self, coordinate: &Coordinate, rows: &[usize], weights: &[f64]) -> Vec<Cut> {
        self.cuts_of_values(coordinate, coordinate.values(self.traces, rows), rows, weights)
    }

    /// The same, given the values of the coordinate at these rows.
    fn cuts_of_values(
        &self,
        coordinate: &Coordinate,
        mut values: Vec<f64>,
        rows: &[usize],
        weights: &[f64],
    ) -> Vec<Cut> {
        let feature = coordinate.feature(self.traces);
        let may_have_plateau = feature.is_none_or(|feature| !self.traces.traces[feature].is_switching_function);
        let standards = self.judge.standards(coordinate, rows.len());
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
                let cut = Cut::at(self.traces, coordinate, &density, &division, rows);
                if self.judge.accepts(&cut) {
                    cuts.push(cut);
                }
            }
        }
        cuts
    }
}
