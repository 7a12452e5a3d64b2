//! Finds a frame at the top of each barrier between two species, in trajectories.

use super::features::{FrameFeatures, FrameRequest};
use super::typical::Nearest;
use crate::analysis::states::{Barrier, Census};
use crate::data::Units;
use crate::data::trajectories::{Frame, Trajectory};
use crate::support::error::Result;
use std::path::PathBuf;

/// A frame is not at the top if a bond that changes is off by more than this share of its length there.
const LARGEST_MISS: f64 = 0.1;

/// For each barrier, the frame whose changing bonds are nearest to their mean lengths at the top, if any is near. All
/// its other bonds are those of the two species. `units` are those of the run.
pub fn frames_at_tops(
    paths: &[PathBuf],
    request: FrameRequest,
    units: Units,
    census: &Census,
    barriers: &[&Barrier],
) -> Result<Vec<Option<Frame>>> {
    let Some(reactants) = &census.partition.reactants else { return Ok(Vec::new()) };
    let mut features = FrameFeatures::new(request, &census.run.samples.features, units)?;
    let mut nearest = vec![Nearest::default(); barriers.len()];
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let values = features.of(&frame, path)?;
            for (best, barrier) in nearest.iter_mut().zip(barriers) {
                let bonds_before = &census.partition.states[barrier.from].bonds;
                let mut miss: f64 = 0.0;
                for (position, pair) in reactants.pairs.iter().enumerate() {
                    match barrier.lengths_at_top.iter().find(|(bond, _)| *bond == position) {
                        Some((_, length)) => miss = miss.max((pair.length(values) / length - 1.0).abs()),
                        None if pair.is_bonded(values) != bonds_before.contains(&position) => miss = f64::INFINITY,
                        None => {}
                    }
                }
                if miss < LARGEST_MISS && !barrier.lengths_at_top.is_empty() {
                    best.offer(&frame, miss);
                }
            }
        }
    }
    Ok(nearest.into_iter().map(|best| best.into_frame(request, units)).collect())
}
