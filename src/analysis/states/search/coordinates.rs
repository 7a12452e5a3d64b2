//! A coordinate along which states are told apart: one trace, or a linear combination of several.

use super::traces::Traces;
use crate::data::features::wrap;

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
        let values = &traces.traces[self.trace].values;
        if self.period.is_none() {
            // Most terms take this way, which the compiler can make much faster.
            return rows.iter().map(|&row| self.factor * (values[row] - self.origin)).collect();
        }
        // `wrap` takes an angle to within half a period of 0.
        rows.iter().map(|&row| self.factor * wrap(values[row] - self.origin, self.period)).collect()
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
        let mut sums = self.terms[0].values(traces, rows);
        for term in &self.terms[1..] {
            for (sum, value) in sums.iter_mut().zip(term.values(traces, rows)) {
                *sum += value;
            }
        }
        sums
    }
}
