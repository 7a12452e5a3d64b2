//! Kinetic and commute maps: the slowest combinations of the diffusion modes, scaled so that distances tell of time.
//!
//! A combination's timescale t is the time in which its autocorrelation along the trajectory falls by a factor of e.
//! A kinetic map (Noe and Clementi, 2015) scales it by `exp(-lag / t)`, which is what is left of it after the lag.
//! A commute map (Noe, Banisch and Clementi, 2016) scales it by `sqrt(t / 2)`. Lags and timescales are in samples.

use super::options::Metric;
use crate::data::samples::{lagged_modes, pairs_across_intervals, successive_pairs};
use crate::learning::method::Training;
use crate::learning::options::Reweighting;
use crate::model::Mapping;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{largest, relative, smallest};
use nalgebra::DMatrix;

/// A combination that has died away within the lag keeps this factor, so that its CV is not constant.
const SMALLEST_FACTOR: f64 = 1e-3;

/// The scaled combinations.
pub struct KineticCvs {
    /// A row of CVs for each sample.
    pub outputs: Matrix,
    /// The timescales of all combinations, the slowest first, even of those that do not become CVs.
    pub timescales: Vec<f64>,
}

/// Replaces the outputs of `mapping`, which are diffusion modes, by their `DIM` slowest combinations,
/// scaled for `metric`.
pub fn scale(training: &Training, mapping: &mut Mapping, metric: Metric, lag: usize) -> Result<KineticCvs> {
    let dim = training.options.dim;
    let outputs = mapping.project(training.points, training.progress);
    let is_biased = largest(training.log_weights) > smallest(training.log_weights);
    let is_weighted = is_biased && training.options.reweighting != Reweighting::None;
    let weights = if is_weighted { relative(training.log_weights) } else { vec![1.0; outputs.rows()] };
    // A bias changes what happens over a long lag. Only the shortest steps can be reweighted by their two ends.
    let measured_lag = if is_weighted { 1 } else { lag };
    let pairs = if measured_lag == 1 {
        successive_pairs(training.sources)
    } else {
        pairs_across_intervals(training.sources, measured_lag)
    };
    // This is time-lagged independent component analysis. It gives the combinations of the modes that stay most alike
    // between the two samples of a pair, the slowest first.
    let combinations = lagged_modes(&outputs, &pairs, &weights);
    if combinations.len() < dim {
        fail!(
            Data,
            "there are too few pairs of samples {measured_lag} apart for a kinetic map; collect more, or lower `LAG`"
        );
    }
    let timescales: Vec<f64> = combinations.iter().map(|slow| slow.timescale(measured_lag as f64)).collect();
    // This has a row for each CV, with its coefficient for each diffusion mode.
    let mut mixing = DMatrix::zeros(dim, outputs.columns());
    for cv in 0..dim {
        let factor = scale_factor(metric, timescales[cv], lag);
        for mode in 0..outputs.columns() {
            mixing[(cv, mode)] = factor * combinations[cv].coefficients[mode];
        }
    }
    mapping.mix(&mixing);
    Ok(KineticCvs { outputs: outputs.mix_columns(&mixing), timescales })
}

/// What a combination with this timescale is multiplied by, in a commute map or else in a kinetic one.
fn scale_factor(metric: Metric, timescale: f64, lag: usize) -> f64 {
    let factor = if metric == Metric::Commute { (timescale / 2.0).sqrt() } else { (-(lag as f64) / timescale).exp() };
    factor.max(SMALLEST_FACTOR)
}
