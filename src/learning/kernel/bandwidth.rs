//! The bandwidth, and the median of the squared distances, which is found without storing them all.

use super::PointCloud;
use crate::data::samples::Points;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::simd::squared_distance;
use crate::support::options::declare_options;
use crate::support::options::kinds::{Named, Or, Positive};
use rand::Rng;
use rayon::prelude::*;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bandwidth {
    Median,
    Given(f64),
}

declare_options! {
    /// For the methods whose kernel has one bandwidth.
    pub struct BandwidthOptions {
        /// The bandwidth in exp(-distance^2 / epsilon). median is the median of the squared distances between samples.
        /// auto is the method's own choice.
        Fit epsilon: Option<Bandwidth> = "auto",
            Or("auto", Named(Or("median", Positive), Bandwidth::Median, Bandwidth::Given));
    }
}

/// Of more samples than this, a subset that is evenly spread in time is used.
const MAX_POINTS: usize = 5000;
const PROBES: usize = 20_000;
const TILE: usize = 128;

/// The median of the squared distances over all pairs of different samples.
pub fn median_squared_distance(points: &Points) -> Result<f64> {
    let count = points.count().min(MAX_POINTS);
    let coordinates = points.gather((0..count).map(|index| index * points.count() / count));
    let extent = coordinates.values().iter().map(|value| value * value).sum::<f64>() / count as f64;
    let bracket = likely_bracket(&coordinates);
    let cloud = PointCloud::new(coordinates);
    let median = median_within(&cloud, bracket).or_else(|| median_within(&cloud, 0.0..=f64::INFINITY));
    match median {
        Some(median) if median > 1e-12 * extent => Ok(median),
        _ => fail!(Data, "most samples are identical, so their median distance is 0; give `EPSILON` as a number"),
    }
}

/// A range that holds the median unless random pairs mislead by over five standard errors.
fn likely_bracket(points: &Matrix) -> RangeInclusive<f64> {
    let count = points.rows();
    let mut generator = stream(0, Purpose::Bandwidth, 0);
    let mut probes: Vec<_> = (0..PROBES)
        .map(|_| {
            let first = generator.random_range(0..count);
            let second = (first + generator.random_range(1..count)) % count;
            squared_distance(points.row(first), points.row(second))
        })
        .collect();
    probes.sort_unstable_by(f64::total_cmp);
    probes[PROBES * 48 / 100] * (1.0 - 1e-9)..=probes[PROBES * 52 / 100] * (1.0 + 1e-9)
}

fn median_within(cloud: &PointCloud, bracket: RangeInclusive<f64>) -> Option<f64> {
    let count = cloud.count();
    let parts: Vec<_> = blocks(count, TILE)
        .into_par_iter()
        .map_init(Matrix::default, |tile, rows| {
            let (mut below, mut inside) = (0, Vec::new());
            for columns in blocks(count, TILE).into_iter().filter(|columns| columns.start >= rows.start) {
                cloud.distances(rows.clone(), cloud, columns.clone(), tile, |distance| distance);
                for (row, distances) in rows.clone().zip(tile.each_row()) {
                    let distances = &distances[(row + 1).saturating_sub(columns.start)..];
                    below += distances.iter().filter(|&distance| distance < bracket.start()).count();
                    // One comparison of bit patterns: two would mispredict half the time.
                    let (start, span) =
                        (bracket.start().to_bits(), bracket.end().to_bits() - bracket.start().to_bits());
                    inside.extend(distances.iter().filter(|distance| distance.to_bits().wrapping_sub(start) <= span));
                }
            }
            (below, inside)
        })
        .collect();
    let below: usize = parts.iter().map(|part| part.0).sum();
    let mut inside: Vec<f64> = parts.into_iter().flat_map(|part| part.1).collect();
    let pairs = count * (count - 1) / 2;
    let mut at_rank = |rank: usize| {
        let rank = rank.checked_sub(below).filter(|&rank| rank < inside.len())?;
        Some(*inside.select_nth_unstable_by(rank, f64::total_cmp).1)
    };
    Some((at_rank((pairs - 1) / 2)? + at_rank(pairs / 2)?) / 2.0)
}
