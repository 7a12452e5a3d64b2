//! The samples of a running simulation, within a memory cap.
//!
//! A walker's samples are cut into blocks, which are kept or dropped whole, so that pairs of samples keep their lag.
//! Thinning is a knockout tournament: at level L, one block out of each 2^L consecutive ones survives, chosen by coin
//! tosses that ignore values and weights. Old and new samples survive with the same probability, so their weights need
//! no correction. The tosses depend only on the step and the walker, so a sample that loses needs no record at all.
//!
//! A *walker* is one of the simulations that share the store. A *stretch* is a run of its samples with no gap between
//! them, and pairs are taken only within one.

use super::motions::Motions;
use super::row::{Energies, Row};
use super::sources::{Source, StretchCounter, gaps};
use super::training_set::{Samples, check_sample};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::random::{Purpose, stream};
use crate::support::storage::BYTES_PER_MEGABYTE;
use rand::Rng;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::ops::Range;

/// A full store holds at least this many blocks.
const FEWEST_BLOCKS: usize = 16;
/// A block lasts this many of the longest lags, so that three quarters of the pairs lie within one.
const LAGS_PER_BLOCK: u64 = 4;
/// Each toss has a number of its own. This many low bits of it say which two contestants meet, and the higher ones say
/// in which round. The same number limits the rounds.
const BITS_OF_CONTESTANTS: u32 = 56;
const MAX_LEVEL: u32 = BITS_OF_CONTESTANTS;
/// The seed of a toss has the walker above this many bits.
const BITS_BELOW_WALKER: u32 = 32;
/// How many samples are looked at, to tell whether any would have been kept.
const MOST_SAMPLES_TRIED: usize = 1 << 20;

/// What a run has chosen for its store.
#[derive(Clone, Copy)]
pub struct StorePlan {
    pub megabytes: f64,
    /// The steps between two samples of a walker.
    pub stride: i64,
    /// The steps of the longest lag across which pairs of samples must survive the thinning.
    pub longest_lag: i64,
    pub seed: u64,
}

/// How far the thinning has come. A state file holds it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Thinning {
    /// How many samples a block has.
    #[serde(rename = "stretch")]
    block: u64,
    /// How many rounds have been played.
    level: u32,
}

#[derive(Clone)]
pub struct Store {
    samples: Samples,
    /// One for each sample.
    energies: Vec<Option<Energies>>,
    /// These are never thinned.
    pub motions: Motions,
    capacity: usize,
    seed: u64,
    stride: u64,
    thinning: Thinning,
    /// The block of each walker's last stored sample.
    latest_blocks: HashMap<u32, u64>,
    stretches: StretchCounter,
}

impl Store {
    /// An empty store, with as much room as the plan's memory gives and with blocks that suit its longest lag.
    pub fn new(features: Vec<Feature>, plan: StorePlan) -> Result<Self> {
        // Only the values, the log-weight and the walker are counted. Counting more would change the capacity, and a
        // saved run would then be thinned differently when it restarts.
        let bytes_per_sample = (features.len() + 1) * size_of::<f64>() + size_of::<u32>();
        let room = (plan.megabytes * BYTES_PER_MEGABYTE) as usize / bytes_per_sample;
        // Even, so that every sample has an opponent when the store is full.
        let capacity = room - room % 2;
        if capacity < FEWEST_BLOCKS {
            fail!(Usage, "`SAMPLE_MEMORY` of {} MB holds only {capacity} samples; raise it", plan.megabytes);
        }
        let stride = plan.stride as u64;
        let wanted_block = LAGS_PER_BLOCK * (plan.longest_lag as u64).div_ceil(stride);
        let largest_block = 1 << (capacity / FEWEST_BLOCKS).ilog2();
        Ok(Self {
            motions: Motions::new(features.len()),
            samples: Samples::new(features)?,
            energies: Vec::new(),
            capacity,
            seed: plan.seed,
            stride,
            thinning: Thinning { block: wanted_block.min(largest_block), level: 0 },
            latest_blocks: HashMap::new(),
            stretches: StretchCounter::default(),
        })
    }

    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// What the log-weight of each sample is made of, if that is known.
    pub fn energies(&self) -> &[Option<Energies>] {
        &self.energies
    }

    pub fn into_samples(self) -> Samples {
        self.samples
    }

    /// The stored samples, in the form in which an empty store can be offered them again.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let follow_gaps = gaps(&self.samples.sources);
        self.samples.sources.iter().enumerate().map(move |(index, source)| Row {
            step: source.step,
            walker: source.walker,
            epoch: source.epoch,
            follows_gap: follow_gaps[index],
            log_weight: self.samples.log_weights[index],
            energies: self.energies[index],
            values: self.samples.values.row(index).to_vec(),
        })
    }

    /// The most samples that it holds.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    fn is_full(&self) -> bool {
        self.samples.count() >= self.capacity
    }

    pub fn thinning(&self) -> Thinning {
        self.thinning
    }

    /// Prepares an empty store for the samples of one that was saved.
    pub fn resume_thinning(&mut self, thinning: Thinning) -> Result<()> {
        let block_fits = (1..=self.capacity as u64).contains(&thinning.block);
        if !block_fits || thinning.level > MAX_LEVEL {
            fail!(Data, "the thinning of the samples is out of range; restore the file");
        }
        self.thinning = thinning;
        Ok(())
    }

    /// If the store is about to be thinned for the first time, shrinks its blocks to single samples. A state file of
    /// format 1 was thinned in that way, and must be read back alike.
    pub fn thin_singly_if_full(&mut self) {
        if self.thinning.level == 0 && self.is_full() {
            self.thinning.block = 1;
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
        let walkers = self.latest_blocks.len().max(1);
        self.represented() as f64 / walkers as f64
    }

    /// Whether offering a sample would change anything: it would be kept, or it would start a round of thinning.
    pub fn is_changed_by(&self, row: &Row) -> bool {
        // Each 2^L consecutive blocks play one tournament. A full store is thinned when the next one begins.
        let begins_tournament = self.block_of(row.step).is_multiple_of(self.multiplicity());
        self.survives(row.step, row.walker) || (self.is_full() && begins_tournament)
    }

    /// Offers a sample, and says whether it has survived the thinning so far.
    pub fn offer(&mut self, row: &Row) -> Result<bool> {
        check_sample(&self.samples.features, &row.values, row.log_weight)?;
        while self.is_full() && self.is_changed_by(row) {
            self.halve()?;
        }
        if !self.survives(row.step, row.walker) {
            return Ok(false);
        }
        let stretch = self.next_stretch(row.step, row.walker, row.follows_gap);
        let source = Source { step: row.step, time: row.step as f64, walker: row.walker, stretch, epoch: row.epoch };
        self.samples.push_from(source, &row.values, row.log_weight)?;
        self.energies.push(row.energies);
        Ok(true)
    }

    /// Whether the first walker would have added a sample on one of these steps.
    pub fn would_keep_any(&self, steps: Range<i64>) -> bool {
        let first = (steps.start.max(0) as u64).next_multiple_of(self.stride) as i64;
        let sampled_steps = (first..steps.end).step_by(self.stride as usize);
        sampled_steps.take(MOST_SAMPLES_TRIED).any(|step| self.survives(step, 0))
    }

    /// The number of the block that the sample of a step is in.
    fn block_of(&self, step: i64) -> u64 {
        step.max(0) as u64 / self.stride / self.thinning.block
    }

    /// Whether a sample's block has won every round so far.
    fn survives(&self, step: i64, walker: u32) -> bool {
        (0..self.thinning.level).all(|round| self.wins(step, walker, round))
    }

    /// Whether a sample's block wins in a round. A contestant is a group of 2^round consecutive blocks, and each even
    /// one meets the next. Both get the same toss, since `stream` gives the same random numbers for the same seed and
    /// toss number, so exactly one of them wins.
    fn wins(&self, step: i64, walker: u32, round: u32) -> bool {
        let contestant = self.block_of(step) >> round;
        let seed = self.seed ^ (u64::from(walker) << BITS_BELOW_WALKER);
        let toss_number = (u64::from(round) << BITS_OF_CONTESTANTS) | (contestant / 2);
        let later_one_wins: bool = stream(seed, Purpose::Thinning, toss_number).random();
        let is_later_one = contestant % 2 == 1;
        later_one_wins == is_later_one
    }

    /// Plays one more round, and drops the losers.
    fn halve(&mut self) -> Result<()> {
        let round = self.thinning.level;
        if round == MAX_LEVEL {
            fail!(Data, "the samples cannot be thinned any further; raise `SAMPLE_MEMORY`");
        }
        let sources = &self.samples.sources;
        let winners: Vec<bool> = sources.iter().map(|source| self.wins(source.step, source.walker, round)).collect();
        let mut follow_gaps = gaps(sources);
        self.samples.values.retain_rows(|row| winners[row]);
        retain_positions(&mut self.samples.log_weights, |row| winners[row]);
        retain_positions(&mut self.samples.sources, |row| winners[row]);
        retain_positions(&mut self.energies, |row| winners[row]);
        retain_positions(&mut follow_gaps, |row| winners[row]);
        self.thinning.level += 1;

        // The losers leave new gaps, so the stretches are counted again.
        self.latest_blocks.clear();
        self.stretches = StretchCounter::default();
        for (row, follows_gap) in follow_gaps.into_iter().enumerate() {
            let Source { step, walker, .. } = self.samples.sources[row];
            self.samples.sources[row].stretch = self.next_stretch(step, walker, follows_gap);
        }
        Ok(())
    }

    /// The stretch of a walker's next stored sample. A new one also begins where blocks have been dropped.
    fn next_stretch(&mut self, step: i64, walker: u32, follows_gap: bool) -> u32 {
        let block = self.block_of(step);
        let block_before = self.latest_blocks.insert(walker, block);
        let has_skipped = block_before.is_some_and(|before| block > before + 1);
        // If blocks are single samples, nearly every one would begin a stretch and no pairs would be left. A lag that
        // has grown is the lesser harm, so dropped blocks then make no gap.
        let is_broken = has_skipped && self.thinning.block > 1;
        self.stretches.next(walker, follows_gap || is_broken)
    }
}

#[cfg(test)]
mod tests {
    use super::super::pairs::lagged_pairs;
    use super::*;

    const STRIDE: i64 = 5;

    /// Two walkers take turns, each in a state of its own, and the second state has a ninth of the weight.
    fn thinned(longest_lag: i64, skips_losers: bool) -> Store {
        let plan = StorePlan { megabytes: 0.1, stride: STRIDE, longest_lag, seed: 3 };
        let mut store = Store::new(vec![Feature::new("state"), Feature::new("time")], plan).unwrap();
        for time in 0..49_152 {
            for walker in 0..2 {
                let state = f64::from(walker);
                let row = Row {
                    step: STRIDE * time,
                    walker,
                    log_weight: -state * 9f64.ln(),
                    energies: Some(Energies { built_in: time as f64, external: state, wall: 0.0 }),
                    values: vec![state, time as f64],
                    ..Row::default()
                };
                if store.is_changed_by(&row) || !skips_losers {
                    store.offer(&row).unwrap();
                }
                assert!(store.samples().count() * 28 <= 100_000);
            }
        }
        store
    }

    #[test]
    fn thinning_respects_the_cap_and_the_populations() {
        let store = thinned(8 * STRIDE, false);
        let samples = store.samples();
        assert_eq!((store.multiplicity(), store.represented()), (32, 2 * 49_152));
        for (row, time) in samples.values.column(1).into_iter().enumerate() {
            assert_eq!(time as usize / 1024, row / 64, "old and new samples are equally dense");
            assert_eq!(samples.sources[row].step, STRIDE * time as i64);
            assert_eq!(store.energies[row].unwrap().built_in, time);
        }
        let weights: Vec<_> = samples.log_weights.iter().map(|value| value.exp()).collect();
        let minor: f64 = weights.iter().zip(samples.values.column(0)).map(|(weight, state)| weight * state).sum();
        assert!((minor / weights.iter().sum::<f64>() - 0.1).abs() < 0.01);
    }

    #[test]
    fn thinning_keeps_most_pairs_across_the_longest_lag() {
        for lag in [8 * STRIDE, 32 * STRIDE] {
            let store = thinned(lag, false);
            let sources = &store.samples().sources;
            let pairs = lagged_pairs(sources, lag as f64);
            assert!(4 * pairs.len() >= 3 * sources.len());
            for [earlier, later] in pairs {
                assert_eq!(sources[later].step - sources[earlier].step, lag);
                assert_eq!(sources[later].walker, sources[earlier].walker);
            }
        }
    }

    #[test]
    fn samples_that_change_nothing_need_not_be_offered() {
        assert_eq!(thinned(8 * STRIDE, true).samples().sources, thinned(8 * STRIDE, false).samples().sources);
    }
}
