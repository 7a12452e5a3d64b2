//! Finds a typical frame of each state in trajectories: the one that is nearest to the state's centre.
//!
//! The states were found in samples, which are the rows of a table. If the features are made from atoms, a frame is
//! placed by its own features. Otherwise it stands for the sample of the same time.

use super::features::{FrameFeatures, FrameRequest};
use super::walkers::rows_of_trajectories;
use crate::analysis::states::Presentation;
use crate::data::Units;
use crate::data::features::wrap;
use crate::data::samples::Samples;
use crate::data::trajectories::{Frame, Trajectory};
use crate::simulation::Recording;
use crate::support::error::{Result, fail};
use crate::support::numerics::order::position_of_smallest;
use std::path::PathBuf;

/// Trajectories have their times in single precision, so a time may be off by this share.
const TIME_PRECISION: f64 = 3e-7;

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
        let mut frame = self.frame?;
        frame.length_unit = Some(request.length_unit_of(&frame).unwrap_or(units.length));
        Some(frame)
    }
}

/// For each state its typical frame, with its unit of length, if the trajectories in `paths` have a frame of that
/// state.
///
/// `runs` has those of LOWLEARNER that the samples come from, if they do.
pub fn typical_frames(
    paths: &[PathBuf],
    request: FrameRequest,
    runs: &[Recording],
    states: &Presentation,
) -> Result<Vec<Option<Frame>>> {
    let units = runs.first().map(|run| run.units).unwrap_or_default();
    let nearest = if let Ok(mut features) = FrameFeatures::new(request, &states.census.run.samples.features, units) {
        by_features(paths, &mut features, states)?
    } else if runs.iter().any(|run| run.time_step.is_none()) {
        fail!(Data, "this run does not record its time step, so no frame can be found for it; give its COLVAR file")
    } else {
        by_times(paths, runs, units.time, states)?
    };
    Ok(nearest.into_iter().map(|best| best.into_frame(request, units)).collect())
}

/// For each state, the frame whose own features are nearest to the state's means, with each feature measured in its
/// spread. This needs no times.
fn by_features(paths: &[PathBuf], features: &mut FrameFeatures, states: &Presentation) -> Result<Vec<Nearest>> {
    let census = states.census;
    let samples = census.run.samples;
    let mut nearest = vec![Nearest::default(); census.states.len()];
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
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
/// With several walkers, `paths` has one trajectory for each, in their order.
///
/// `time_unit` is that of the samples, in ps.
fn by_times(paths: &[PathBuf], runs: &[Recording], time_unit: f64, states: &Presentation) -> Result<Vec<Nearest>> {
    let census = states.census;
    let samples = census.run.samples;
    let times = &states.table.times;
    let state_of_sample = census.partition.labels();
    let mut nearest = vec![Nearest::default(); census.states.len()];
    for (path, rows) in paths.iter().zip(rows_of_trajectories(paths, runs, states)?) {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let Some(picoseconds) = frame.time else {
                let file = path.display();
                fail!(Data, "{file} has no times, and the features are not made from atoms; give an XTC or TRR file");
            };
            if let Some(row) = row_at(picoseconds / time_unit, &rows, times)
                && let Some(state) = state_of_sample[row]
            {
                let distance = census.states[state].traits.distance(samples, samples.values.row(row));
                nearest[state].offer(&frame, distance);
            }
        }
    }
    Ok(nearest)
}

/// The first of `rows`, which are in the order of their `times`, that has this time.
fn row_at(time: f64, rows: &[usize], times: &[f64]) -> Option<usize> {
    let slack = TIME_PRECISION * time.abs();
    let earlier_rows = rows.partition_point(|&row| times[row] < time - slack);
    let row = *rows.get(earlier_rows)?;
    if times[row] <= time + slack { Some(row) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_finds_the_row_of_its_time_in_single_precision() {
        let times = [1000.3, 1000.1, 1000.2];
        let rows = [1, 2, 0];
        assert_eq!(row_at(f64::from(1000.2_f32), &rows, &times), Some(2));
        assert_eq!(row_at(1000.25, &rows, &times), None);
        assert_eq!(row_at(1000.4, &rows, &times), None);
    }
}
