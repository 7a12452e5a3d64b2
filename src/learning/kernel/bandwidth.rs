//! The bandwidth `epsilon` of the kernel `exp(-distance^2 / epsilon)`, and its usual value:
//! the median squared distance.
//!
//! There are too many pairs of samples to store and sort all their distances. So a few random pairs give a bracket,
//! which is a narrow range that very likely holds the median. One pass over all pairs then counts the distances below
//! the bracket, and keeps only those inside it. That is enough to find the exact median.

use super::PointCloud;
use crate::data::samples::Points;
use crate::support::error::{Result, fail};
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::order::nth_smallest;
use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::simd::squared_distance;
use crate::support::numerics::{Matrix, parallel};
use crate::support::options::declare_options;
use crate::support::options::kinds::{Named, Or, Positive};
use rand::Rng;
use std::ops::Range;

/// What a user may ask for as `EPSILON`.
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
/// A median under this share of the points' mean squared length is rounding error.
const SMALLEST_MEDIAN: f64 = 1e-12;
/// The number of random pairs that give the bracket.
const RANDOM_PAIRS: usize = 20_000;
/// The bracket reaches from the 48th to the 52nd percentile of those pairs. It misses the true median only if they
/// mislead by over five standard errors.
const LOW_RANK: usize = RANDOM_PAIRS * 48 / 100;
const HIGH_RANK: usize = RANDOM_PAIRS * 52 / 100;
/// Each end is moved out by this share of itself, since the pass over all pairs rounds its distances differently.
const BRACKET_MARGIN: f64 = 1e-9;
/// Distances are computed in square tiles with this many points on a side.
const TILE: usize = 128;

/// A range of squared distances, with both its ends.
#[derive(Clone, Copy)]
struct Bracket {
    low: f64,
    high: f64,
}

/// What is kept of the squared distances of some pairs.
#[derive(Default)]
struct Tally {
    /// How many lie below the bracket.
    below: usize,
    /// Those that lie in it.
    inside: Vec<f64>,
}

/// The median of the squared distances over all pairs of different samples.
pub fn median_squared_distance(points: &Points) -> Result<f64> {
    let count = points.count().min(MAX_POINTS);
    let coordinates = points.gather((0..count).map(|index| index * points.count() / count));
    let sum_of_squares: f64 = coordinates.values().iter().map(|value| value * value).sum();
    let mean_squared_length = sum_of_squares / count as f64;
    let bracket = likely_bracket(&coordinates);
    let cloud = PointCloud::new(coordinates);
    let mut median = median_within(&cloud, bracket);
    if median.is_none() {
        // The random pairs have misled, so all distances are kept after all.
        median = median_within(&cloud, Bracket { low: 0.0, high: f64::INFINITY });
    }
    match median {
        Some(median) if median > SMALLEST_MEDIAN * mean_squared_length => Ok(median),
        _ => fail!(Data, "most samples are identical, so their median distance is 0; give `EPSILON` as a number"),
    }
}

/// A narrow range around the median of some random pairs.
fn likely_bracket(points: &Matrix) -> Bracket {
    let count = points.rows();
    // The seed is fixed at 0. The pairs only decide how quickly the median is found.
    let mut generator = stream(0, Purpose::Bandwidth, 0);
    let mut distances = Vec::with_capacity(RANDOM_PAIRS);
    for _ in 0..RANDOM_PAIRS {
        let first = generator.random_range(0..count);
        // A step of at least 1 makes the second point differ from the first.
        let second = (first + generator.random_range(1..count)) % count;
        distances.push(squared_distance(points.row(first), points.row(second)));
    }
    let low = nth_smallest(&mut distances, LOW_RANK) * (1.0 - BRACKET_MARGIN);
    let high = nth_smallest(&mut distances, HIGH_RANK) * (1.0 + BRACKET_MARGIN);
    Bracket { low, high }
}

/// The exact median over all pairs, or nothing if it lies outside the bracket.
fn median_within(cloud: &PointCloud, bracket: Bracket) -> Option<f64> {
    let count = cloud.count();
    let parts = parallel::map_with_space(blocks(count, TILE), |tile, rows| tally_rows(cloud, rows, bracket, tile));
    let mut tally = Tally::default();
    for part in parts {
        tally.below += part.below;
        tally.inside.extend_from_slice(&part.inside);
    }
    // An even number of pairs has two in the middle. For an odd number, both ranks are the same.
    let pairs = count * (count - 1) / 2;
    let lower_middle = tally.distance_at_rank((pairs - 1) / 2)?;
    let upper_middle = tally.distance_at_rank(pairs / 2)?;
    Some((lower_middle + upper_middle) / 2.0)
}

/// Tallies the squared distances between each point in `rows` and every later point. `tile` is work space.
fn tally_rows(cloud: &PointCloud, rows: Range<usize>, bracket: Bracket, tile: &mut Matrix) -> Tally {
    let mut tally = Tally::default();
    for columns in blocks(cloud.count(), TILE) {
        if columns.start < rows.start {
            continue;
        }
        cloud.distances(rows.clone(), cloud, columns.clone(), tile);
        for (row, distances) in rows.clone().zip(tile.each_row()) {
            let first_later = (row + 1).saturating_sub(columns.start);
            tally.add(&distances[first_later..], bracket);
        }
    }
    tally
}

impl Tally {
    /// Counts the distances below the bracket, and keeps those inside it.
    fn add(&mut self, distances: &[f64], bracket: Bracket) {
        self.below += distances.iter().filter(|&&distance| distance < bracket.low).count();
        // The bits of positive numbers sort as they do, and a distance below the bracket wraps round to a huge offset.
        // So one comparison checks both ends. With two, the processor would guess the first wrong half the time.
        let low_bits = bracket.low.to_bits();
        let span = bracket.high.to_bits() - low_bits;
        for &distance in distances {
            let offset = distance.to_bits().wrapping_sub(low_bits);
            if offset <= span {
                self.inside.push(distance);
            }
        }
    }

    /// The distance that has `rank` smaller ones among all pairs, if it is one of those that were kept.
    fn distance_at_rank(&mut self, rank: usize) -> Option<f64> {
        if rank < self.below || rank >= self.below + self.inside.len() {
            return None;
        }
        Some(nth_smallest(&mut self.inside, rank - self.below))
    }
}
