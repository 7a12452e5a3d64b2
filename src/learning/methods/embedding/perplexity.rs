//! Finds for each landmark the bandwidth at which it has a given number of neighbours.
//!
//! A jump from landmark k to l has the weight `exp(a_l - precision |x_k - x_l|^2)`, where `a_l` is the logarithm of a
//! reweighting factor and the precision is 1 over the bandwidth. The exponent is called a logit. The perplexity of k is
//! the exponential of the entropy of its jumps, and says how many neighbours it reaches in effect. On the whole it
//! falls as the precision grows. So the search is for the log-precision at which the entropy has the wanted value.

use super::transitions::fill_logits;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::order::nth_smallest;
use crate::support::numerics::simd::{dot, maximum, sum, vectorized};
use crate::support::numerics::{Matrix, Real, parallel};
use crate::support::progress::Progress;
use std::f64::consts::LN_2;

/// How far an entropy may be from the wanted one.
const TOLERANCE: f64 = 1e-6;
const LANDMARKS_PER_JOB: usize = 16;
/// The search for precisions on both sides of the solution covers a factor of 2 to this power either way.
const MAX_DOUBLINGS: usize = 40;
/// The most steps that close in on the solution from there.
const MAX_CUTS: usize = 100;
/// The first guess looks at so few landmarks that about this many of them are neighbours.
const SURVEYED_NEIGHBOURS: usize = 8;
/// The first guess gives the farthest neighbour this value of `precision * distance^2`.
const EXPONENT_AT_REACH: f64 = 3.0;

pub struct Bandwidths {
    /// A row per landmark, with the precision for each perplexity.
    pub precisions: Matrix,
    /// The number of landmarks that cannot reach some perplexity. Their precision comes as close as it can.
    pub missed: usize,
}

/// Finds the precision of each landmark for each of the `perplexities`. `coordinates` has a row for each landmark, and
/// `log_factors` its `a`.
pub fn find_bandwidths(
    coordinates: &Matrix,
    log_factors: &[f64],
    perplexities: &[f64],
    progress: &dyn Progress,
) -> Bandwidths {
    let cloud = PointCloud::new(coordinates.clone());
    let count = coordinates.rows();
    progress.start("finding bandwidths", Some(count));
    let parts = parallel::map_with_space(blocks(count, LANDMARKS_PER_JOB), |distances: &mut Matrix, landmarks| {
        cloud.distances(landmarks.clone(), &cloud, 0..count, distances);
        let part = solve_block(landmarks.start, distances, log_factors, perplexities);
        progress.advance(landmarks.len());
        part
    });
    let mut all = Bandwidths { precisions: Matrix::with_room(count, perplexities.len()), missed: 0 };
    for part in parts {
        all.precisions.extend(part.precisions.values());
        all.missed += part.missed;
    }
    all
}

/// Solves for the landmarks from `first` on.
/// `distances` has a row for each, with its squared distances to all landmarks.
fn solve_block(first: usize, distances: &Matrix, log_factors: &[f64], perplexities: &[f64]) -> Bandwidths {
    let mut precisions = Matrix::zeros(distances.rows(), perplexities.len());
    let mut missed = 0;
    let mut logits = vec![0.0; distances.columns()];
    let mut weights = vec![0.0; distances.columns()];
    let mut survey = Vec::new();
    for (row, distances) in distances.each_row().enumerate() {
        let mut guess = first_guess(distances, perplexities[0], &mut survey);
        let mut has_missed = false;
        for (column, perplexity) in perplexities.iter().enumerate() {
            let mut attempt = |log_precision: f64| {
                let entropy = vectorized!({
                    fill_logits(&mut logits, log_factors, distances, log_precision.exp(), first + row);
                    entropy(&mut logits, &mut weights)
                });
                Trial { log_precision, excess: entropy - perplexity.ln() }
            };
            let solution = find_root(&mut attempt, guess);
            precisions[(row, column)] = solution.log_precision.exp();
            has_missed |= solution.excess.abs() > TOLERANCE;
            guess = solution.log_precision;
        }
        if has_missed {
            missed += 1;
        }
    }
    Bandwidths { precisions, missed }
}

/// A log-precision that reaches about `perplexity` neighbours, judged from every few landmarks. `survey` is work space.
fn first_guess(distances: &[f64], perplexity: f64, survey: &mut Vec<f64>) -> f64 {
    let neighbours = perplexity as usize;
    let stride = (neighbours / SURVEYED_NEIGHBOURS).max(1);
    survey.clear();
    for &distance in distances.iter().step_by(stride) {
        if distance > 0.0 {
            survey.push(distance);
        }
    }
    // If only duplicates were seen, any distance will do.
    let mut reach = 1.0;
    if !survey.is_empty() {
        let rank = (neighbours / stride).min(survey.len() - 1);
        reach = nth_smallest(survey, rank);
    }
    (EXPONENT_AT_REACH / reach).ln()
}

/// The entropy of probabilities that are in proportion to `exp(logit)`. Both slices are overwritten.
///
/// With `p = weight / total`, the entropy `-sum p log(p)` is `log(total) - sum(weight * logit) / total`.
#[inline(always)]
pub fn entropy(logits: &mut [f64], weights: &mut [f64]) -> f64 {
    // Taking the largest logit out keeps the weights from overflowing.
    let largest = maximum(logits);
    for (logit, weight) in logits.iter_mut().zip(weights.iter_mut()) {
        *logit -= largest;
        *weight = logit.fast_exp();
    }
    let total = sum(weights);
    total.ln() - dot(weights, logits) / total
}

/// A precision that was tried.
#[derive(Clone, Copy)]
struct Trial {
    log_precision: f64,
    /// The entropy that it gives, less the wanted one.
    excess: f64,
}

/// Looks for the log-precision whose excess is 0, starting at `guess`, and gives the best trial that it finds.
/// `attempt` tries one log-precision.
///
/// Uneven weights can make the entropy rise in places, so nothing but a change in the sign of the excess is relied on.
fn find_root(attempt: &mut dyn FnMut(f64) -> Trial, guess: f64) -> Trial {
    let mut latest = attempt(guess);
    let mut previous = latest;
    let mut best = latest;
    // Too much entropy calls for doubling the precision, and too little for halving it.
    let step = LN_2.copysign(latest.excess);
    for _ in 0..MAX_DOUBLINGS {
        previous = latest;
        latest = attempt(previous.log_precision + step);
        // A gain within rounding must not lead on to an absurd bandwidth.
        if latest.excess.abs() < best.excess.abs() - TOLERANCE {
            best = latest;
        }
        let has_crossed = latest.excess * previous.excess <= 0.0;
        if has_crossed {
            break;
        }
    }
    let is_out_of_reach = latest.excess * previous.excess > 0.0;
    if is_out_of_reach { best } else { close_in(attempt, latest, previous) }
}

/// Finds the root between two trials whose excesses have opposite signs, by the method of Anderson and Bjorck.
///
/// It cuts where the straight line between them crosses zero, which takes about 4 steps where halving takes 20.
fn close_in(attempt: &mut dyn FnMut(f64) -> Trial, mut latest: Trial, mut opposite: Trial) -> Trial {
    for _ in 0..MAX_CUTS {
        if latest.excess.abs() <= TOLERANCE {
            break;
        }
        let width = latest.log_precision - opposite.log_precision;
        let cut = attempt(latest.log_precision - latest.excess * width / (latest.excess - opposite.excess));
        if cut.excess * latest.excess < 0.0 {
            opposite = latest;
        } else {
            // The opposite end stays. Shrinking its excess pulls the next cut towards it,
            // so that it does not stay for ever.
            let ratio = cut.excess / latest.excess;
            opposite.excess *= if ratio < 1.0 { 1.0 - ratio } else { 0.5 };
        }
        latest = cut;
    }
    latest
}
