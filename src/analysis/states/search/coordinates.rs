//! A coordinate along which states are told apart: one trace, or a linear combination of several.

use super::traces::Traces;
use crate::data::features::wrap;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, scale, vectorized};

/// Combinations are summed over this many rows at a time, which stay in the cache.
const ROWS_IN_BAND: usize = 128;

/// One trace's part of a coordinate: `factor * (trace - origin)`.
#[derive(Clone, Copy, PartialEq)]
pub struct Term {
    /// The position of the trace.
    pub trace: usize,
    pub origin: f64,
    /// With this, the trace is an angle that is cut open opposite its origin, so that it lies on a line.
    pub period: Option<f64>,
    pub factor: f64,
}

/// A sum of terms.
#[derive(Clone, PartialEq)]
pub struct Coordinate {
    terms: Vec<Term>,
    /// Only a single trace can be periodic.
    pub period: Option<f64>,
}

impl Term {
    /// Its value at each of these rows.
    pub fn values(&self, traces: &Traces, rows: &[usize]) -> Vec<f64> {
        let mut values = vec![0.0; rows.len()];
        self.fill_offsets(traces, rows, &mut values);
        scale(&mut values, self.factor);
        values
    }

    /// Fills in how far the trace is from the origin at each of these rows.
    fn fill_offsets(&self, traces: &Traces, rows: &[usize], offsets: &mut [f64]) {
        let values = &traces.traces[self.trace].values;
        for (offset, &row) in offsets.iter_mut().zip(rows) {
            *offset = values[row] - self.origin;
        }
        if self.period.is_some() {
            // `wrap` takes an angle to within half a period of 0.
            vectorized!(for offset in offsets {
                *offset = wrap(*offset, self.period);
            });
        }
    }
}

impl Coordinate {
    /// A trace as it is. An angle stays on its circle.
    pub fn of_trace(traces: &Traces, trace: usize) -> Self {
        let term = Term { trace, origin: 0.0, period: None, factor: 1.0 };
        Self { terms: vec![term], period: traces.traces[trace].period }
    }

    /// The sum of some terms, each times its coefficient.
    pub fn combining(terms: &[Term], coefficients: &[f64]) -> Self {
        let mut terms = terms.to_vec();
        for (term, coefficient) in terms.iter_mut().zip(coefficients) {
            term.factor *= coefficient;
        }
        Self { terms, period: None }
    }

    /// The position of the feature that it is, unless it is a slow mode or another combination.
    pub fn feature(&self, traces: &Traces) -> Option<usize> {
        match self.terms.as_slice() {
            [only] if only.trace < traces.feature_count => Some(only.trace),
            _ => None,
        }
    }

    /// Its value at each of these rows.
    pub fn values(&self, traces: &Traces, rows: &[usize]) -> Vec<f64> {
        match self.terms.as_slice() {
            [only] => only.values(traces, rows),
            _ => Self::values_of_combinations(std::slice::from_ref(self), traces, rows).remove(0),
        }
    }

    /// The values of each of several combinations, which share the work of fetching their terms. So all must have been
    /// made from the same list of terms, or from the start of it.
    pub fn values_of_combinations(combinations: &[Self], traces: &Traces, rows: &[usize]) -> Vec<Vec<f64>> {
        let Some(longest) = combinations.iter().max_by_key(|combination| combination.terms.len()) else {
            return Vec::new();
        };
        let mut all_sums = vec![vec![0.0; rows.len()]; combinations.len()];
        let mut offsets = [0.0; ROWS_IN_BAND];
        for band in blocks(rows.len(), ROWS_IN_BAND) {
            let offsets = &mut offsets[..band.len()];
            for (place, shared) in longest.terms.iter().enumerate() {
                shared.fill_offsets(traces, &rows[band.clone()], offsets);
                vectorized!(for (combination, sums) in combinations.iter().zip(&mut all_sums) {
                    if let Some(term) = combination.terms.get(place) {
                        add_scaled(&mut sums[band.start..band.end], term.factor, offsets);
                    }
                });
            }
        }
        all_sums
    }
}
