//! Which features carry the slow motions, and a few that keep the leading timescales of the reweighted diffusion map.
//! Features that are noise are set aside first. The others are added one at a time, each the one that helps most.

use crate::analysis::report::suggested_dim;
use crate::analysis::states::Partition;
use crate::data::samples::{Points, Samples, origins, successive_pairs};
use crate::learning::{FIT_OPTIONS, fit};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance};
use crate::support::numerics::weights::relative;
use crate::support::options::GivenOptions;
use crate::support::progress::Progress;

/// The most leading modes that a selection has to keep, and by what factor their timescales may be off.
const MODES: usize = 3;
const TOLERANCE: f64 = 1.1;
/// The share of each of those modes that the modes of the selection must explain.
const EXPLAINED: f64 = 0.9;
const MOST_SELECTED: usize = 20;
/// Only this many of the best features are tried.
const CANDIDATES: usize = 32;
/// The rows that a trial is fitted to, and those that the result is checked on.
const ROWS: (usize, usize) = (1000, 20_000);
const BINS: usize = 16;
/// A correlation counts if it is this large, and this many standard deviations of chance.
const RELATED: (f64, f64) = (0.2, 5.0);

pub struct Ranking {
    /// For each feature, the share of the slow modes that it explains by itself.
    pub scores: Vec<f64>,
    /// Whether it has to do with the slow motions at all.
    pub is_related: Vec<bool>,
    pub selected: Vec<usize>,
    /// In steps of the Markov chain, from all related features and from the selected ones.
    pub timescales: [Vec<f64>; 2],
    pub is_kept: bool,
}

/// A diffusion map of some of the features.
struct Spectrum {
    eigenvalues: Vec<f64>,
    timescales: Vec<f64>,
    /// A row per mode.
    modes: Matrix,
}

fn thinned(samples: &Samples, most: usize) -> Samples {
    samples.select(&Vec::from_iter((0..samples.count()).step_by(samples.count().div_ceil(most))))
}

impl Spectrum {
    fn of(samples: &Samples, features: &[usize], dim: usize, landmarks: usize) -> Result<Self> {
        let (values, chosen) =
            (samples.values.select_columns(features), features.iter().map(|&at| samples.features[at].clone()));
        let (part, mut given) =
            (Samples::from_parts(chosen.collect(), values, samples.log_weights.clone())?, GivenOptions::default());
        for (name, text) in [("dim", dim.to_string()), ("landmarks", landmarks.to_string()), ("scale", "none".into())] {
            given.set(&FIT_OPTIONS, name, &text)?;
        }
        let model = fit(&part, &given, None, &())?;
        let (diagnostics, modes) = (&model.summary.diagnostics, model.project(&part.values).transposed());
        Ok(Self { eigenvalues: diagnostics.eigenvalues.clone(), timescales: diagnostics.timescales(), modes })
    }

    /// How far the worst mode of `reference` is from being kept. Up to 1 is good enough.
    fn mismatch(&self, reference: &Self, weights: &[f64]) -> f64 {
        let of_mode = |(mode, wanted): (usize, &[f64])| {
            let explained: f64 = self.modes.each_row().map(|own| correlation(own, wanted, weights).powi(2)).sum();
            let timescale = (self.timescales[mode] / reference.timescales[mode]).ln().abs() / TOLERANCE.ln();
            timescale.hypot((1.0 - explained).max(0.0) / (1.0 - EXPLAINED))
        };
        reference.modes.each_row().enumerate().map(of_mode).fold(0.0, f64::max)
    }
}

/// The share of the variance of `target` that lies between the groups.
fn explained_by_groups(target: &[f64], groups: &[usize], weights: &[f64]) -> f64 {
    let mut sums = vec![(0.0, 0.0); groups.iter().max().map_or(0, |last| last + 1)];
    for ((value, &group), weight) in target.iter().zip(groups).zip(weights) {
        sums[group] = (sums[group].0 + weight * value, sums[group].1 + weight);
    }
    let means = Vec::from_iter(groups.iter().map(|&group| sums[group].0 / sums[group].1));
    let variance = covariance(target, target, weights);
    if variance > 0.0 { covariance(&means, &means, weights) / variance } else { 0.0 }
}

/// The features that differ between states, and those that move with one of these. Without states, it is those that are
/// slow themselves. A kernel on all features would be blind if most of them were noise.
fn related_features(samples: &Samples) -> Vec<bool> {
    let (partition, pairs, uniform) =
        (Partition::find(samples), successive_pairs(&samples.sources), vec![1.0; samples.count()]);
    let (labels, columns) =
        (partition.labels(), Points::measure(samples, false).gather(0..samples.count()).transposed());
    let memory = |column: &[f64]| {
        let [before, after] = [0, 1].map(|end| Vec::from_iter(pairs.iter().map(|pair| column[pair[end]])));
        correlation(&before, &after, &uniform[..pairs.len()])
    };
    let memories = Vec::from_iter(columns.each_row().map(memory));
    // A column that is slow has few independent values, and resembles anything by chance more easily.
    let counts = |strength: f64, memory: f64| {
        let independent = samples.count() as f64 * (1.0 - memory.max(0.0)) / (1.0 + memory.max(0.0));
        strength > RELATED.0.max(RELATED.1 / independent.sqrt()).min(0.8)
    };
    let is_seed = |&at: &usize| match partition.states.len() {
        1 => counts(memories[at], 0.0),
        _ => counts(explained_by_groups(columns.row(at), &labels, &uniform).sqrt(), memories[at]),
    };
    let seeds = Vec::from_iter((0..columns.rows()).filter(is_seed));
    let mut is_related = vec![seeds.is_empty(); samples.features.len()];
    for (at, feature) in origins(&samples.features).enumerate() {
        let follows = |&seed: &usize| {
            counts(correlation(columns.row(at), columns.row(seed), &uniform).abs(), memories[at].min(memories[seed]))
        };
        is_related[feature] |= seeds.contains(&at) || seeds.iter().take(64).any(follows);
    }
    is_related
}

fn score(values: &[f64], reference: &Spectrum, weights: &[f64]) -> f64 {
    let (mut order, mut bins) = (Vec::from_iter(0..values.len()), vec![0; values.len()]);
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    // Equal values share a bin, or a constant would be binned by the time.
    let first_rank = |row: usize| order.partition_point(|&other| values[other] < values[row]);
    (0..values.len()).for_each(|row| bins[row] = first_rank(row) * BINS / values.len());
    let timescales = &reference.timescales[..reference.modes.rows()];
    let shares =
        reference.modes.each_row().zip(timescales).map(|(mode, time)| time * explained_by_groups(mode, &bins, weights));
    shares.sum::<f64>() / timescales.iter().sum::<f64>()
}

impl Ranking {
    pub fn of(samples: &Samples, progress: &dyn Progress) -> Result<Self> {
        let (few, many) = (thinned(samples, ROWS.0), thinned(samples, ROWS.1));
        let (few_weights, weights) = (relative(&few.log_weights), relative(&many.log_weights));
        progress.start("ranking", None);
        let is_related = related_features(&many);
        let mut candidates = Vec::from_iter((0..is_related.len()).filter(|&feature| is_related[feature]));
        let dim = suggested_dim(&Spectrum::of(&many, &candidates, 1, 500)?.eigenvalues).unwrap_or(1).min(MODES);
        let (rough, reference) =
            (Spectrum::of(&few, &candidates, dim, 150)?, Spectrum::of(&many, &candidates, dim, 1000)?);
        let scores =
            Vec::from_iter((0..is_related.len()).map(|at| score(&many.values.column(at), &reference, &weights)));
        candidates.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        candidates.truncate(CANDIDATES);

        progress.start("selecting", None);
        let (mut selected, mut best) = (Vec::new(), None::<(f64, usize, Vec<f64>)>);
        while selected.len() < MOST_SELECTED && best.as_ref().is_none_or(|best| best.0 > 1.0) {
            let trial = |(place, &feature): (usize, &usize)| {
                let spectrum = Spectrum::of(&few, &[&selected[..], &[feature]].concat(), dim, 150).ok()?;
                Some((spectrum.mismatch(&rough, &few_weights), place))
            };
            let trials = candidates.iter().enumerate().filter_map(trial);
            let Some((_, place)) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            selected.push(candidates.remove(place));
            let Ok(spectrum) = Spectrum::of(&many, &selected, dim, 1000) else { continue };
            let mismatch = spectrum.mismatch(&reference, &weights);
            if best.as_ref().is_none_or(|best| mismatch < best.0) {
                best = Some((mismatch, selected.len(), spectrum.timescales[..dim].to_vec()));
            }
        }
        let Some((mismatch, count, kept)) = best else {
            fail!(Data, "no diffusion map can be fitted to a few of these features; check them")
        };
        selected.truncate(count);
        Ok(Self {
            scores,
            is_related,
            selected,
            timescales: [reference.timescales[..dim].to_vec(), kept],
            is_kept: mismatch <= 1.0,
        })
    }
}
