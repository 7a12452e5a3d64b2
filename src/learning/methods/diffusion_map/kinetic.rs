//! Kinetic and commute maps: the slowest combinations of the diffusion modes, scaled so that distances tell of time.
//! They are those of Noe and Clementi (2015), and of Noe, Banisch and Clementi (2016).

use super::options::Metric;
use crate::data::samples::{lagged_modes, pairs_across_intervals, successive_pairs};
use crate::learning::method::Training;
use crate::learning::options::Reweighting;
use crate::model::Mapping;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{bounds, relative};
use nalgebra::DMatrix;

/// A mode that has died away within the lag keeps this much, so that its CV is not constant.
const FAINTEST: f64 = 1e-3;

/// Replaces the outputs of `mapping` by `DIM` scaled modes. Gives them for all samples, and their timescales in samples.
pub fn scale(training: &Training, mapping: &mut Mapping, metric: Metric, lag: usize) -> Result<(Matrix, Vec<f64>)> {
    let (outputs, dim) = (mapping.project(training.points, training.progress), training.options.dim);
    let (lightest, heaviest) = bounds(training.log_weights.iter().copied());
    let is_weighted = heaviest > lightest && training.options.reweighting != Reweighting::None;
    // A bias changes what happens over a long lag. Only the shortest steps can be reweighted by their two ends.
    let (weights, measured) =
        if is_weighted { (relative(training.log_weights), 1) } else { (vec![1.0; outputs.rows()], lag) };
    let pairs = if measured == 1 {
        successive_pairs(training.sources)
    } else {
        pairs_across_intervals(training.sources, measured)
    };
    let modes = lagged_modes(&outputs, &pairs, &weights);
    if modes.len() < dim {
        fail!(
            Data,
            "there are too few pairs of samples {measured} apart for a kinetic map; collect more, or lower `LAG`"
        );
    }
    let timescales = Vec::from_iter(modes.iter().map(|mode| mode.timescale(measured as f64)));
    let factor = |cv: usize| match metric {
        Metric::Commute => (timescales[cv] / 2.0).sqrt().max(FAINTEST),
        _ => (-(lag as f64) / timescales[cv]).exp().max(FAINTEST),
    };
    let mixing = DMatrix::from_fn(dim, outputs.columns(), |cv, mode| factor(cv) * modes[cv].coefficients[mode]);
    mapping.mix(&mixing);
    Ok((outputs.mix_columns(&mixing), timescales))
}
