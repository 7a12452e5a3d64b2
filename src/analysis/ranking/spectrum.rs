//! The slow modes of a reweighted diffusion map of some of the features, and how well they keep those of another.

use crate::data::samples::Samples;
use crate::learning::{FIT_OPTIONS, fit};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::correlation;
use crate::support::options::GivenOptions;

/// The factor by which the timescale of a mode that is kept may be off.
const TIMESCALE_TOLERANCE: f64 = 1.1;
/// The share of its variance that the other map's modes must explain.
pub const LEAST_EXPLAINED: f64 = 0.9;
/// Up to this mismatch, the modes are kept.
pub const TOLERATED_MISMATCH: f64 = 1.0;

pub struct Spectrum {
    /// The largest first, starting with the trivial 1.
    pub eigenvalues: Vec<f64>,
    /// One for each mode, in steps of the map's Markov chain.
    pub timescales: Vec<f64>,
    /// A row for each mode, with its value at each sample.
    pub modes: Matrix,
}

impl Spectrum {
    /// Fits a map with `dim` modes to the features at these positions. It is built on at most `landmarks` samples.
    pub fn of(samples: &Samples, features: &[usize], dim: usize, landmarks: usize) -> Result<Self> {
        let chosen_features = features.iter().map(|&feature| samples.features[feature].clone()).collect();
        let chosen_values = samples.values.select_columns(features);
        let chosen = Samples::from_parts(chosen_features, chosen_values, samples.log_weights.clone())?;
        let mut options = GivenOptions::default();
        options.set(&FIT_OPTIONS, "dim", &dim.to_string())?;
        options.set(&FIT_OPTIONS, "landmarks", &landmarks.to_string())?;
        options.set(&FIT_OPTIONS, "scale", "none")?;
        // The default method is the diffusion map. There is no previous model to align with, and no progress to show.
        let model = fit(&chosen, &options, None, &())?;

        let modes = model.project(&chosen.values).transposed();
        let diagnostics = &model.summary.diagnostics;
        let timescales = diagnostics.timescales()[..modes.rows()].to_vec();
        Ok(Self { eigenvalues: diagnostics.eigenvalues.clone(), timescales, modes })
    }

    /// How far the worst mode of `reference` is from being kept by this map. Both are of the samples that have these
    /// weights.
    ///
    /// A mode is kept if its timescale is the same, and if this map's modes together explain it. Each of the two misses
    /// is divided by its tolerance, and the mismatch is the root of the sum of their squares.
    pub fn mismatch(&self, reference: &Self, weights: &[f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for (mode, wanted) in reference.modes.each_row().enumerate() {
            let ratio = self.timescales[mode] / reference.timescales[mode];
            let miss_in_timescale = ratio.ln().abs() / TIMESCALE_TOLERANCE.ln();
            // The modes of a map are orthogonal, so the shares of the variance that they explain add up.
            let explained: f64 = self.modes.each_row().map(|own| correlation(own, wanted, weights).powi(2)).sum();
            let miss_in_shape = (1.0 - explained).max(0.0) / (1.0 - LEAST_EXPLAINED);
            worst = worst.max(miss_in_timescale.hypot(miss_in_shape));
        }
        worst
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mismatch(timescale: f64, mode: [f64; 4]) -> f64 {
        let of_one_mode = |timescale: f64, mode: [f64; 4]| Spectrum {
            eigenvalues: Vec::new(),
            timescales: vec![timescale],
            modes: Matrix::from_values(4, mode.to_vec()),
        };
        of_one_mode(timescale, mode).mismatch(&of_one_mode(10.0, [1.0, 1.0, -1.0, -1.0]), &[1.0; 4])
    }

    #[test]
    fn a_tenth_in_the_timescale_or_in_the_variance_is_just_tolerated() {
        assert!(mismatch(10.0, [-2.0, -2.0, 2.0, 2.0]) < 1e-12);
        assert!((mismatch(11.0, [1.0, 1.0, -1.0, -1.0]) - 1.0).abs() < 1e-12);
        // Three times the mode, plus an independent one, explains 9/10 of it.
        assert!((mismatch(10.0, [4.0, 2.0, -2.0, -4.0]) - 1.0).abs() < 1e-12);
    }
}
