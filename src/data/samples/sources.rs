//! Where and when each sample was taken.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Source {
    /// The step on its walker's clock. A sample that comes from no simulation has the number of its row here.
    pub step: i64,
    /// In the unit of the file that it was read from. A simulation counts in steps, and a bare array in rows.
    pub time: f64,
    /// The trajectory that it belongs to. Within one, samples are in the order of time.
    pub walker: u32,
    /// Which unbroken stretch of that trajectory it is in, counted from 0. Another begins wherever samples are missing,
    /// or replica exchange has swapped a configuration in.
    pub stretch: u32,
    /// How many fits the run had made when the sample reached it.
    pub epoch: u32,
}

impl Source {
    /// For a sample of which only its place in a single trajectory is known.
    pub fn of_row(row: usize) -> Self {
        Self { step: row as i64, time: row as f64, ..Self::default() }
    }
}

/// Numbers the stretches of each walker while its samples come in.
#[derive(Clone, Default)]
pub struct StretchCounter {
    gaps_of_walker: HashMap<u32, u32>,
}

impl StretchCounter {
    /// The stretch of a walker's next sample.
    pub fn next(&mut self, walker: u32, follows_gap: bool) -> u32 {
        let gaps = self.gaps_of_walker.entry(walker).or_default();
        *gaps += u32::from(follows_gap);
        *gaps
    }
}

/// For each sample, whether a gap lies before it. Files hold this in place of the stretches.
pub fn gaps(sources: &[Source]) -> Vec<bool> {
    let mut latest_stretches = HashMap::new();
    let mut follows_gap = Vec::with_capacity(sources.len());
    for source in sources {
        let before = latest_stretches.insert(source.walker, source.stretch).unwrap_or(0);
        follows_gap.push(source.stretch != before);
    }
    follows_gap
}
