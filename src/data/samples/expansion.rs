//! Replaces each periodic value of a sample by its sine and its cosine. Any other value stays as it is.

use crate::data::features::Feature;
use crate::support::numerics::angles::sine_and_cosine;
use std::f64::consts::TAU;
use std::ops::Range;

#[derive(Default)]
pub struct Expansion {
    runs: Vec<Run>,
}

/// Features that follow each other, and are all periodic or all not. So a loop over them vectorises.
struct Run {
    features: Range<usize>,
    expanded: Range<usize>,
    /// One over the period of each, or nothing.
    frequencies: Vec<f64>,
}

impl Expansion {
    pub fn of(features: &[Feature]) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        for alike in features.chunk_by(|first, second| first.period.is_some() == second.period.is_some()) {
            let frequencies = Vec::from_iter(alike.iter().filter_map(|feature| Some(feature.period?.recip())));
            let (first, first_expanded) = runs.last().map_or((0, 0), |run| (run.features.end, run.expanded.end));
            let expanded = first_expanded..first_expanded + alike.len() + frequencies.len();
            runs.push(Run { features: first..first + alike.len(), expanded, frequencies });
        }
        Self { runs }
    }

    /// Whether no feature is periodic, so that nothing changes.
    #[inline(always)]
    pub fn is_trivial(&self) -> bool {
        self.runs.iter().all(|run| run.frequencies.is_empty())
    }

    #[inline(always)]
    pub fn expand(&self, values: &[f64], expanded: &mut [f64]) {
        for run in &self.runs {
            let (values, expanded) = (&values[run.features.clone()], &mut expanded[run.expanded.clone()]);
            if run.frequencies.is_empty() {
                expanded.copy_from_slice(values);
            }
            for (pair, (value, frequency)) in
                expanded.as_chunks_mut().0.iter_mut().zip(values.iter().zip(&run.frequencies))
            {
                *pair = sine_and_cosine(value * frequency).into();
            }
        }
    }

    /// The chain rule, from a gradient with respect to the `expanded` values of a sample.
    #[inline(always)]
    pub fn pull_back(&self, expanded: &[f64], by_expanded: &[f64], by_feature: &mut [f64]) {
        for run in &self.runs {
            let (slopes, derivatives) = (&by_expanded[run.expanded.clone()], &mut by_feature[run.features.clone()]);
            if run.frequencies.is_empty() {
                derivatives.copy_from_slice(slopes);
            }
            let pairs = expanded[run.expanded.clone()].as_chunks().0.iter().zip(slopes.as_chunks().0);
            for ((derivative, frequency), ([sine, cosine], [by_sine, by_cosine])) in
                derivatives.iter_mut().zip(&run.frequencies).zip(pairs)
            {
                *derivative = (by_sine * cosine - by_cosine * sine) * TAU * frequency;
            }
        }
    }
}
