//! The factors r that undo the bias of a simulation: a transition from landmark k to l has the weight
//! `r_k r_l G(k, l)`.
//!
//! G is the kernel, and w is a landmark's statistical weight. The anisotropy `alpha` says how much of the density is
//! divided out: none at 0, and all at 1. Equations are those of Rydzewski, Chen, Ghosh and Valsson, J. Chem. Theory
//! Comput. (2022).

use super::Kernel;
use crate::support::numerics::weights::relative;

/// The factor `w_k / (sum_l w_l G(k, l))^alpha` of each landmark: equation 19.
pub fn exact(kernel: &dyn Kernel, log_weights: &[f64], alpha: f64) -> Vec<f64> {
    let weights = relative(log_weights);
    let densities = kernel.multiply_one(&weights);
    let mut factors = Vec::with_capacity(weights.len());
    for (weight, density) in weights.iter().zip(densities) {
        factors.push(weight / density.powf(alpha));
    }
    factors
}

/// The approximation `w_k^(1 - alpha) / (sum_l G(k, l))^alpha`, which is equation 20 at alpha = 1/2.
///
/// That equation is for single samples. Here a landmark stands for n samples with their mean weight, so its factor is
/// `w_k^(1 - alpha) (n_k / sum_l n_l G(k, l))^alpha`. `log_counts` has the logarithm of each n.
pub fn approximate(kernel: &dyn Kernel, log_weights: &[f64], log_counts: &[f64], alpha: f64) -> Vec<f64> {
    let weights = relative(log_weights);
    let counts = relative(log_counts);
    let biased_densities = kernel.multiply_one(&counts);
    let mut factors = Vec::with_capacity(weights.len());
    for (landmark, weight) in weights.iter().enumerate() {
        let share_of_density = counts[landmark] / biased_densities[landmark];
        factors.push(weight.powf(1.0 - alpha) * share_of_density.powf(alpha));
    }
    factors
}
