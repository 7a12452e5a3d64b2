//! The samples of a running simulation, within a memory cap.
//!
//! Thinning is a knockout tournament: at level L, one sample out of each 2^L consecutive ones survives,
//! chosen by coin tosses that ignore its value and weight. Old and new samples survive with the same
//! probability, so their weights need no correction, and walkers that take turns cannot alias.

use super::{Samples, Source, check_sample};
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::retain_positions;
use crate::support::numerics::random::{Purpose, stream};
use rand::Rng;
use std::collections::HashSet;

const MIN_CAPACITY: usize = 16;

pub struct Store {
    samples: Samples,
    capacity: usize,
    seed: u64,
    offered: u64,
    level: u32,
}

impl Store {
    pub fn new(features: Vec<Feature>, megabytes: f64, seed: u64) -> Result<Self> {
        // Steps and epochs are not counted. If they were, a stored run would be thinned otherwise when it restarts.
        let bytes_per_sample = (features.len() + 1) * size_of::<f64>() + size_of::<u32>();
        // Even, so that every sample has an opponent when the store is full.
        let capacity = ((megabytes * 1e6) as usize / bytes_per_sample) & !1;
        if capacity < MIN_CAPACITY {
            fail!(Usage, "`SAMPLE_MEMORY` of {megabytes} MB holds only {capacity} samples; raise it");
        }
        Ok(Self { samples: Samples::new(features)?, capacity, seed, offered: 0, level: 0 })
    }

    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// How many offered samples each stored one stands for.
    pub fn multiplicity(&self) -> u64 {
        1 << self.level
    }

    pub fn offered(&self) -> u64 {
        self.offered
    }

    /// The mean length of a walker's trajectory, in samples.
    pub fn offered_per_walker(&self) -> f64 {
        let walkers: HashSet<_> =
            self.samples.sources.chunk_by(|a, b| a.walker == b.walker).map(|run| run[0].walker).collect();
        self.offered as f64 / walkers.len().max(1) as f64
    }

    /// Offers a sample, which is kept if it survives the thinning so far.
    pub fn offer(&mut self, source: Source, values: &[f64], log_weight: f64) -> Result<()> {
        check_sample(&self.samples.features, values, log_weight)?;
        if self.offered == (self.capacity as u64) << self.level {
            self.halve();
        }
        if (0..self.level).all(|round| wins(self.seed, round, self.offered >> round)) {
            self.samples.push_from(source, values, log_weight)?;
        }
        self.offered += 1;
        Ok(())
    }

    fn halve(&mut self) {
        let survives = |row: usize| wins(self.seed, self.level, row as u64);
        self.samples.values.retain_rows(survives);
        retain_positions(&mut self.samples.log_weights, survives);
        retain_positions(&mut self.samples.sources, survives);
        self.level += 1;
    }
}

/// Whether a contestant beats its neighbour in a round.
fn wins(seed: u64, round: u32, contestant: u64) -> bool {
    let toss: bool = stream(seed, Purpose::Thinning, (u64::from(round) << 56) | (contestant >> 1)).random();
    toss == (contestant & 1 == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_respects_the_cap_and_the_populations() {
        let mut store = Store::new(vec![Feature::new("state"), Feature::new("time")], 0.1, 3).unwrap();
        // Two states alternate, as walkers would, and the second has a ninth of the weight.
        for time in 0..100_000 {
            let state = f64::from(time % 2);
            store
                .offer(Source { step: time.into(), ..Source::default() }, &[state, f64::from(time)], -state * 9f64.ln())
                .unwrap();
            assert!(store.samples().count() * 28 <= 100_000);
        }
        assert_eq!(store.multiplicity(), 32);
        let samples = store.samples();
        assert_eq!(samples.count(), 100_000 / 32);
        for (block, time) in samples.values.column(1).into_iter().enumerate() {
            assert_eq!(time as usize / 32, block, "old and new samples are equally dense");
            assert_eq!(samples.sources[block].step, time as i64);
        }
        let weights: Vec<_> = samples.log_weights.iter().map(|value| value.exp()).collect();
        let minor: f64 = weights.iter().zip(samples.values.column(0)).map(|(weight, state)| weight * state).sum();
        assert!((minor / weights.iter().sum::<f64>() - 0.1).abs() < 0.01);
    }
}
