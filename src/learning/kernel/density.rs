//! The weighted kernel density of all samples at the landmarks: equation 15 of Rydzewski et al. (2022).

use super::PointCloud;
use crate::data::samples::Points;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, dot, exponentiate, maximum, vectorized};
use crate::support::numerics::weights::{bounds, log_add};
use crate::support::numerics::{Matrix, Real};
use crate::support::progress::Progress;
use rayon::prelude::*;

const SAMPLES_PER_TILE: usize = 512;
const LANDMARKS_PER_TILE: usize = 96;
/// The coordinates of this many samples are held at once.
const SAMPLES_PER_ROUND: usize = 32 * SAMPLES_PER_TILE;
/// Past this many pairs, single precision and leaving out far samples save more than they cost.
const MAX_DOUBLE_PAIRS: usize = 1_000_000_000;
/// The samples that are left out add less than this share to any density.
const TOLERANCE: f64 = 1e-5;

/// Whether [`log_densities`] would gain from groups.
pub fn wants_groups(landmarks: usize, samples: usize) -> bool {
    landmarks * samples > MAX_DOUBLE_PAIRS
}

/// `log(sum_l w_l exp(-|x_k - x_l|^2 / epsilon))` for each landmark k, with the largest weight taken as 1.
///
/// `groups` numbers compact groups from 0, and has one for each sample. With them, the sums are in single precision, and
/// a landmark leaves out the groups that are too far to matter.
pub fn log_densities(
    landmarks: &[usize],
    points: &Points,
    log_weights: Option<&[f64]>,
    groups: Option<&[u32]>,
    epsilon: f64,
    progress: &dyn Progress,
) -> Vec<f64> {
    progress.start("estimating density", Some(points.count()));
    let log_weights = log_weights.map_or(vec![0.0; points.count()], |values| {
        let (_, heaviest) = bounds(values.iter().copied());
        values.iter().map(|value| (value - heaviest).max(-1e30)).collect()
    });
    let terms = Terms { points, log_weights, factor: epsilon.sqrt().recip() };
    match groups {
        Some(groups) => terms.sum_by_group(landmarks, groups, progress),
        None => terms.sum::<f64>(landmarks, &Vec::from_iter(0..points.count()), progress),
    }
}

struct Terms<'a> {
    points: &'a Points<'a>,
    log_weights: Vec<f64>,
    /// Scales coordinates to the bandwidth 1.
    factor: f64,
}

impl Terms<'_> {
    fn gather<T: Real>(&self, samples: &[usize]) -> (Matrix<T>, Vec<T>) {
        let log_weights = samples.iter().map(|&sample| T::of(self.log_weights[sample])).collect();
        (self.points.gather(samples.iter().copied()).scaled(self.factor), log_weights)
    }

    /// The logarithm of what `samples` add to the density at each of `landmarks`.
    fn sum<T: Real>(&self, landmarks: &[usize], samples: &[usize], progress: &dyn Progress) -> Vec<f64> {
        let cloud = PointCloud::<T>::new(self.gather(landmarks).0);
        // For each landmark, the largest term so far, and the sum in units of it.
        let mut sums = vec![(T::of(f64::NEG_INFINITY), 0.0); landmarks.len()];
        for round in samples.chunks(SAMPLES_PER_ROUND) {
            let gathered = round.par_chunks(SAMPLES_PER_TILE).map(|samples| self.gather::<T>(samples));
            let parts: Vec<_> = gathered.map(|(points, log_weights)| (PointCloud::new(points), log_weights)).collect();
            sums.par_chunks_mut(LANDMARKS_PER_TILE).enumerate().for_each_init(
                Matrix::default,
                |tile, (index, sums)| {
                    let rows = index * LANDMARKS_PER_TILE..index * LANDMARKS_PER_TILE + sums.len();
                    for (samples, log_weights) in &parts {
                        cloud.distances(rows.clone(), samples, 0..samples.count(), tile, |distance| distance);
                        vectorized!(for (terms, (largest, total)) in tile.each_row_mut().zip(sums.iter_mut()) {
                            accumulate(terms, log_weights, largest, total);
                        });
                    }
                },
            );
            progress.advance(round.len());
        }
        sums.into_iter().map(|(largest, total)| largest.double() + f64::ln(total)).collect()
    }

    fn sum_by_group(&self, landmarks: &[usize], groups: &[u32], progress: &dyn Progress) -> Vec<f64> {
        let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |&last| last as usize + 1)];
        groups.iter().enumerate().for_each(|(sample, &group)| members[group as usize].push(sample));
        let homes = Vec::from_iter(landmarks.iter().map(|&landmark| groups[landmark] as usize));
        let mut densities = vec![f64::NEG_INFINITY; landmarks.len()];
        let add = |densities: &mut [f64], chosen: Vec<usize>, samples: &[usize], progress: &dyn Progress| {
            let indices = Vec::from_iter(chosen.iter().map(|&at| landmarks[at]));
            for (&at, sum) in chosen.iter().zip(self.sum::<f32>(&indices, samples, progress)) {
                densities[at] = log_add(densities[at], sum);
            }
        };
        // A landmark's own group shows how much is negligible.
        for (group, samples) in members.iter().enumerate() {
            add(&mut densities, (0..homes.len()).filter(|&at| homes[at] == group).collect(), samples, &());
        }
        let means: Vec<_> = members.par_iter().map(|samples| self.mean(samples)).collect();
        let (coordinates, negligible) = (self.gather::<f64>(landmarks).0, (TOLERANCE / members.len() as f64).ln());
        for (group, samples) in members.iter().enumerate() {
            // For any v, |x - y|^2 >= 2 v (x - y) - v v. That parts x from y, and is tight if v is near x - y.
            let gaps =
                Matrix::from_fn(means.len(), self.points.width(), |home, axis| means[home][axis] - means[group][axis]);
            let moments = self.log_moments(samples, &gaps);
            let matters = |&at: &usize| {
                let gap = gaps.row(homes[at]);
                let bound = moments[homes[at]] + vectorized!(dot(gap, gap) - 2.0 * dot(gap, coordinates.row(at)));
                homes[at] != group && bound > densities[at] + negligible
            };
            let chosen = (0..homes.len()).into_par_iter().filter(matters).collect();
            add(&mut densities, chosen, samples, progress);
        }
        densities
    }

    fn mean(&self, samples: &[usize]) -> Vec<f64> {
        let (mut mean, mut point) = (vec![0.0; self.points.width()], vec![0.0; self.points.width()]);
        vectorized!(for &sample in samples {
            self.points.copy_to(sample, &mut point);
            add_scaled(&mut mean, self.factor / samples.len() as f64, &point);
        });
        mean
    }

    /// `log(sum_y w_y exp(2 v y))` for each row v of `gaps`.
    fn log_moments(&self, samples: &[usize], gaps: &Matrix) -> Vec<f64> {
        let (mut sums, mut tile) = (vec![(f64::NEG_INFINITY, 0.0); gaps.rows()], Matrix::default());
        for range in blocks(samples.len(), SAMPLES_PER_TILE) {
            let (points, log_weights) = self.gather::<f64>(&samples[range]);
            tile.reshape(gaps.rows(), points.rows());
            f64::gemm(tile.view_mut(), faer::Accum::Replace, gaps.view(), points.view().transpose(), -2.0);
            vectorized!(for (terms, (largest, total)) in tile.each_row_mut().zip(&mut sums) {
                accumulate(terms, &log_weights, largest, total);
            });
        }
        sums.into_iter().map(|(largest, total)| largest + f64::ln(total)).collect()
    }
}

/// Adds `exp(log_weight - term)` for each term.
#[inline(always)]
fn accumulate<T: Real>(terms: &mut [T], log_weights: &[T], largest: &mut T, total: &mut f64) {
    for (term, &log_weight) in terms.iter_mut().zip(log_weights) {
        *term = log_weight - *term;
    }
    let top = maximum(terms).at_least(*largest);
    *total = *total * (*largest - top).double().fast_exp() + exponentiate(terms, top).double();
    *largest = top;
}
