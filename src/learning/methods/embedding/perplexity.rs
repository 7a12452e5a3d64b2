//! Finds, for each row, the bandwidths at which its reweighted entropy is the logarithm of given perplexities.

use super::transitions::fill_logits;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{dot, maximum, sum, vectorized};
use crate::support::numerics::{Matrix, Real};
use crate::support::progress::Progress;
use rayon::prelude::*;

const TOLERANCE: f64 = 1e-6;
const ROWS: usize = 16;
/// The search for a bracket covers a factor of 2 to this power either way.
const MAX_DOUBLINGS: usize = 40;
const MAX_BISECTIONS: usize = 100;

/// Returns a row per landmark with the inverse bandwidth for each perplexity, and the number of rows where a
/// perplexity is out of reach. There, the bandwidth comes as close as it can.
pub fn precisions(
    coordinates: &Matrix,
    log_factors: &[f64],
    perplexities: &[f64],
    progress: &dyn Progress,
) -> (Matrix, usize) {
    let (cloud, count) = (PointCloud::new(coordinates.clone()), coordinates.rows());
    progress.start("finding bandwidths", Some(count));
    let solve_block = |tile: &mut Matrix, rows: std::ops::Range<usize>| {
        cloud.distances(rows.clone(), &cloud, 0..count, tile);
        let (mut logits, mut weights, mut solutions) = (vec![0.0; count], vec![0.0; count], Vec::new());
        for (row, distances) in rows.clone().zip(tile.each_row()) {
            let mut guess = first_guess(distances, perplexities[0], &mut logits);
            for perplexity in perplexities {
                let excess = |log_precision: f64| {
                    vectorized!({
                        fill_logits(&mut logits, log_factors, distances, log_precision.exp(), row);
                        entropy(&mut logits, &mut weights) - perplexity.ln()
                    })
                };
                let (solution, error) = find_root(excess, guess);
                solutions.push((solution.exp(), error.abs() > TOLERANCE));
                guess = solution;
            }
        }
        progress.advance(rows.len());
        solutions
    };
    let solutions: Vec<_> =
        blocks(count, ROWS).into_par_iter().map_init(Matrix::default, solve_block).flatten_iter().collect();
    let missed = solutions.chunks(perplexities.len()).filter(|row| row.iter().any(|solution| solution.1)).count();
    (Matrix::from_values(perplexities.len(), solutions.iter().map(|solution| solution.0).collect()), missed)
}

/// The logarithm of a precision that reaches about `perplexity` neighbours, judged from every few of them.
fn first_guess(distances: &[f64], perplexity: f64, work: &mut Vec<f64>) -> f64 {
    let stride = (perplexity as usize / 8).max(1);
    work.clear();
    work.extend(distances.iter().step_by(stride).filter(|&&distance| distance > 0.0));
    let rank = (perplexity as usize / stride).min(work.len().saturating_sub(1));
    let reach = if work.is_empty() { 1.0 } else { *work.select_nth_unstable_by(rank, f64::total_cmp).1 };
    work.resize(distances.len(), 0.0);
    (3.0 / reach).ln()
}

/// The entropy of the softmax of `logits`.
#[inline(always)]
pub fn entropy(logits: &mut [f64], weights: &mut [f64]) -> f64 {
    let largest = maximum(logits);
    for (logit, weight) in logits.iter_mut().zip(weights.iter_mut()) {
        *logit -= largest;
        *weight = logit.fast_exp();
    }
    let total = sum(weights);
    total.ln() - dot(weights, logits) / total
}

/// Bisects a function that falls on the whole, and returns the best argument found with its value. Weights can make
/// it rise in places, so nothing but a change of sign is relied on.
fn find_root(mut function: impl FnMut(f64) -> f64, guess: f64) -> (f64, f64) {
    let mut near = (guess, function(guess));
    let (mut far, mut best) = (near, near);
    let step = std::f64::consts::LN_2.copysign(near.1);
    for _ in 0..MAX_DOUBLINGS {
        (far, near) = (near, (near.0 + step, function(near.0 + step)));
        // A gain within rounding must not lead on to an absurd bandwidth.
        best = if near.1.abs() < best.1.abs() - TOLERANCE { near } else { best };
        if near.1 * far.1 <= 0.0 {
            break;
        }
    }
    if near.1 * far.1 > 0.0 {
        return best;
    }
    for _ in 0..MAX_BISECTIONS {
        if near.1.abs() <= TOLERANCE {
            break;
        }
        // Cutting where the chord crosses zero, with the Anderson-Bjorck correction, takes 4 steps instead of 20.
        let cut = near.0 - near.1 * (near.0 - far.0) / (near.1 - far.1);
        let value = function(cut);
        if value * near.1 < 0.0 {
            far = near;
        } else {
            far.1 *= if value / near.1 < 1.0 { 1.0 - value / near.1 } else { 0.5 };
        }
        near = (cut, value);
    }
    near
}
