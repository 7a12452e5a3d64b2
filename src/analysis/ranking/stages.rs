//! Ranks the features by how much of the slow motions they carry, and selects a few that keep them.
//!
//! Features that are noise are set aside first. A reweighted diffusion map of the others then says what the slow modes
//! are. Each feature gets a score for how much of those it explains, and the best are the candidates for the selection.

use super::explained::score;
use super::related::related_features;
use super::selection::{Selection, Target};
use super::spectrum::Spectrum;
use crate::analysis::report::suggested_dim;
use crate::data::samples::Samples;
use crate::support::error::Result;
use crate::support::numerics::order::{descending, rearranged};
use crate::support::progress::Progress;

/// The most leading modes that a selection has to keep.
const MOST_MODES: usize = 3;
/// Only this many of the best features are tried.
const MOST_CANDIDATES: usize = 32;
/// The size of the rough maps on which every candidate is tried.
const ROUGH_ROWS: usize = 1000;
const ROUGH_LANDMARKS: usize = 150;
/// The size of the maps that give the scores, and on which a selection is checked.
const EXACT_ROWS: usize = 20_000;
const EXACT_LANDMARKS: usize = 1000;
/// The landmarks of the map that only counts the slow modes.
const COUNTING_LANDMARKS: usize = 500;

pub struct Ranking {
    /// For each feature, the share of the slow modes that it explains by itself.
    pub scores: Vec<f64>,
    /// For each feature, whether it has to do with the slow motions at all.
    pub is_related: Vec<bool>,
    /// The positions of the selected features, in the order of their selection.
    pub selected: Vec<usize>,
    /// In steps of the map's Markov chain: first from all related features, and then from the selected ones.
    pub timescales: [Vec<f64>; 2],
    /// Whether the selected features keep the slow modes.
    pub is_kept: bool,
}

impl Ranking {
    /// Scores all features. It then selects among the best, adding one at a time until their own map keeps the modes.
    pub fn of(samples: &Samples, progress: &dyn Progress) -> Result<Self> {
        let few_samples = thinned(samples, ROUGH_ROWS);
        let many_samples = thinned(samples, EXACT_ROWS);

        progress.start("ranking", None);
        let is_related = related_features(&many_samples);
        let related: Vec<usize> = (0..is_related.len()).filter(|&feature| is_related[feature]).collect();
        let dim = count_slow_modes(&many_samples, &related)?;
        // A target holds some samples, and the slow modes that the map of all related features finds in them.
        let rough = Target::new(few_samples, &related, dim, ROUGH_LANDMARKS)?;
        let exact = Target::new(many_samples, &related, dim, EXACT_LANDMARKS)?;
        let mut scores = Vec::new();
        for feature in 0..samples.features.len() {
            scores.push(score(&exact.samples.values.column(feature), &exact.spectrum, &exact.weights));
        }

        progress.start("selecting", None);
        let selection = Selection::find(best_scoring(related, &scores), &rough, &exact)?;
        Ok(Self {
            scores,
            is_related,
            is_kept: selection.keeps_the_modes(),
            selected: selection.features,
            timescales: [exact.spectrum.timescales, selection.timescales],
        })
    }
}

/// At most so many of the samples, evenly spread.
fn thinned(samples: &Samples, most: usize) -> Samples {
    let stride = samples.count().div_ceil(most);
    let rows: Vec<usize> = (0..samples.count()).step_by(stride).collect();
    samples.select(&rows)
}

/// The number of modes before the widest gap in the spectrum of these features.
fn count_slow_modes(samples: &Samples, features: &[usize]) -> Result<usize> {
    // A map with 1 mode is enough, since a fit reports the eigenvalues of further modes too.
    let spectrum = Spectrum::of(samples, features, 1, COUNTING_LANDMARKS)?;
    Ok(suggested_dim(&spectrum.eigenvalues).unwrap_or(1).min(MOST_MODES))
}

/// The best of these features, from the highest score down.
fn best_scoring(features: Vec<usize>, all_scores: &[f64]) -> Vec<usize> {
    let scores: Vec<f64> = features.iter().map(|&feature| all_scores[feature]).collect();
    let mut best = rearranged(features, &descending(&scores));
    best.truncate(MOST_CANDIDATES);
    best
}
