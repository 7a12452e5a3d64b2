//! Finds a typical frame of each state in trajectories: the one that is nearest to the state's centre.
//!
//! The states were found in samples, which are the rows of a table. If the features are made from atoms, a frame is
//! placed by its own features. Otherwise it stands for the sample of the same time.

use super::features::{FrameFeatures, FrameRequest};
use super::matching::visit_frames_with_rows;
use crate::analysis::states::{Census, Presentation, State};
use crate::analysis::weights::Inputs;
use crate::data::Units;
use crate::data::features::wrap;
use crate::data::samples::Samples;
use crate::data::trajectories::{Frame, Trajectory};
use crate::simulation::Recording;
use crate::support::error::Result;
use crate::support::numerics::order::{ascending, position_of_smallest};
use crate::support::progress::Progress;
use std::path::PathBuf;

/// A frame is that of a sample if their features differ by this little: the mean square, in spreads.
const SAME_SAMPLE: f64 = 0.02;
/// The frames of this many samples of each state are looked for.
const MOST_TYPICAL_ROWS: usize = 200;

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

/// For each state, the frame of its most typical sample that has one. A frame is recognised by its features, so this needs
/// no times. Where frames lie between the samples, the one that is nearest to the state's centre is taken.
fn by_features(
    paths: &[PathBuf],
    features: &mut FrameFeatures,
    states: &Presentation,
    progress: &dyn Progress,
) -> Result<Vec<Nearest>> {
    let census = states.census;
    let samples = census.run.samples;
    let typical_rows: Vec<Vec<usize>> =
        (0..census.states.len()).map(|state| most_typical_rows(census, state)).collect();
    let mut recognised = vec![Nearest::default(); census.states.len()];
    let mut nearest = recognised.clone();
    progress.start("reading frames", None);
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            progress.advance(1);
            let values = features.of(&frame, path)?;
            for (state, State { traits, .. }) in census.states.iter().enumerate() {
                let limit = SAME_SAMPLE * values.len() as f64;
                let is_same = |&row: &usize| squared_distance(samples, row, values, &traits.spreads, limit) < limit;
                if let Some(rank) = typical_rows[state].iter().position(is_same) {
                    recognised[state].offer(&frame, rank as f64);
                }
                if recognised[state].frame.is_none() {
                    nearest[state].offer(&frame, traits.distance(samples, values));
                }
            }
        }
    }
    // The trajectories may have no frame of a state, and its nearest frame then belongs to another. So such a frame is
    // kept only if the sample that is most like it lies in the state.
    let state_of_sample = census.partition.labels();
    for (state, best) in nearest.into_iter().enumerate() {
        let Some(frame) = best.frame.as_ref().filter(|_| recognised[state].frame.is_none()) else { continue };
        // The path only names a file in an error, and this frame has passed once already.
        let values = features.of(frame, &paths[0])?;
        let spreads = &census.states[state].traits.spreads;
        let distances: Vec<f64> =
            (0..samples.count()).map(|row| squared_distance(samples, row, values, spreads, f64::INFINITY)).collect();
        if state_of_sample[position_of_smallest(&distances)] == Some(state) {
            recognised[state] = best;
        }
    }
    Ok(recognised)
}

/// The rows in the core of a state that are nearest to its centre, the nearest first.
fn most_typical_rows(census: &Census, state: usize) -> Vec<usize> {
    let samples = census.run.samples;
    let mut rows = census.partition.states[state].rows.clone();
    rows.retain(|&row| census.partition.in_core[row]);
    let traits = &census.states[state].traits;
    let distances: Vec<f64> = rows.iter().map(|&row| traits.distance(samples, samples.values.row(row))).collect();
    ascending(&distances).into_iter().take(MOST_TYPICAL_ROWS).map(|place| rows[place]).collect()
}

/// From `values` to the sample in a row, with each feature measured in its spread. The sum ends once it reaches `limit`.
fn squared_distance(samples: &Samples, row: usize, values: &[f64], spreads: &[f64], limit: f64) -> f64 {
    let mut sum = 0.0;
    for (column, (feature, own)) in samples.features.iter().zip(samples.values.row(row)).enumerate() {
        sum += (wrap(own - values[column], feature.period) / spreads[column]).powi(2);
        if sum >= limit {
            break;
        }
    }
    sum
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
