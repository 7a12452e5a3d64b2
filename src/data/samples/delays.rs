//! Delay coordinates: each sample joined with the ones before it.
//!
//! A *walker* is one trajectory, and a *stretch* is a part of it in which no sample is missing.

use super::training_set::{Samples, check_size};
use crate::data::features::Feature;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use std::borrow::Cow;
use std::collections::HashMap;

/// The latest samples of one trajectory.
pub struct DelayLine {
    delays: usize,
    /// The latest first.
    joined: Vec<f64>,
}

impl DelayLine {
    pub fn new(delays: usize) -> Self {
        Self { delays, joined: Vec::new() }
    }

    /// Takes the next sample, and gives it followed by `delays` earlier ones. The first stands in for those before it.
    pub fn join(&mut self, values: &[f64]) -> &[f64] {
        if self.joined.is_empty() {
            self.joined = values.repeat(self.delays + 1);
        }
        self.joined.rotate_right(values.len());
        self.joined[..values.len()].copy_from_slice(values);
        &self.joined
    }
}

/// Each row, followed by `delays` earlier ones of its trajectory.
pub fn with_history<'a>(values: &'a Matrix, trajectories: &[u32], delays: usize) -> Result<Cow<'a, Matrix>> {
    if delays == 0 {
        return Ok(Cow::Borrowed(values));
    }
    let width = values.columns() * (delays + 1);
    check_size(values.rows(), width)?;
    let mut joined = Matrix::zeros(0, width);
    let mut histories = HashMap::new();
    for (row, trajectory) in values.each_row().zip(trajectories) {
        let history = histories.entry(trajectory).or_insert_with(|| DelayLine::new(delays));
        joined.extend(history.join(row));
    }
    Ok(Cow::Owned(joined))
}

impl Samples {
    /// The samples, each joined with `delays` earlier ones. A joined sample keeps the weight of its latest part.
    pub(crate) fn delayed(&self, delays: usize) -> Result<Self> {
        let mut features = self.features.clone();
        for delay in 1..=delays {
            for feature in &self.features {
                features.push(Feature::named(&format!("{}[t-{delay}]", feature.title()), feature.period));
            }
        }
        let values = with_history(&self.values, &self.numbered_stretches(), delays)?.into_owned();
        let mut joined = Self::from_parts(features, values, self.log_weights.clone())?;
        joined.sources = self.sources.clone();
        Ok(joined)
    }

    /// A number for each sample that only those of its own stretch share, so that no history reaches across a gap.
    fn numbered_stretches(&self) -> Vec<u32> {
        let mut numbers = HashMap::new();
        let mut of_samples = Vec::with_capacity(self.count());
        for source in &self.sources {
            let unused = numbers.len() as u32;
            of_samples.push(*numbers.entry((source.walker, source.stretch)).or_insert(unused));
        }
        of_samples
    }
}
