//! The samples of a running simulation, within a memory cap.
//!
//! A walker's samples are cut into stretches, which are kept or dropped whole, so that pairs of samples keep their lag.
//! Thinning is a knockout tournament: at level L, one stretch out of each 2^L consecutive ones survives, chosen by coin
//! tosses that ignore values and weights. Old and new samples survive with the same probability, so their weights need
//! no correction. The tosses depend only on the step and the walker, so a sample that loses needs no record at all.

use super::{Samples, Source, check_sample};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::random::{Purpose, stream};
use rand::Rng;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A full store holds at least this many stretches.
const MIN_STRETCHES: usize = 16;
/// Four times the longest lag, so that three quarters of the pairs stay.
const LONGEST_STRETCH: u64 = 32;
const MAX_LEVEL: u32 = 56;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Thinning {
    /// How many samples a stretch has.
    stretch: u64,
    level: u32,
}

#[derive(Clone)]
pub struct Store {
    samples: Samples,
    capacity: usize,
    seed: u64,
    stride: u64,
    thinning: Thinning,
    /// The stretch of each walker's last stored sample.
    latest: HashMap<u32, u64>,
}

impl Store {
    /// `stride` is the number of steps between two samples of a walker.
    pub fn new(features: Vec<Feature>, megabytes: f64, stride: i64, seed: u64) -> Result<Self> {
        // Steps and epochs are not counted. If they were, a stored run would be thinned otherwise when it restarts.
        let bytes_per_sample = (features.len() + 1) * size_of::<f64>() + size_of::<u32>();
        // Even, so that every sample has an opponent when the store is full.
        let capacity = ((megabytes * 1e6) as usize / bytes_per_sample) & !1;
        if capacity < MIN_STRETCHES {
            fail!(Usage, "`SAMPLE_MEMORY` of {megabytes} MB holds only {capacity} samples; raise it");
        }
        let thinning = Thinning { stretch: LONGEST_STRETCH.min(1 << (capacity / MIN_STRETCHES).ilog2()), level: 0 };
        let (samples, latest) = (Samples::new(features)?, HashMap::new());
        Ok(Self { samples, capacity, seed, stride: stride as u64, thinning, latest })
    }

    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn thinning(&self) -> Thinning {
        self.thinning
    }

    /// Prepares an empty store for the samples of one that was saved.
    pub fn resume_thinning(&mut self, thinning: Thinning) -> Result<()> {
        if !(1..=LONGEST_STRETCH).contains(&thinning.stretch) || thinning.level > MAX_LEVEL {
            fail!(Data, "the thinning of the samples is out of range; restore the file");
        }
        self.thinning = thinning;
        Ok(())
    }

    /// Has a store that is about to be thinned for the first time drop single samples, as state format 1 did.
    pub fn thin_singly_if_full(&mut self) {
        if self.thinning.level == 0 && self.samples.count() >= self.capacity {
            self.thinning.stretch = 1;
        }
    }

    /// How many offered samples each stored one stands for.
    pub fn multiplicity(&self) -> u64 {
        1 << self.thinning.level
    }

    /// How many samples the stored ones stand for.
    pub fn represented(&self) -> u64 {
        self.multiplicity().saturating_mul(self.samples.count() as u64)
    }

    /// The mean length of a walker's trajectory, in samples.
    pub fn represented_per_walker(&self) -> f64 {
        self.represented() as f64 / self.latest.len().max(1) as f64
    }

    /// Whether offering a sample would change anything.
    pub fn is_changed_by(&self, source: &Source) -> bool {
        let begins_tournament = self.stretch_of(source).is_multiple_of(self.multiplicity());
        self.survives(source) || (self.samples.count() >= self.capacity && begins_tournament)
    }

    /// Offers a sample, and says whether it has survived the thinning so far.
    pub fn offer(&mut self, source: Source, values: &[f64], log_weight: f64) -> Result<bool> {
        check_sample(&self.samples.features, values, log_weight)?;
        while self.samples.count() >= self.capacity && self.is_changed_by(&source) {
            self.halve()?;
        }
        let survives = self.survives(&source);
        if survives {
            self.samples.push_from(source, values, log_weight)?;
            self.mark_gap(self.samples.count() - 1);
        }
        Ok(survives)
    }

    /// Whether the first walker would have added a sample on one of these steps.
    pub fn would_keep_any(&self, steps: std::ops::Range<i64>) -> bool {
        let first = (steps.start.max(0) as u64).next_multiple_of(self.stride) as i64;
        let sampled = (first..steps.end).step_by(self.stride as usize);
        sampled.take(1 << 20).any(|step| self.survives(&Source { step, ..Source::default() }))
    }

    fn stretch_of(&self, source: &Source) -> u64 {
        source.step.max(0) as u64 / self.stride / self.thinning.stretch
    }

    fn survives(&self, source: &Source) -> bool {
        (0..self.thinning.level).all(|round| self.wins(source, round))
    }

    /// Whether a sample's stretch beats its neighbour in a round.
    fn wins(&self, source: &Source, round: u32) -> bool {
        let (seed, contestant) = (self.seed ^ (u64::from(source.walker) << 32), self.stretch_of(source) >> round);
        let toss: bool = stream(seed, Purpose::Thinning, (u64::from(round) << 56) | (contestant >> 1)).random();
        toss == (contestant & 1 == 1)
    }

    fn halve(&mut self) -> Result<()> {
        if self.thinning.level == MAX_LEVEL {
            fail!(Data, "the samples cannot be thinned any further; raise `SAMPLE_MEMORY`");
        }
        let winners = Vec::from_iter(self.samples.sources.iter().map(|source| self.wins(source, self.thinning.level)));
        self.samples.values.retain_rows(|row| winners[row]);
        retain_positions(&mut self.samples.log_weights, |row| winners[row]);
        retain_positions(&mut self.samples.sources, |row| winners[row]);
        self.thinning.level += 1;
        self.latest.clear();
        (0..self.samples.count()).for_each(|row| self.mark_gap(row));
        Ok(())
    }

    fn mark_gap(&mut self, row: usize) {
        let source = self.samples.sources[row];
        let stretch = self.stretch_of(&source);
        let has_skipped = self.latest.insert(source.walker, stretch).is_some_and(|before| stretch > before + 1);
        // Single samples would all follow gaps, and a lag that has grown is better than no pairs.
        self.samples.sources[row].after_gap |= has_skipped && self.thinning.stretch > 1;
    }
}

#[cfg(test)]
mod tests {
    use super::super::lagged_pairs;
    use super::*;

    /// Two walkers take turns, each in a state of its own, and the second state has a ninth of the weight.
    fn thinned(skips_losers: bool) -> Store {
        let mut store = Store::new(vec![Feature::new("state"), Feature::new("time")], 0.1, 5, 3).unwrap();
        for (time, walker) in (0..49_152).flat_map(|time| [(time, 0), (time, 1)]) {
            let (source, state) = (Source { step: 5 * time, walker, ..Source::default() }, f64::from(walker));
            if store.is_changed_by(&source) || !skips_losers {
                store.offer(source, &[state, time as f64], -state * 9f64.ln()).unwrap();
            }
            assert!(store.samples().count() * 28 <= 100_000);
        }
        store
    }

    #[test]
    fn thinning_respects_the_cap_and_the_populations() {
        let store = thinned(false);
        let samples = store.samples();
        assert_eq!((store.multiplicity(), store.represented()), (32, 2 * 49_152));
        for (row, time) in samples.values.column(1).into_iter().enumerate() {
            assert_eq!(time as usize / 1024, row / 64, "old and new samples are equally dense");
            assert_eq!(samples.sources[row].step, 5 * time as i64);
        }
        let weights: Vec<_> = samples.log_weights.iter().map(|value| value.exp()).collect();
        let minor: f64 = weights.iter().zip(samples.values.column(0)).map(|(weight, state)| weight * state).sum();
        assert!((minor / weights.iter().sum::<f64>() - 0.1).abs() < 0.01);
    }

    #[test]
    fn thinning_keeps_the_lag_and_most_pairs() {
        let store = thinned(false);
        let sources = &store.samples().sources;
        let pairs = lagged_pairs(sources, 8);
        assert!(4 * pairs.len() >= 3 * sources.len());
        for [earlier, later] in pairs.into_iter().map(|pair| pair.map(|row| sources[row])) {
            assert_eq!((later.step - earlier.step, later.walker), (8 * 5, earlier.walker));
        }
    }

    #[test]
    fn samples_that_change_nothing_need_not_be_offered() {
        assert_eq!(thinned(true).samples().sources, thinned(false).samples().sources);
    }
}
