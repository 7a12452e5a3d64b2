//! The relaxation time of one slow mode, with its error and whether it can be believed.
//!
//! A mode is a function of the features with the variance 1. Its rate is a weighted average of its squared gradient,
//! over its variance. So the samples on the barrier, where the mode is steep, decide the time.

use super::averages::{Averages, SampledMode};
use crate::analysis::ensemble::Ensemble;
use crate::support::numerics::modes::Mode;
use crate::support::numerics::simd::dot;
use crate::support::numerics::weights::{kish, largest, smallest};

/// A time with fewer effective samples on its barrier is in doubt.
const FEWEST_ON_BARRIER: f64 = 20.0;
/// A time with a higher relative error is in doubt.
const LARGEST_ERROR: f64 = 0.5;
/// A sample is on the barrier if it is in the middle one of this many equal parts of the mode's range.
const PARTS_OF_RANGE: f64 = 3.0;

pub struct Relaxation {
    pub time: f64,
    /// The relative error of the time. It leaves out the error of the diffusion tensor.
    pub error: f64,
    pub doubt: Option<String>,
}

impl Relaxation {
    /// The time of a mode, which is one over its rate. The error comes from the scatter of the rows' influences between
    /// blocks of time. `averages` has the rows and the weights that the mode was found from.
    pub(super) fn of_mode(mode: &Mode, averages: &Averages, ensemble: &Ensemble) -> Self {
        let sampled = averages.sample(mode);
        let influences = influences(&sampled, mode.rate, averages, ensemble.weights.len());
        let blocking = ensemble.timeline.blocking(&influences);
        let error = blocking.error(&ensemble.timeline.sums(&influences, blocking.count));

        let on_barrier = samples_on_barrier(&sampled);
        let has_not_settled = mode.rate <= 0.0 || blocking.drifts || error > LARGEST_ERROR;
        let mut doubt = None;
        if on_barrier < FEWEST_ON_BARRIER || has_not_settled {
            doubt = Some(format!(
                "it rests on {on_barrier:.0} effective samples on its barrier, or has not settled; bias the barrier, or run for longer"
            ));
        }
        Self { time: mode.rate.recip(), error, doubt }
    }
}

/// The influence of each row of the run, which is how much it moves the logarithm of the rate. The rate is a ratio, so
/// that is the row's share of the squared gradient, less its share of the variance.
fn influences(sampled: &SampledMode, rate: f64, averages: &Averages, all_rows: usize) -> Vec<f64> {
    let mean = dot(&sampled.values, &averages.weights);
    let mut influences = vec![0.0; all_rows];
    for (index, &row) in averages.rows.iter().enumerate() {
        let share_of_rate = sampled.parts_of_rate[index] / rate;
        let share_of_variance = averages.weights[index] * (sampled.values[index] - mean).powi(2);
        influences[row] = share_of_rate - share_of_variance;
    }
    influences
}

/// The effective number of samples that carry the rate, but no more than lie on the barrier. A mode can hide its step
/// in a gap between the samples, and then seems as slow as it likes.
fn samples_on_barrier(sampled: &SampledMode) -> f64 {
    let low = smallest(&sampled.values);
    let high = largest(&sampled.values);
    let middle = (low + high) / 2.0;
    let half_width = (high - low) / (2.0 * PARTS_OF_RANGE);
    let in_middle = sampled.values.iter().filter(|&value| (value - middle).abs() < half_width).count();
    kish(&sampled.parts_of_rate).min(in_middle as f64)
}
