//! What a state looks like: where its features lie, which of them mark it, and its most typical rows.

use crate::data::features::wrap;
use crate::data::samples::Samples;
use std::f64::consts::TAU;

/// The most features that describe a state.
const MOST_MARKS: usize = 6;
/// A feature tells two states apart if their means differ by this many times the sum of their spreads.
const APART: f64 = 1.5;

/// The weighted mean and standard deviation of each feature in a state.
pub struct Traits {
    pub means: Vec<f64>,
    pub spreads: Vec<f64>,
}

impl Traits {
    pub fn measure(samples: &Samples, rows: &[usize], weights: &[f64]) -> Self {
        let total: f64 = rows.iter().map(|&row| weights[row]).sum();
        let of_feature = |feature: usize| {
            let average = |of: &dyn Fn(f64) -> f64| {
                rows.iter().map(|&row| weights[row] * of(samples.values[(row, feature)])).sum::<f64>() / total
            };
            let period = samples.features[feature].period;
            let mean = match period.map(|period| period / TAU) {
                Some(scale) => {
                    scale * average(&|value| (value / scale).sin()).atan2(average(&|value| (value / scale).cos()))
                }
                None => average(&|value| value),
            };
            (mean, average(&|value| wrap(value - mean, period).powi(2)).sqrt().max(1e-9 * mean.abs() + 1e-50))
        };
        let (means, spreads) = (0..samples.features.len()).map(of_feature).unzip();
        Self { means, spreads }
    }

    /// The squared distance of some values from the centre of the state, in its spreads.
    pub fn distance(&self, samples: &Samples, values: &[f64]) -> f64 {
        let offset = |at: usize| wrap(values[at] - self.means[at], samples.features[at].period) / self.spreads[at];
        (0..values.len()).map(|feature| offset(feature).powi(2)).sum()
    }

    fn contrast(&self, other: &Self, samples: &Samples, feature: usize) -> f64 {
        let offset = wrap(self.means[feature] - other.means[feature], samples.features[feature].period);
        offset.abs() / (self.spreads[feature] + other.spreads[feature])
    }

    /// A few features that together tell this state from the others.
    pub fn marks(&self, samples: &Samples, mut others: Vec<&Self>) -> Vec<usize> {
        let mut marks = Vec::new();
        while !others.is_empty() && marks.len() < MOST_MARKS {
            let merit = |&feature: &usize| {
                let contrasts = others.iter().map(|other| self.contrast(other, samples, feature));
                contrasts.map(|contrast| contrast.min(APART).powi(2) + 0.01 * contrast).sum::<f64>()
            };
            let unused = (0..self.means.len()).filter(|feature| !marks.contains(feature));
            let Some(best) = unused.max_by(|a, b| merit(a).total_cmp(&merit(b))) else { break };
            if !marks.is_empty() && others.iter().all(|other| self.contrast(other, samples, best) < APART / 2.0) {
                break;
            }
            others.retain(|other| self.contrast(other, samples, best) < APART);
            marks.push(best);
        }
        marks.sort_unstable();
        marks
    }
}
