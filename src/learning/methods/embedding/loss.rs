//! The loss of one point: how far the jumps from it in CV space are from the jumps that are wanted.
//!
//! Both are a row of probabilities, with an entry for each point of a batch. The wanted row is the target, p. The row
//! in CV space, q, is a kernel of the squared distances d between CVs, divided by its sum. The loss is a divergence
//! between p and q. Training also needs its slopes, which are its derivatives with respect to each d.
//!
//! Equations are those of Rydzewski et al. (2022). All functions are inlined into a loop that uses vector instructions.

use super::options::Divergence;
use crate::support::numerics::simd::{dot, scale, softmax, sum};
use crate::support::numerics::{Matrix, Real};

/// About the smallest normal number in single precision. Smaller probabilities are raised to it where 0 would give NaN.
const SMALLEST_PROBABILITY: f64 = 1e-37;

/// The kernel in CV space, as a function of the squared distance d.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LatentKernel {
    /// `1 / (1 + d)`: equation 26.
    Student,
    /// `exp(-d)`: equation 25. Any other bandwidth would only rescale the CVs.
    Gaussian,
}

#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub kernel: LatentKernel,
    pub divergence: Divergence,
}

/// What is worked out for one row. Each list has an entry for each point of the batch, and is reused for the next row.
pub struct Row<T> {
    /// With the Gaussian kernel, each d. With the Student kernel, each value of the kernel.
    pairs: Vec<T>,
    /// q.
    probabilities: Vec<T>,
    /// The derivative of the row's loss with respect to each d.
    slopes: Vec<T>,
    /// Work space for the terms of a sum.
    terms: Vec<T>,
}

impl<T: Real> Row<T> {
    pub fn new(length: usize) -> Self {
        let zeros = vec![T::ZERO; length];
        Self { pairs: zeros.clone(), probabilities: zeros.clone(), slopes: zeros.clone(), terms: zeros }
    }
}

/// A logarithm that is finite at 0, where it will be multiplied by 0.
#[inline(always)]
fn guarded_log<T: Real>(value: T) -> T {
    value.at_least(T::of(SMALLEST_PROBABILITY)).fast_ln()
}

impl Loss {
    /// Compares the row of the point at `position` with `target`, and leaves the slopes in `row`.
    ///
    /// `cvs` has a row per CV and a column per point. The result is the divergence. Training needs only the slopes, so
    /// unless `measure` is set, the result may be 0 to save time.
    #[inline(always)]
    pub fn compare<T: Real>(
        &self,
        cvs: &Matrix<T>,
        position: usize,
        target: &[T],
        row: &mut Row<T>,
        measure: bool,
    ) -> f64 {
        let log_sum = self.fill_probabilities(cvs, position, row);
        let loss = match self.divergence {
            Divergence::KullbackLeibler => self.kullback_leibler(target, row, log_sum, measure),
            Divergence::JensenShannon => jensen_shannon(target, row),
        };
        // So far the slopes are with respect to `-log(kernel)`. For the Gaussian kernel, that is d itself. For the
        // Student kernel, its derivative with respect to d is the kernel.
        if self.kernel == LatentKernel::Student {
            for (slope, &kernel) in row.slopes.iter_mut().zip(&row.pairs) {
                *slope *= kernel;
            }
        }
        loss
    }

    /// Computes q, with no jump from the point to itself. Returns the logarithm of the sum of the kernel over the row.
    #[inline(always)]
    fn fill_probabilities<T: Real>(&self, cvs: &Matrix<T>, position: usize, row: &mut Row<T>) -> f64 {
        row.pairs.fill(T::ZERO);
        for cv in cvs.each_row() {
            let own = cv[position];
            for (distance, &other) in row.pairs.iter_mut().zip(cv) {
                // This adds the square of the difference, in one instruction.
                let difference = own - other;
                *distance = difference.fused(difference, *distance);
            }
        }
        let entries = row.pairs.iter_mut().zip(&mut row.probabilities);
        match self.kernel {
            LatentKernel::Student => {
                for (pair, probability) in entries {
                    *pair = T::ONE / (T::ONE + *pair);
                    *probability = *pair;
                }
                row.probabilities[position] = T::ZERO;
                let total = sum(&row.probabilities);
                scale(&mut row.probabilities, T::ONE / total);
                total.double().ln()
            }
            LatentKernel::Gaussian => {
                // These are logarithms at first. `softmax` turns them into probabilities.
                for (pair, probability) in entries {
                    *probability = -*pair;
                }
                row.probabilities[position] = T::of(f64::NEG_INFINITY);
                softmax(&mut row.probabilities)
            }
        }
    }

    /// Gives the divergence `sum p log(p / q)` of equation 27, or 0 unless `measure` is set. It leaves in `row` the
    /// derivatives with respect to `-log(kernel)`, which are `p - q`.
    ///
    /// `log_sum` is the logarithm of what the kernel was divided by to give q.
    #[inline(always)]
    fn kullback_leibler<T: Real>(&self, target: &[T], row: &mut Row<T>, log_sum: f64, measure: bool) -> f64 {
        for ((slope, &p), &q) in row.slopes.iter_mut().zip(target).zip(&row.probabilities) {
            *slope = p - q;
        }
        if !measure {
            return 0.0;
        }
        // Each term is `log(p / kernel)`. It does not use q, which may have underflowed with the Gaussian kernel.
        for ((term, &p), &pair) in row.terms.iter_mut().zip(target).zip(&row.pairs) {
            *term = match self.kernel {
                LatentKernel::Student => guarded_log(p / pair),
                LatentKernel::Gaussian => guarded_log(p) + pair,
            };
        }
        dot(target, &row.terms).double() + log_sum
    }
}

/// Gives the divergence `sum p log(p / m) / 2 + sum q log(q / m) / 2`, where m is the mean of p and q. It leaves in
/// `row` the derivatives with respect to `-log(kernel)`.
#[inline(always)]
fn jensen_shannon<T: Real>(target: &[T], row: &mut Row<T>) -> f64 {
    let half = T::of(0.5);
    // For now, `terms` gets the logarithms of the first sum, and `slopes` those of the second.
    let logarithms = row.terms.iter_mut().zip(&mut row.slopes);
    for (((of_p, of_q), &p), &q) in logarithms.zip(target).zip(&row.probabilities) {
        let mean = (half * (p + q)).at_least(T::of(SMALLEST_PROBABILITY));
        *of_p = half * guarded_log(p / mean);
        *of_q = half * guarded_log(q / mean);
    }
    let first_sum = dot(target, &row.terms);
    let second_sum = dot(&row.probabilities, &row.slopes);
    // The second logarithm is also the derivative with respect to q. Since q adds up to 1, only its difference from its
    // mean counts.
    for (slope, &q) in row.slopes.iter_mut().zip(&row.probabilities) {
        *slope = q * (second_sum - *slope);
    }
    (first_sum + second_sum).double()
}

/// Adds `weight` times the derivatives of the loss of the row that was last compared, with respect to all `cvs`.
/// `gradient` has the shape of `cvs`.
#[inline(always)]
pub fn add_gradient<T: Real>(cvs: &Matrix<T>, position: usize, row: &mut Row<T>, weight: T, gradient: &mut Matrix<T>) {
    // The derivative of d is twice the difference of two CVs.
    // It acts on both points, with opposite signs, as a force does.
    let twice_weight = weight + weight;
    for (cv, gradient) in cvs.each_row().zip(gradient.each_row_mut()) {
        let own = cv[position];
        let results = row.terms.iter_mut().zip(gradient.iter_mut());
        for (((pull, of_other), &other), &slope) in results.zip(cv).zip(&row.slopes) {
            *pull = twice_weight * slope * (own - other);
            *of_other -= *pull;
        }
        gradient[position] += sum(&row.terms);
    }
}
