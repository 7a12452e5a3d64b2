//! The per-sample factors r that undo the bias: a transition from k to l has the weight `r_k r_l G(k, l)`.
//!
//! Equations are those of Rydzewski, Chen, Ghosh and Valsson, J. Chem. Theory Comput. (2022).

use super::Kernel;
use crate::support::numerics::weights::relative;

/// The anisotropic factor `w / (sum_l w_l G(k, l))^alpha`: equation 19.
pub fn exact(kernel: &dyn Kernel, log_weights: &[f64], alpha: f64) -> Vec<f64> {
    let weights = relative(log_weights);
    let densities = kernel.multiply_one(&weights);
    weights.iter().zip(densities).map(|(weight, density)| weight / density.powf(alpha)).collect()
}

/// The approximation `w^(1 - alpha) / (sum_l G(k, l))^alpha`, which is equation 20 at alpha = 1/2. Here each
/// landmark stands for a number of samples with their mean weight.
pub fn approximate(kernel: &dyn Kernel, log_weights: &[f64], log_counts: &[f64], alpha: f64) -> Vec<f64> {
    let counts = relative(log_counts);
    let biased_densities = kernel.multiply_one(&counts);
    std::iter::zip(relative(log_weights), counts.iter().zip(biased_densities))
        .map(|(weight, (count, density))| weight.powf(1.0 - alpha) * (count / density).powf(alpha))
        .collect()
}
