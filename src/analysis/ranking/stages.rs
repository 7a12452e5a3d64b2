//! Ranks the features by how much of the slow motions they carry, and selects a few that keep them.
//!
//! The order of the samples in time says what the slow motions are. Each feature gets a score for how much of those it
//! explains, and the fewest that carry them are selected. More are added until a reweighted diffusion map of the
//! selection keeps the modes of the map of all related features, since that is what a fit will make of them.

use super::carriers::carriers;
use super::explained::{bins_by_rank, explained_by_groups, score};
use super::motions::{MOST_MOTIONS, Motions};
use super::related::related_features;
use super::selection::{Selection, Target};
use super::spectrum::Spectrum;
use crate::analysis::spectral_gap::suggested_dim;
use crate::data::samples::Samples;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::order::{descending, rearranged};
use crate::support::progress::Progress;

/// A feature is related to a motion if it explains this share of it.
const LEAST_RELATED_SHARE: f64 = 0.04;
/// Only this many of the best features are tried.
const MOST_CANDIDATES: usize = 32;
/// The size of the rough maps on which every candidate is tried.
const ROUGH_ROWS: usize = 1000;
const ROUGH_LANDMARKS: usize = 150;
/// The size of the maps on which a selection is checked.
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
    /// Whether the samples show any motion in time. If not, the modes of the diffusion map stand in for those.
    pub follows_time: bool,
}

impl Ranking {
    /// Scores all features. It then selects among the best, adding one at a time until their own map keeps the modes.
    pub fn of(samples: &Samples, progress: &dyn Progress) -> Result<Self> {
        let few_samples = thinned(samples, ROUGH_ROWS);
        let many_samples = thinned(samples, EXACT_ROWS);

        progress.start("ranking", None);
        let has_states = related_features(&many_samples);
        let motions = Motions::find(samples, &has_states);
        let carriers = motions.as_ref().map(carriers).unwrap_or_default();
        let is_related = match &motions {
            Some(motions) => related_to(motions, &has_states, &carriers),
            None => has_states,
        };
        let related: Vec<usize> = (0..is_related.len()).filter(|&feature| is_related[feature]).collect();
        let dim = count_slow_modes(&many_samples, &related)?;
        // A target holds some samples, and the slow modes that the map of all related features finds in them.
        let rough = Target::new(few_samples, &related, dim, ROUGH_LANDMARKS)?;
        let exact = Target::new(many_samples, &related, dim, EXACT_LANDMARKS)?;
        let scores = match &motions {
            Some(motions) => scores(&motions.samples, &motions.values, &motions.timescales, &motions.weights),
            None => scores(&exact.samples, &exact.spectrum.modes, &exact.spectrum.timescales, &exact.weights),
        };

        progress.start("selecting", None);
        let selection = Selection::find(carriers, best_scoring(related, &scores), &rough, &exact)?;
        Ok(Self {
            scores,
            is_related,
            is_kept: selection.keeps_the_modes(),
            follows_time: motions.is_some(),
            selected: selection.features,
            timescales: [exact.spectrum.timescales, selection.timescales],
        })
    }
}

/// The score of each feature. `modes` has a row for each, with its value at each of the samples.
fn scores(samples: &Samples, modes: &Matrix, timescales: &[f64], weights: &[f64]) -> Vec<f64> {
    let of_feature = |feature: usize| score(&samples.values.column(feature), modes, timescales, weights);
    (0..samples.features.len()).map(of_feature).collect()
}

/// For each feature, whether it is related to the motions. Those that carry them are, and so is one that has to do with
/// the states and explains some of a motion. Rare states count as much as they were sampled.
fn related_to(motions: &Motions, has_states: &[bool], carriers: &[usize]) -> Vec<bool> {
    let equal_weights = vec![1.0; motions.samples.count()];
    let mut is_related = Vec::new();
    for (feature, &has_states) in has_states.iter().enumerate() {
        let is_candidate = has_states || motions.functions.iter().any(|functions| functions.feature == feature);
        let bins = bins_by_rank(&motions.samples.values.column(feature));
        let is_explained = |motion| explained_by_groups(motion, &bins, &equal_weights) > LEAST_RELATED_SHARE;
        is_related.push(carriers.contains(&feature) || (is_candidate && motions.values.each_row().any(is_explained)));
    }
    is_related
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
    Ok(suggested_dim(&spectrum.eigenvalues).unwrap_or(1).min(MOST_MOTIONS))
}

/// The best of these features, from the highest score down.
fn best_scoring(features: Vec<usize>, all_scores: &[f64]) -> Vec<usize> {
    let scores: Vec<f64> = features.iter().map(|&feature| all_scores[feature]).collect();
    let mut best = rearranged(features, &descending(&scores));
    best.truncate(MOST_CANDIDATES);
    best
}
