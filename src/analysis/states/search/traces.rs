//! The samples in the form that the search for states works on: one trace for each feature, with a value for each row.

use super::counts::spread_over_steps;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::steps::spread_sample;
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::parallel;
use crate::support::numerics::weights::{bounds, quantile, relative};
use std::ops::Range;

/// A column from 0 to 1 is taken for a switching function if this share of its values lies this near to one end.
const SHARE_AT_END: f64 = 0.05;
const NEAR_END: f64 = 0.01;
/// The table of samples is turned into traces in bands of this many rows, which stay in the cache.
const ROWS_IN_BAND: usize = 64;
const FEATURES_PER_JOB: usize = 32;

pub struct Trace {
    pub values: Vec<f64>,
    pub period: Option<f64>,
    /// A switching function squeezes a tail of distances into a spike, beside which the rest looks like a plateau.
    pub is_switching_function: bool,
}

#[derive(Default)]
pub struct Traces {
    /// Those of the features, and then combinations of them, such as the slow modes.
    pub traces: Vec<Trace>,
    pub feature_count: usize,
    /// The weight of each row. The start of the run counts too, since it may show a state that is not seen again.
    pub weights: Vec<f64>,
    /// The number of each row's trajectory.
    pub trajectories: Vec<u32>,
    /// All rows, trajectory by trajectory, in the order of time.
    pub order: Vec<usize>,
}

impl Trace {
    /// Of the feature in this column. `order` has the rows in the order of time.
    fn new(feature: &Feature, column: usize, mut values: Vec<f64>, order: &[usize]) -> Self {
        let is_switching_function = looks_like_switching_function(&values);
        spread_over_steps(&mut values, order, column, feature.period.is_some());
        // This changes only a contact, which gathers all short distances near 1. They are spread out again.
        for value in &mut values {
            *value = feature.straightened(*value);
        }
        Self { values, period: feature.period, is_switching_function }
    }
}

impl Traces {
    pub fn of(samples: &Samples, ensemble: &Ensemble) -> Self {
        let order = ensemble.timeline.order.clone();
        let of_jobs = parallel::map(blocks(samples.features.len(), FEATURES_PER_JOB), |features| {
            let trace_of = |(column, values)| Trace::new(&samples.features[column], column, values, &order);
            Vec::from_iter(features.clone().zip(columns_of(samples, features)).map(trace_of))
        });
        let traces = Vec::from_iter(of_jobs.into_iter().flatten());
        let weights = relative(&samples.log_weights);
        Self { feature_count: traces.len(), traces, weights, trajectories: ensemble.trajectories.clone(), order }
    }

    /// How many of the traces are switching functions.
    pub fn switching_functions(&self) -> usize {
        self.traces.iter().filter(|trace| trace.is_switching_function).count()
    }

    pub fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.weights[row]).collect()
    }
}

fn columns_of(samples: &Samples, features: Range<usize>) -> Vec<Vec<f64>> {
    let count = samples.count();
    let mut columns: Vec<Vec<f64>> = features.clone().map(|_| Vec::with_capacity(count)).collect();
    for first in (0..count).step_by(ROWS_IN_BAND) {
        for (feature, column) in features.clone().zip(&mut columns) {
            let band = first..count.min(first + ROWS_IN_BAND);
            column.extend(band.map(|row| samples.values[(row, feature)]));
        }
    }
    columns
}

fn looks_like_switching_function(values: &[f64]) -> bool {
    let sample = spread_sample(values);
    let (least, most) = bounds(sample.iter().copied());
    if least < 0.0 || most > 1.0 {
        return false;
    }
    quantile(&sample, SHARE_AT_END) < NEAR_END || quantile(&sample, 1.0 - SHARE_AT_END) > 1.0 - NEAR_END
}
