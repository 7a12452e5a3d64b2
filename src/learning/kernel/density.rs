//! The weighted kernel density of all samples at the landmarks: equation 15 of Rydzewski et al. (2022).

use super::PointCloud;
use crate::data::samples::Points;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{exponentiate, maximum, vectorized};
use crate::support::numerics::weights::bounds;
use crate::support::numerics::{Matrix, Real};
use crate::support::progress::Progress;
use rayon::prelude::*;

const SAMPLES_PER_TILE: usize = 1024;
const LANDMARKS_PER_TILE: usize = 96;
/// Past this many pairs, single precision saves more than it costs.
const MAX_DOUBLE_PAIRS: usize = 1_000_000_000;

/// `log(sum_l w_l exp(-|x_k - x_l|^2 / epsilon))` for each landmark k, with the largest weight taken as 1.
pub fn log_densities(
    landmarks: &Matrix,
    points: &Points,
    log_weights: Option<&[f64]>,
    epsilon: f64,
    progress: &dyn Progress,
) -> Vec<f64> {
    progress.start("estimating density", Some(landmarks.rows()));
    let log_weights = log_weights.map_or(vec![0.0; points.count()], |values| {
        let (_, heaviest) = bounds(values.iter().copied());
        values.iter().map(|value| (value - heaviest).max(-1e30)).collect()
    });
    match landmarks.rows() * points.count() > MAX_DOUBLE_PAIRS {
        true => estimate::<f32>(landmarks, points, &log_weights, epsilon, progress),
        false => estimate::<f64>(landmarks, points, &log_weights, epsilon, progress),
    }
}

fn estimate<T: Real>(
    landmarks: &Matrix,
    points: &Points,
    log_weights: &[f64],
    epsilon: f64,
    progress: &dyn Progress,
) -> Vec<f64> {
    let factor = epsilon.sqrt().recip();
    let cloud = PointCloud::<T>::new(landmarks.scaled(factor));
    let log_weights: Vec<_> = log_weights.iter().map(|&value| T::of(value)).collect();
    // For each landmark, the largest term so far, and the sum in units of it.
    let mut sums = vec![(T::of(f64::NEG_INFINITY), 0.0); landmarks.rows()];
    let share = landmarks.rows().div_ceil(32).next_multiple_of(LANDMARKS_PER_TILE);
    sums.par_chunks_mut(share).enumerate().for_each_init(Matrix::default, |tile, (index, sums)| {
        for columns in blocks(points.count(), SAMPLES_PER_TILE) {
            let samples = PointCloud::new(points.gather(columns.clone()).scaled(factor));
            for (part, sums) in sums.chunks_mut(LANDMARKS_PER_TILE).enumerate() {
                let first = index * share + part * LANDMARKS_PER_TILE;
                cloud.distances(first..first + sums.len(), &samples, 0..samples.count(), tile, |distance| distance);
                vectorized!(for (terms, (largest, total)) in tile.each_row_mut().zip(sums) {
                    accumulate(terms, &log_weights[columns.clone()], largest, total);
                });
            }
        }
        progress.advance(sums.len());
    });
    sums.into_iter().map(|(largest, total)| largest.double() + f64::ln(total)).collect()
}

#[inline(always)]
fn accumulate<T: Real>(terms: &mut [T], log_weights: &[T], largest: &mut T, total: &mut f64) {
    for (term, &log_weight) in terms.iter_mut().zip(log_weights) {
        *term = log_weight - *term;
    }
    let top = maximum(terms).at_least(*largest);
    *total = *total * (*largest - top).double().fast_exp() + exponentiate(terms, top).double();
    *largest = top;
}
