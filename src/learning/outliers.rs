//! Finds the few stray frames that a CV is spent on, such as an unrelaxed first structure.

use super::extremes::Ends;
use crate::data::samples::{Points, Samples};
use crate::model::Model;
use crate::support::numerics::simd::{squared_distance, vectorized};
use crate::support::numerics::weights::{bounds, quantile};
use rayon::prelude::*;

/// More frames than this, or than one in a hundred, are a rare state.
pub const MAX_OUTLIERS: usize = 3;
/// How many samples show the usual distance to a neighbour.
const COMPARED: usize = 100;

/// The frames that lie beyond a gap of half a CV's range, and far from all others.
///
/// Runs on the current thread pool.
pub fn find(model: &Model, samples: &Samples, ends: &Ends) -> Vec<usize> {
    let (count, most) = (samples.count(), MAX_OUTLIERS.min(samples.count() / 100));
    let mut suspects = Vec::new();
    for (cv, sign) in (0..ends.cvs.columns()).flat_map(|cv| [(cv, 1.0), (cv, -1.0)]) {
        let mut order = Vec::from_iter(ends.cvs.each_row().map(|cvs| sign * cvs[cv]).zip(&ends.samples));
        let (lowest, highest) = bounds(order.iter().map(|entry| entry.0));
        order.select_nth_unstable_by(most, |a, b| a.0.total_cmp(&b.0)).0.sort_by(|a, b| a.0.total_cmp(&b.0));
        let beyond = (1..=most).rfind(|&first| order[first].0 - order[first - 1].0 > 0.5 * (highest - lowest));
        suspects.extend(order[..beyond.unwrap_or(0)].iter().map(|entry| *entry.1));
    }
    if suspects.is_empty() {
        return suspects;
    }
    suspects.sort_unstable();
    suspects.dedup();
    let points = Points::new(&samples.features, &samples.values, &model.preprocessing);
    let to_nearest = |row: usize| {
        let (own, mut other, mut least) = (points.gather([row].into_iter()), vec![0.0; points.width()], f64::INFINITY);
        vectorized!(for index in (0..count).filter(|index| *index != row && !suspects.contains(index)) {
            points.copy_to(index, &mut other);
            least = least.min(squared_distance(own.row(0), &other));
        });
        least
    };
    let usual: Vec<_> =
        (0..COMPARED).into_par_iter().map(|index| to_nearest((2 * index + 1) * count / (2 * COMPARED))).collect();
    // Twice the distance, since these are squares.
    let limit = 4.0 * quantile(&usual, 0.95);
    suspects.iter().copied().filter(|&row| to_nearest(row) > limit).collect()
}
