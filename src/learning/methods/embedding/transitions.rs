//! The transition matrix between landmarks, which the embedding is to reproduce.

use crate::support::numerics::simd::{add_scaled, exponentiate, maximum};
use crate::support::numerics::{Matrix, Real};

/// Row k is the mean over components c of `softmax_l(a_l - precision(k, c) |x_k - x_l|^2)`, without l = k.
pub struct Transitions {
    /// The logarithm `a` of each landmark's reweighting factor.
    pub log_factors: Vec<f64>,
    /// A row per landmark, with the inverse bandwidth of each component.
    pub precisions: Matrix,
    /// The square-root approximation: a row is divided by `exp(a_k)` instead of by its sum.
    pub square_root: bool,
}

impl Transitions {
    /// Computes the normalised row of `landmark` among a batch, in which it is at `position`. `log_factors` and
    /// `distances` are those of the batch. Returns the logarithm of the sum that the row has in the method.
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
        let (mut largest, mut total) = (T::ZERO, T::ONE);
        row.fill(T::ZERO);
        for &precision in precisions {
            fill_logits(work, log_factors, distances, T::of(precision), position);
            largest = maximum(work);
            total = exponentiate(work, largest);
            add_scaled(row, T::ONE / (total * T::of(precisions.len() as f64)), work);
        }
        if self.square_root { (largest - log_factors[position]).double() + total.double().ln() } else { 0.0 }
    }
}

/// The logarithms of a row's transition weights. The diagonal gets a finite value, which can be multiplied by 0.
#[inline(always)]
pub fn fill_logits<T: Real>(logits: &mut [T], log_factors: &[T], distances: &[T], precision: T, diagonal: usize) {
    for ((logit, &log_factor), &distance) in logits.iter_mut().zip(log_factors).zip(distances) {
        *logit = distance.fused(-precision, log_factor);
    }
    logits[diagonal] = T::of(-1e37);
}
