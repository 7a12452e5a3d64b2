//! The probabilities of jumps between landmarks, which the network's CVs are to reproduce.
//!
//! A jump from landmark k to another one, l, has the weight `exp(a_l - precision |x_k - x_l|^2)`. The x are
//! coordinates, `a_l` is the logarithm of a factor that undoes the bias, and a precision is 1 over a bandwidth. The
//! exponent is called a logit. Row k of the transition matrix is these weights, divided by their sum. If a landmark has
//! several precisions, its row is the mean over them.
//! The matrix is never stored: a row is computed when a batch of landmarks needs it.

use crate::support::numerics::simd::{add_scaled, exponentiate, maximum};
use crate::support::numerics::{Matrix, Real};

/// The logit of a jump from a landmark to itself. Its weight is 0, but unlike minus infinity it can be multiplied by 0.
const FORBIDDEN_LOGIT: f64 = -1e37;

pub struct Transitions {
    /// The `a` of each landmark.
    pub log_factors: Vec<f64>,
    /// A row per landmark, with its precisions.
    pub precisions: Matrix,
    /// Whether to use the square-root approximation, in which row k is divided by `exp(a_k)` instead of by its sum.
    /// Each landmark then has just one precision.
    pub square_root: bool,
}

impl Transitions {
    /// Fills `row` with the probabilities of jumps from `landmark` to each member of a batch, in which it is at
    /// `position`. The row always adds up to 1.
    ///
    /// `log_factors` and the squared `distances` have an entry for each member, and `work` is work space.
    ///
    /// Returns the logarithm of the row's weight in the loss. That weight is 1, except in the square-root
    /// approximation. There it is what the row would add up to: the sum of the jumps' weights, over `exp(a_k)`.
    #[inline(always)]
    pub fn row<T: Real>(
        &self,
        landmark: usize,
        position: usize,
        log_factors: &[T],
        distances: &[T],
        work: &mut [T],
        row: &mut [T],
    ) -> f64 {
        let precisions = self.precisions.row(landmark);
        let precision_count = T::of(precisions.len() as f64);
        // The weights add up to `exp(largest) * total`. Taking the largest logit out keeps them from overflowing.
        let mut largest = T::ZERO;
        let mut total = T::ONE;
        row.fill(T::ZERO);
        for &precision in precisions {
            fill_logits(work, log_factors, distances, T::of(precision), position);
            largest = maximum(work);
            // This replaces each logit by `exp(logit - largest)`, and gives the sum of those.
            total = exponentiate(work, largest);
            add_scaled(row, T::ONE / (total * precision_count), work);
        }
        if self.square_root { (largest - log_factors[position]).double() + total.double().ln() } else { 0.0 }
    }
}

/// Fills `logits` for the jumps from the landmark at `own_position`, given its squared `distances` to all.
#[inline(always)]
pub fn fill_logits<T: Real>(logits: &mut [T], log_factors: &[T], distances: &[T], precision: T, own_position: usize) {
    for ((logit, &log_factor), &distance) in logits.iter_mut().zip(log_factors).zip(distances) {
        // This is `log_factor - precision * distance`, in one instruction.
        *logit = distance.fused(-precision, log_factor);
    }
    logits[own_position] = T::of(FORBIDDEN_LOGIT);
}
