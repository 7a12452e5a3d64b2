//! Selects a few features whose diffusion map keeps the slow modes of the map of many.
//!
//! Features are added one at a time, each the one that helps most. The mismatch of a map says how far it is from
//! keeping the modes. All candidates are tried on a small, rough map. The best is then checked on a large one.

use super::spectrum::{Spectrum, TOLERATED_MISMATCH};
use crate::data::samples::Samples;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::relative;

pub const MOST_SELECTED: usize = 20;

/// Some samples, and the modes in them that a selection has to keep.
pub struct Target {
    pub samples: Samples,
    pub weights: Vec<f64>,
    /// The modes to keep, with their timescales.
    pub spectrum: Spectrum,
    /// The number of landmarks, which are the samples that a map is built on, in every map of these samples.
    landmarks: usize,
}

/// Some features, and how well their map keeps the modes of a target.
pub struct Selection {
    pub features: Vec<usize>,
    pub timescales: Vec<f64>,
    mismatch: f64,
}

impl Target {
    /// The modes to keep are the leading `dim` of the map of these features.
    pub fn new(samples: Samples, features: &[usize], dim: usize, landmarks: usize) -> Result<Self> {
        let spectrum = Spectrum::of(&samples, features, dim, landmarks)?;
        Ok(Self { weights: relative(&samples.log_weights), samples, spectrum, landmarks })
    }

    /// Fits a map to these features, and measures how far its modes and timescales are from those of the target. Gives
    /// nothing if no map can be fitted.
    fn try_features(&self, features: &[usize]) -> Option<Selection> {
        let dim = self.spectrum.modes.rows();
        let spectrum = Spectrum::of(&self.samples, features, dim, self.landmarks).ok()?;
        let mismatch = spectrum.mismatch(&self.spectrum, &self.weights);
        Some(Selection { features: features.to_vec(), timescales: spectrum.timescales, mismatch })
    }

    /// The position of the candidate that gives the lowest mismatch together with the features that are selected
    /// already.
    fn most_helpful(&self, selected: &[usize], candidates: &[usize]) -> Option<usize> {
        let mut best_position = None;
        let mut lowest_mismatch = f64::INFINITY;
        for (position, &candidate) in candidates.iter().enumerate() {
            let mut features = selected.to_vec();
            features.push(candidate);
            let Some(trial) = self.try_features(&features) else { continue };
            if best_position.is_none() || trial.mismatch < lowest_mismatch {
                best_position = Some(position);
                lowest_mismatch = trial.mismatch;
            }
        }
        best_position
    }
}

impl Selection {
    /// Adds candidates to the features that are `selected` already, until the modes of `exact` are kept. If they never
    /// are, this gives the best selection on the way. Each candidate is chosen on `rough`, which has fewer samples and
    /// is quicker.
    pub fn find(mut selected: Vec<usize>, mut candidates: Vec<usize>, rough: &Target, exact: &Target) -> Result<Self> {
        candidates.retain(|candidate| !selected.contains(candidate));
        let mut best = if selected.is_empty() { None } else { exact.try_features(&selected) };
        while selected.len() < MOST_SELECTED && !best.as_ref().is_some_and(Self::keeps_the_modes) {
            let Some(position) = rough.most_helpful(&selected, &candidates) else { break };
            selected.push(candidates.remove(position));
            let Some(selection) = exact.try_features(&selected) else { continue };
            if best.as_ref().is_none_or(|best| selection.mismatch < best.mismatch) {
                best = Some(selection);
            }
        }
        let Some(best) = best else {
            fail!(Data, "no diffusion map can be fitted to a few of these features; check them")
        };
        Ok(best)
    }

    pub fn keeps_the_modes(&self) -> bool {
        self.mismatch <= TOLERATED_MISMATCH
    }
}
