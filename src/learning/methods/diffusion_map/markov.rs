//! The Markov matrix M in its symmetric form, `S = diag(sqrt(pi)) M diag(1/sqrt(pi))`.
//! M is equation 17 of Rydzewski et al. (2022).

use crate::learning::kernel::Kernel;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, scale, vectorized};

pub struct MarkovOperator<'a> {
    kernel: &'a dyn Kernel,
    /// `S = diag(scales) G diag(scales)`.
    pub scales: Vec<f64>,
    /// The square root of the stationary distribution: the eigenvector of S with the eigenvalue 1.
    pub trivial: Vec<f64>,
}

impl<'a> MarkovOperator<'a> {
    pub fn new(kernel: &'a dyn Kernel, factors: &[f64]) -> Self {
        let sums = kernel.multiply_one(factors);
        let scales = factors.iter().zip(&sums).map(|(factor, sum)| (factor / sum).sqrt()).collect();
        let total = dot(factors, &sums);
        let trivial = factors.iter().zip(&sums).map(|(factor, sum)| (factor * sum / total).sqrt()).collect();
        Self { kernel, scales, trivial }
    }

    pub fn size(&self) -> usize {
        self.scales.len()
    }

    pub fn accuracy(&self) -> f64 {
        self.kernel.accuracy()
    }

    pub fn stationary(&self) -> Vec<f64> {
        self.trivial.iter().map(|root| root * root).collect()
    }

    /// Multiplies each row by S, with the trivial eigenvector deflated.
    pub fn apply(&self, vectors: &Matrix) -> Matrix {
        let mut products = self.scaled(self.kernel.multiply(&self.scaled(vectors.clone())));
        products.each_row_mut().for_each(|product| project_out(product, &self.trivial));
        products
    }

    /// Turns vectors for S into those that meet the kernel.
    pub fn scaled(&self, vectors: Matrix) -> Matrix {
        entrywise(vectors, &self.scales, |value, scale| value * scale)
    }

    /// Turns rows of values on the landmarks into vectors for S.
    pub fn symmetric_form(&self, functions: Matrix) -> Matrix {
        entrywise(functions, &self.trivial, |value, root| value * root)
    }

    /// Turns unit eigenvectors of S into right eigenvectors of M with unit variance at equilibrium.
    pub fn right_eigenvectors(&self, vectors: Matrix) -> Matrix {
        entrywise(vectors, &self.trivial, |value, root| value / root)
    }

    /// Appends `vector` to an orthonormal basis that excludes the trivial eigenvector, unless it adds nothing.
    pub fn extend_basis(&self, basis: &mut Matrix, vector: &mut [f64]) -> bool {
        normalize(vector);
        // A second pass removes the rounding error of the first; if it still shrinks the vector, only noise is left.
        for _ in 0..3 {
            project_out(vector, &self.trivial);
            basis.each_row().for_each(|member| project_out(vector, member));
            if normalize(vector) > 0.7 {
                basis.extend(vector);
                return true;
            }
        }
        false
    }
}

fn entrywise(mut vectors: Matrix, other: &[f64], combine: impl Fn(f64, f64) -> f64) -> Matrix {
    for vector in vectors.each_row_mut() {
        vector.iter_mut().zip(other).for_each(|(value, &other)| *value = combine(*value, other));
    }
    vectors
}

fn project_out(vector: &mut [f64], unit: &[f64]) {
    vectorized!(add_scaled(vector, -dot(vector, unit), unit));
}

/// Scales a vector to unit length, and returns the length that it had.
fn normalize(vector: &mut [f64]) -> f64 {
    let length = vectorized!(dot(vector, vector)).sqrt();
    if length > 0.0 {
        vectorized!(scale(vector, length.recip()));
    }
    length
}
