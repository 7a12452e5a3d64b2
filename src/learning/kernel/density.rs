//! The weighted kernel density of all samples, at each landmark: equation 15 of Rydzewski et al. (2022).
//!
//! The density at a landmark x is `sum_y w_y exp(-|x - y|^2)` over the samples y with their weights w, once the
//! coordinates are scaled to the bandwidth 1. Its terms span hundreds of orders of magnitude, so weights and densities
//! are kept as logarithms. The work is done in tiles: tables of some landmarks by some samples, which fit in the cache.

use super::PointCloud;
use crate::data::samples::Points;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, exponentiate, maximum, vectorized};
use crate::support::numerics::weights::{largest, log_add};
use crate::support::numerics::{Matrix, Real, parallel};
use crate::support::progress::Progress;
use faer::Accum;

const SAMPLES_PER_TILE: usize = 512;
const LANDMARKS_PER_TILE: usize = 96;
/// The coordinates of this many samples are held at once.
const SAMPLES_PER_ROUND: usize = 32 * SAMPLES_PER_TILE;
/// One job decides for this many landmarks whether a group matters to them.
const LANDMARKS_PER_JOB: usize = 1024;
/// Past this many pairs, single precision and leaving out far samples save more than they cost.
const MAX_DOUBLE_PAIRS: usize = 1_000_000_000;
/// The samples that are left out add less than this share to any density.
const TOLERANCE: f64 = 1e-5;
/// Lower log-weights are raised to this, which is still finite in single precision.
const LOWEST_LOG_WEIGHT: f64 = -1e30;

/// Whether there are so many pairs of a landmark and a sample that [`log_densities`] would gain from groups.
pub fn wants_groups(landmarks: usize, samples: usize) -> bool {
    landmarks * samples > MAX_DOUBLE_PAIRS
}

/// The logarithm of the density at each of `landmarks`, which are positions in `points`, for the bandwidth `epsilon`.
///
/// The largest weight is taken as 1, and without `log_weights` all are. `groups` may give each sample the number of a
/// compact group, counted from 0. The sums are then in single precision, and a landmark leaves out the groups that are
/// too far to matter.
pub fn log_densities(
    landmarks: &[usize],
    points: &Points,
    log_weights: Option<&[f64]>,
    groups: Option<&[u32]>,
    epsilon: f64,
    progress: &dyn Progress,
) -> Vec<f64> {
    progress.start("estimating density", Some(points.count()));
    let log_weights = match log_weights {
        Some(values) => {
            let heaviest = largest(values);
            values.iter().map(|value| (value - heaviest).max(LOWEST_LOG_WEIGHT)).collect()
        }
        None => vec![0.0; points.count()],
    };
    let samples = WeightedSamples { points, log_weights, to_unit_bandwidth: epsilon.sqrt().recip() };
    match groups {
        Some(groups) => samples.sum_by_group(landmarks, groups, progress),
        None => samples.sum::<f64>(landmarks, &Vec::from_iter(0..points.count()), progress),
    }
}

struct WeightedSamples<'a> {
    points: &'a Points<'a>,
    log_weights: Vec<f64>,
    /// The factor that scales coordinates to the bandwidth 1.
    to_unit_bandwidth: f64,
}

/// The samples of one tile.
struct TileSamples<T> {
    cloud: PointCloud<T>,
    log_weights: Vec<T>,
}

impl WeightedSamples<'_> {
    /// A row of scaled coordinates for each of some samples.
    fn coordinates_of<T: Real>(&self, samples: &[usize]) -> Matrix<T> {
        self.points.gather(samples.iter().copied()).scaled(self.to_unit_bandwidth)
    }

    fn log_weights_of<T: Real>(&self, samples: &[usize]) -> Vec<T> {
        samples.iter().map(|&sample| T::of(self.log_weights[sample])).collect()
    }

    /// The logarithm of what `samples` add to the density at each of `landmarks`, with terms in the precision `T`.
    fn sum<T: Real>(&self, landmarks: &[usize], samples: &[usize], progress: &dyn Progress) -> Vec<f64> {
        let landmark_cloud = PointCloud::<T>::new(self.coordinates_of(landmarks));
        let mut sums = vec![LogSum::<T>::empty(); landmarks.len()];
        for round in samples.chunks(SAMPLES_PER_ROUND) {
            let parts = parallel::map(round.chunks(SAMPLES_PER_TILE), |samples| TileSamples {
                cloud: PointCloud::new(self.coordinates_of(samples)),
                log_weights: self.log_weights_of(samples),
            });
            let jobs = sums.chunks_mut(LANDMARKS_PER_TILE).enumerate();
            parallel::map_with_space(jobs, |tile: &mut Matrix<T>, (job, sums)| {
                let first = job * LANDMARKS_PER_TILE;
                for part in &parts {
                    landmark_cloud.distances(first..first + sums.len(), &part.cloud, 0..part.cloud.count(), tile);
                    add_tile(sums, tile, &part.log_weights);
                }
            });
            progress.advance(round.len());
        }
        sums.iter().map(LogSum::logarithm).collect()
    }

    /// The log-densities, where each landmark leaves out the groups of samples that provably add next to nothing.
    fn sum_by_group(&self, landmarks: &[usize], groups: &[u32], progress: &dyn Progress) -> Vec<f64> {
        let members = members_of_groups(groups);
        // A landmark's home is the group that it is in.
        let homes: Vec<usize> = landmarks.iter().map(|&landmark| groups[landmark] as usize).collect();
        let mut densities = vec![f64::NEG_INFINITY; landmarks.len()];
        // Progress counts each sample once, in the second loop.
        let no_progress = &();
        // The home comes first. It gives most of the density, and so shows how much is negligible.
        for (group, samples) in members.iter().enumerate() {
            let at_home: Vec<usize> = (0..landmarks.len()).filter(|&position| homes[position] == group).collect();
            self.add_group(&mut densities, landmarks, &at_home, samples, no_progress);
        }
        // Any other group is added to a landmark only if its ceiling, the most that it could add, is not negligible.
        let centres = parallel::map(&members, |samples| self.centre(samples));
        let coordinates = self.coordinates_of::<f64>(landmarks);
        let log_negligible_share = (TOLERANCE / members.len() as f64).ln();
        for (group, samples) in members.iter().enumerate() {
            let ceiling = self.ceiling(samples, &centres[group], &centres);
            let reached = parallel::map(blocks(landmarks.len(), LANDMARKS_PER_JOB), |positions| {
                let mut reached = Vec::new();
                for position in positions {
                    let most_added = ceiling.at(coordinates.row(position), homes[position]);
                    if homes[position] != group && most_added > densities[position] + log_negligible_share {
                        reached.push(position);
                    }
                }
                reached
            });
            self.add_group(&mut densities, landmarks, &reached.concat(), samples, progress);
        }
        densities
    }

    /// Adds the terms of `samples` to the log-densities of the landmarks at some `positions` in `landmarks`.
    fn add_group(
        &self,
        densities: &mut [f64],
        landmarks: &[usize],
        positions: &[usize],
        samples: &[usize],
        progress: &dyn Progress,
    ) {
        let chosen: Vec<usize> = positions.iter().map(|&position| landmarks[position]).collect();
        let sums = self.sum::<f32>(&chosen, samples, progress);
        for (&position, sum) in positions.iter().zip(sums) {
            densities[position] = log_add(densities[position], sum);
        }
    }

    /// The mean of the scaled coordinates of some samples.
    fn centre(&self, samples: &[usize]) -> Vec<f64> {
        let mut mean = vec![0.0; self.points.width()];
        let mut point = vec![0.0; self.points.width()];
        let factor = self.to_unit_bandwidth / samples.len() as f64;
        vectorized!(for &sample in samples {
            self.points.copy_to(sample, &mut point);
            add_scaled(&mut mean, factor, &point);
        });
        mean
    }

    /// Builds the [`Ceiling`] of the group that has these `samples` and this `centre`, given the `centres` of all
    /// groups.
    fn ceiling(&self, samples: &[usize], centre: &[f64], centres: &[Vec<f64>]) -> Ceiling {
        let gaps = Matrix::from_fn(centres.len(), centre.len(), |home, axis| centres[home][axis] - centre[axis]);
        let mut sums = vec![LogSum::empty(); gaps.rows()];
        let mut tile = Matrix::default();
        for part in samples.chunks(SAMPLES_PER_TILE) {
            let points = self.coordinates_of::<f64>(part);
            // This matrix product leaves -2 v.y in the tile, for each gap v and sample y.
            tile.reshape(gaps.rows(), points.rows());
            f64::gemm(tile.view_mut(), Accum::Replace, gaps.view(), points.view().transpose(), -2.0);
            add_tile(&mut sums, &mut tile, &self.log_weights_of(part));
        }
        Ceiling { gaps, log_sums: sums.iter().map(LogSum::logarithm).collect() }
    }
}

/// For each group, the samples that are in it.
fn members_of_groups(groups: &[u32]) -> Vec<Vec<usize>> {
    let mut members = Vec::new();
    for (sample, &group) in groups.iter().enumerate() {
        let group = group as usize;
        if group >= members.len() {
            members.resize(group + 1, Vec::new());
        }
        members[group].push(sample);
    }
    members
}

/// An upper limit on what the samples y of one group can add to the density at a landmark x.
///
/// For any vector v, `|x - y|^2 >= 2 v.(x - y) - v.v`. So they add at most `exp(v.v - 2 v.x) sum_y w_y exp(2 v.y)`, in
/// which the sum no longer depends on x. The limit is tight if v is near `x - y`. So v is the gap from the centre of
/// the group to the centre of the landmark's home.
struct Ceiling {
    /// A row with v for each home.
    gaps: Matrix,
    /// The logarithm of the sum, for each home.
    log_sums: Vec<f64>,
}

impl Ceiling {
    /// The logarithm of the limit for a landmark with these scaled coordinates.
    fn at(&self, landmark: &[f64], home: usize) -> f64 {
        let gap = self.gaps.row(home);
        self.log_sums[home] + vectorized!(dot(gap, gap) - 2.0 * dot(gap, landmark))
    }
}

/// A sum of exponentials, kept as `exp(largest) * total` so that it can neither overflow nor underflow.
#[derive(Clone, Copy)]
struct LogSum<T> {
    /// The largest exponent so far.
    largest: T,
    total: f64,
}

impl<T: Real> LogSum<T> {
    fn empty() -> Self {
        Self { largest: T::of(f64::NEG_INFINITY), total: 0.0 }
    }

    fn logarithm(&self) -> f64 {
        self.largest.double() + self.total.ln()
    }
}

/// Adds `exp(log_weight - entry)` for each entry of a row of `tile` to that row's sum. The tile is used up.
fn add_tile<T: Real>(sums: &mut [LogSum<T>], tile: &mut Matrix<T>, log_weights: &[T]) {
    vectorized!(for (exponents, sum) in tile.each_row_mut().zip(sums) {
        for (entry, &log_weight) in exponents.iter_mut().zip(log_weights) {
            *entry = log_weight - *entry;
        }
        let largest = maximum(exponents).at_least(sum.largest);
        let earlier_terms = sum.total * (sum.largest - largest).double().fast_exp();
        // `exponentiate` replaces each exponent by `exp(exponent - largest)`, and gives the sum of those.
        sum.total = earlier_terms + exponentiate(exponents, largest).double();
        sum.largest = largest;
    });
}
