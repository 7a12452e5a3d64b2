//! Finds a typical frame of each state in trajectories: the one that is nearest to the state's centre.
//!
//! The states were found in samples, which are the rows of a table. If the features are made from atoms, a frame is
//! placed by its own features. Otherwise it stands for the sample of the same time.

use super::features::{FrameFeatures, FrameRequest};
use super::matching::visit_frames_with_rows;
use crate::analysis::states::Presentation;
use crate::analysis::weights::Inputs;
use crate::data::Units;
use crate::data::features::wrap;
use crate::data::samples::Samples;
use crate::data::trajectories::{Frame, Trajectory};
use crate::simulation::Recording;
use crate::support::error::Result;
use crate::support::numerics::order::position_of_smallest;
use crate::support::progress::Progress;
use std::path::PathBuf;

/// The best frame of a state so far.
#[derive(Clone, Default)]
pub struct Nearest {
    frame: Option<Frame>,
    /// How far that frame is from the state's centre.
    distance: f64,
}

impl Nearest {
    /// Keeps this frame if it is the first, or nearer than the best so far.
    pub fn offer(&mut self, frame: &Frame, distance: f64) {
        if self.frame.is_none() || distance < self.distance {
            self.frame = Some(frame.clone());
            self.distance = distance;
        }
    }

    /// The frame with its unit of length. `units` are those of the run.
    pub fn into_frame(self, request: FrameRequest, units: Units) -> Option<Frame> {
        Some(request.applied_to(&self.frame?, units.length))
    }
}

/// For each state its typical frame, with its unit of length, if the trajectories in `paths` have a frame of that
/// state.
pub fn typical_frames(
    paths: &[PathBuf],
    request: FrameRequest,
    inputs: &Inputs,
    states: &Presentation,
    progress: &dyn Progress,
) -> Result<Vec<Option<Frame>>> {
    let units = inputs.units().unwrap_or_default();
    let nearest = match FrameFeatures::for_file(request, &states.census.run.samples.features, units, &paths[0])? {
        Some(mut features) => by_features(paths, &mut features, states, progress)?,
        None => by_times(paths, request, &inputs.runs, states, progress)?,
    };
    Ok(nearest.into_iter().map(|best| best.into_frame(request, units)).collect())
}

/// For each state, the frame whose own features are nearest to the state's means, with each feature measured in its
/// spread. This needs no times.
fn by_features(
    paths: &[PathBuf],
    features: &mut FrameFeatures,
    states: &Presentation,
    progress: &dyn Progress,
) -> Result<Vec<Nearest>> {
    let census = states.census;
    let samples = census.run.samples;
    let mut nearest = vec![Nearest::default(); census.states.len()];
    progress.start("reading frames", None);
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            progress.advance(1);
            let values = features.of(&frame, path)?;
            for (best, state) in nearest.iter_mut().zip(&census.states) {
                best.offer(&frame, state.traits.distance(samples, values));
            }
        }
    }
    // The trajectories may have no frame of a state, and its nearest frame then belongs to another. So a frame is kept
    // only if the sample that is most like it lies in the state.
    let state_of_sample = census.partition.labels();
    for (state, best) in nearest.iter_mut().enumerate() {
        let Some(frame) = &best.frame else { continue };
        // The path only names a file in an error, and this frame has passed once already.
        let values = features.of(frame, &paths[0])?;
        let sample = nearest_sample(samples, values, &census.states[state].traits.spreads);
        if state_of_sample[sample] != Some(state) {
            best.frame = None;
        }
    }
    Ok(nearest)
}

/// The row of the sample that is nearest to `values`, with each feature measured in its spread.
fn nearest_sample(samples: &Samples, values: &[f64], spreads: &[f64]) -> usize {
    let mut squared_distances = Vec::with_capacity(samples.count());
    for row in samples.values.each_row() {
        let mut sum = 0.0;
        for (column, feature) in samples.features.iter().enumerate() {
            let offset = wrap(row[column] - values[column], feature.period) / spreads[column];
            sum += offset.powi(2);
        }
        squared_distances.push(sum);
    }
    position_of_smallest(&squared_distances)
}

/// For each state, the frame whose sample is nearest to the state's centre. A frame's sample is that of the same time.
fn by_times(
    paths: &[PathBuf],
    request: FrameRequest,
    runs: &[Recording],
    states: &Presentation,
    progress: &dyn Progress,
) -> Result<Vec<Nearest>> {
    let census = states.census;
    let samples = census.run.samples;
    let state_of_sample = census.partition.labels();
    let mut nearest = vec![Nearest::default(); census.states.len()];
    visit_frames_with_rows(paths, request, runs, states.table, progress, &mut |row, frame, _| {
        if let Some(state) = state_of_sample[row] {
            nearest[state].offer(frame, census.states[state].traits.distance(samples, samples.values.row(row)));
        }
        Ok(())
    })?;
    Ok(nearest)
}
