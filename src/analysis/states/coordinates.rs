//! A coordinate along which a barrier is looked for: one feature, or a linear combination of several.

use crate::data::features::wrap;
use crate::data::samples::Samples;

/// One feature's part of a coordinate: `factor * (feature - origin)`.
#[derive(Clone, Copy)]
pub struct Term {
    /// The position of the feature among those of the samples.
    pub feature: usize,
    pub origin: f64,
    /// With this, the feature is an angle that is cut open opposite its origin, so that it lies on a line.
    pub period: Option<f64>,
    pub factor: f64,
}

/// A sum of terms.
#[derive(Clone)]
pub struct Coordinate {
    terms: Vec<Term>,
    /// Only a single feature can be periodic.
    pub period: Option<f64>,
}

impl Term {
    /// Its value at one sample.
    pub fn at(&self, samples: &Samples, row: usize) -> f64 {
        // Straightening changes only a contact. Its switching function gathers all short distances near 1, which would
        // look like a well, so those are spread out again. `wrap` takes an angle to within half a period of 0.
        let value = samples.features[self.feature].straightened(samples.values[(row, self.feature)]);
        self.factor * wrap(value - self.origin, self.period)
    }
}

impl Coordinate {
    /// A feature as it is. An angle stays on its circle.
    pub fn of_feature(samples: &Samples, feature: usize) -> Self {
        let term = Term { feature, origin: 0.0, period: None, factor: 1.0 };
        Self { terms: vec![term], period: samples.features[feature].period }
    }

    /// The sum of some terms, each times its coefficient.
    pub fn combining(terms: &[Term], coefficients: &[f64]) -> Self {
        let mut terms = terms.to_vec();
        for (term, coefficient) in terms.iter_mut().zip(coefficients) {
            term.factor *= coefficient;
        }
        Self { terms, period: None }
    }

    /// Its value at each of these samples.
    pub fn values(&self, samples: &Samples, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.at(samples, row)).collect()
    }

    #[inline(always)]
    fn at(&self, samples: &Samples, row: usize) -> f64 {
        self.terms.iter().map(|term| term.at(samples, row)).sum()
    }
}
