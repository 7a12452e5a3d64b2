//! Finds the few stray frames that a CV is spent on, such as an unrelaxed first structure.
//!
//! A method may take such a frame for a state of its own, and use a whole CV to tell it from all the rest. A sample is
//! a suspect if it lies beyond a wide gap at one end of a CV. It is an outlier if it is also unusually far from all
//! other samples in the features.

use super::extremes::{End, Ends};
use crate::data::samples::{Points, Samples};
use crate::model::Model;
use crate::support::numerics::order::ascending;
use crate::support::numerics::order::nth_smallest;
use crate::support::numerics::parallel;
use crate::support::numerics::simd::{squared_distance, vectorized};
use crate::support::numerics::weights::{largest, quantile, smallest};

/// More frames at one end than this, or than one in [`SAMPLES_PER_OUTLIER`], are a rare state.
pub const MAX_OUTLIERS: usize = 3;
const SAMPLES_PER_OUTLIER: usize = 100;
/// A gap is wide if it takes up more than this share of the CV's range.
const WIDE_GAP: f64 = 0.5;
/// The distance to the nearest neighbour is measured for this many samples, evenly spread in time.
const COMPARED: usize = 100;
/// The usual distance is the one that this share of them stay within.
const USUAL_SHARE: f64 = 0.95;
/// An outlier's nearest neighbour is more than this many times as far away.
const UNUSUAL_FACTOR: f64 = 2.0;

/// The positions of the outliers among the samples, in ascending order. `ends` has the outermost samples of each CV.
///
/// Runs on the current thread pool.
pub fn find(model: &Model, samples: &Samples, ends: &Ends) -> Vec<usize> {
    let count = samples.count();
    let most = MAX_OUTLIERS.min(count / SAMPLES_PER_OUTLIER);
    let mut suspects = Vec::new();
    for end in End::all(ends.cvs.columns()) {
        suspects.extend(beyond_wide_gap(ends, end, most));
    }
    if suspects.is_empty() {
        return suspects;
    }
    suspects.sort_unstable();
    suspects.dedup();

    let points = Points::new(&samples.features, &samples.values, &model.preprocessing);
    let usual_squares = parallel::map(0..COMPARED, |part| {
        let middle_of_part = (2 * part + 1) * count / (2 * COMPARED);
        squared_distance_to_nearest(&points, middle_of_part, &suspects)
    });
    let limit = UNUSUAL_FACTOR * UNUSUAL_FACTOR * quantile(&usual_squares, USUAL_SHARE);
    let mut outliers = Vec::new();
    for &suspect in &suspects {
        if squared_distance_to_nearest(&points, suspect, &suspects) > limit {
            outliers.push(suspect);
        }
    }
    outliers
}

/// The samples that a wide gap cuts off at one end of a CV, if there are no more than `most`.
fn beyond_wide_gap(ends: &Ends, end: End, most: usize) -> Vec<usize> {
    // `end.sign` is 1 for the upper end and -1 for the lower. So the outermost sample has the smallest depth.
    let depth_of = |row: usize| -end.sign * ends.cvs[(row, end.cv)];
    let mut depths: Vec<f64> = (0..ends.cvs.rows()).map(depth_of).collect();
    let wide_gap = WIDE_GAP * (largest(&depths) - smallest(&depths));
    // This brings the outermost depths to the front, so that only they have to be sorted.
    nth_smallest(&mut depths, most);
    let order = ascending(&depths[..=most]);
    for rank in (1..=most).rev() {
        let inner_side = depths[order[rank]];
        let outer_side = depths[order[rank - 1]];
        if inner_side - outer_side > wide_gap {
            let rows = (0..ends.cvs.rows()).filter(|&row| depth_of(row) <= outer_side);
            return rows.map(|row| ends.samples[row]).collect();
        }
    }
    Vec::new()
}

/// The squared distance from a sample to its nearest neighbour. The `suspects` do not count as neighbours, or a few
/// stray frames could vouch for each other.
fn squared_distance_to_nearest(points: &Points, sample: usize, suspects: &[usize]) -> f64 {
    let mut own = vec![0.0; points.width()];
    points.copy_to(sample, &mut own);
    let mut other = vec![0.0; points.width()];
    let mut least = f64::INFINITY;
    vectorized!(for neighbour in 0..points.count() {
        if neighbour != sample && !suspects.contains(&neighbour) {
            points.copy_to(neighbour, &mut other);
            least = least.min(squared_distance(&own, &other));
        }
    });
    least
}
