//! The divergence between one row of the wanted transitions and the same row in CV space.
//!
//! Equations are those of Rydzewski et al. (2022); the Kullback-Leibler divergence is its equation 27.

use super::options::Divergence;
use crate::support::numerics::simd::{dot, scale, softmax, sum};
use crate::support::numerics::{Matrix, Real};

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

/// Work space for rows of one length.
pub struct Row<T> {
    /// The squared distances in CV space; for the Student kernel, then its values.
    pairs: Vec<T>,
    probabilities: Vec<T>,
    /// The derivative of the row's loss with respect to each squared distance.
    slopes: Vec<T>,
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
    value.at_least(T::of(1e-37)).fast_ln()
}

impl Loss {
    /// Compares the row of the point at `position` with `target`. `cvs` has a row per CV and a column per point.
    /// Returns the divergence, or 0 unless `measure` is set, and leaves its derivatives in `row`.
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
        // So far the slopes are with respect to the kernel's logarithm, negated.
        if self.kernel == LatentKernel::Student {
            for (slope, &kernel) in row.slopes.iter_mut().zip(&row.pairs) {
                *slope *= kernel;
            }
        }
        loss
    }

    /// Returns the logarithm of the sum of the kernel over the row.
    #[inline(always)]
    fn fill_probabilities<T: Real>(&self, cvs: &Matrix<T>, position: usize, row: &mut Row<T>) -> f64 {
        row.pairs.fill(T::ZERO);
        for cv in cvs.each_row() {
            let own = cv[position];
            for (distance, &other) in row.pairs.iter_mut().zip(cv) {
                *distance = (own - other).fused(own - other, *distance);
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
                for (pair, probability) in entries {
                    *probability = -*pair;
                }
                row.probabilities[position] = T::of(f64::NEG_INFINITY);
                softmax(&mut row.probabilities)
            }
        }
    }

    #[inline(always)]
    fn kullback_leibler<T: Real>(&self, target: &[T], row: &mut Row<T>, log_sum: f64, measure: bool) -> f64 {
        for ((slope, &p), &q) in row.slopes.iter_mut().zip(target).zip(&row.probabilities) {
            *slope = p - q;
        }
        if !measure {
            return 0.0;
        }
        // The kernel's logarithm is taken directly, since a Gaussian probability may have underflowed.
        for ((term, &p), &pair) in row.terms.iter_mut().zip(target).zip(&row.pairs) {
            *term = match self.kernel {
                LatentKernel::Student => guarded_log(p / pair),
                LatentKernel::Gaussian => guarded_log(p) + pair,
            };
        }
        dot(target, &row.terms).double() + log_sum
    }
}

#[inline(always)]
fn jensen_shannon<T: Real>(target: &[T], row: &mut Row<T>) -> f64 {
    let half = T::of(0.5);
    for (((slope, term), &p), &q) in row.slopes.iter_mut().zip(&mut row.terms).zip(target).zip(&row.probabilities) {
        let mean = (half * (p + q)).at_least(T::of(1e-37));
        (*term, *slope) = (half * guarded_log(p / mean), half * guarded_log(q / mean));
    }
    let from_embedding = dot(&row.probabilities, &row.slopes);
    for (slope, &q) in row.slopes.iter_mut().zip(&row.probabilities) {
        *slope = q * (from_embedding - *slope);
    }
    (dot(target, &row.terms) + from_embedding).double()
}

/// Adds `weight` times the gradient of the row that was last compared. `gradient` has the shape of `cvs`.
#[inline(always)]
pub fn add_gradient<T: Real>(cvs: &Matrix<T>, position: usize, row: &mut Row<T>, weight: T, gradient: &mut Matrix<T>) {
    for (cv, gradient) in cvs.each_row().zip(gradient.each_row_mut()) {
        let own = cv[position];
        for (((pull, entry), &other), &slope) in row.terms.iter_mut().zip(gradient.iter_mut()).zip(cv).zip(&row.slopes)
        {
            *pull = (weight + weight) * slope * (own - other);
            *entry -= *pull;
        }
        gradient[position] += sum(&row.terms);
    }
}
