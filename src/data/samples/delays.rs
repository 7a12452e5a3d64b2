//! Delay coordinates: each sample joined with the ones before it.

use super::training_set::{Samples, check_size};
use crate::data::features::Feature;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use std::borrow::Cow;
use std::collections::HashMap;

/// Each row, followed by `delays` earlier ones of its trajectory. The first row stands in for those before the start.
pub fn with_history<'a>(values: &'a Matrix, trajectories: &[u32], delays: usize) -> Result<Cow<'a, Matrix>> {
    if delays == 0 {
        return Ok(Cow::Borrowed(values));
    }
    let width = values.columns();
    check_size(values.rows(), width * (delays + 1))?;
    let (mut joined, mut latest) = (Matrix::zeros(0, width * (delays + 1)), HashMap::new());
    for (row, (values, trajectory)) in values.each_row().zip(trajectories).enumerate() {
        let earlier = latest.insert(trajectory, row).map(|before| joined.row(before)[..width * delays].to_vec());
        joined.extend(&[values, &earlier.unwrap_or_else(|| values.repeat(delays))].concat());
    }
    Ok(Cow::Owned(joined))
}

impl Samples {
    /// A joined sample keeps the weight of its latest part.
    pub(crate) fn delayed(&self, delays: usize) -> Result<Self> {
        let earlier = |delay: usize| {
            self.features
                .iter()
                .map(move |feature| Feature::named(&format!("{}[t-{delay}]", feature.title()), feature.period))
        };
        let features = Vec::from_iter(self.features.iter().cloned().chain((1..=delays).flat_map(earlier)));
        // A gap starts a new trajectory.
        let (mut stretches, mut count) = (HashMap::new(), 0);
        let trajectories = Vec::from_iter(self.sources.iter().map(|source| {
            if source.after_gap || !stretches.contains_key(&source.walker) {
                count += 1;
                stretches.insert(source.walker, count);
            }
            stretches[&source.walker]
        }));
        let values = with_history(&self.values, &trajectories, delays)?.into_owned();
        Ok(Self { sources: self.sources.clone(), ..Self::from_parts(features, values, self.log_weights.clone())? })
    }
}
