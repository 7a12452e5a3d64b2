//! The Markov matrix M of a random walk between the landmarks: equation 17 of Rydzewski et al. (2022).
//!
//! A jump from landmark k to l has the weight `r_k r_l G(k, l)`, where G is the kernel and the r are the reweighting
//! factors. M is those weights with each row divided by its sum. Its stationary distribution pi is how often the walk
//! visits each landmark in the long run.
//!
//! Eigensolvers want a symmetric matrix, so they get `S = diag(sqrt(pi)) M diag(1/sqrt(pi))`. S has the eigenvalues of
//! M, and its eigenvectors are those of M times `sqrt(pi)`. Neither matrix is stored. Vectors are the rows of a matrix.

use crate::learning::kernel::Kernel;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, scale, vectorized};

/// A unit vector that keeps this length when a basis is taken out of it is orthogonal to the basis to within rounding.
const SAFE_LENGTH: f64 = 0.7;
/// A further pass removes the rounding error of the last. If this many all shrink a vector, only noise is left of it.
const MAX_PASSES: usize = 3;

/// Multiplies vectors by S.
pub struct MarkovOperator<'a> {
    kernel: &'a dyn Kernel,
    /// `S = diag(scales) G diag(scales)`.
    pub scales: Vec<f64>,
    /// `sqrt(pi)`. It is the eigenvector of S with the eigenvalue 1,
    /// which is called trivial since it is constant for M.
    pub trivial: Vec<f64>,
}

impl<'a> MarkovOperator<'a> {
    /// `factors` has the r of each landmark.
    pub fn new(kernel: &'a dyn Kernel, factors: &[f64]) -> Self {
        // The weights of all jumps from landmark k add up to `r_k sums_k`, and pi is in proportion to that.
        let sums = kernel.multiply_one(factors);
        let total = dot(factors, &sums);
        let mut scales = Vec::with_capacity(factors.len());
        let mut trivial = Vec::with_capacity(factors.len());
        for (factor, sum) in factors.iter().zip(&sums) {
            scales.push((factor / sum).sqrt());
            trivial.push((factor * sum / total).sqrt());
        }
        Self { kernel, scales, trivial }
    }

    /// The number of landmarks.
    pub fn size(&self) -> usize {
        self.scales.len()
    }

    /// The relative accuracy that is worth asking of an eigenvector.
    pub fn accuracy(&self) -> f64 {
        self.kernel.accuracy()
    }

    /// The stationary distribution pi, with an entry for each landmark.
    pub fn stationary(&self) -> Vec<f64> {
        self.trivial.iter().map(|root| root * root).collect()
    }

    /// Multiplies each row by S. The trivial eigenvector is taken out of the products,
    /// so that a solver does not find it.
    pub fn apply(&self, vectors: &Matrix) -> Matrix {
        let inputs = self.scaled(vectors.clone());
        let mut products = self.scaled(self.kernel.multiply(&inputs));
        for product in products.each_row_mut() {
            project_out(product, &self.trivial);
        }
        products
    }

    /// Multiplies each row by `diag(scales)`, which stands between a vector for S and the kernel.
    pub fn scaled(&self, vectors: Matrix) -> Matrix {
        multiply_entries(vectors, &self.scales)
    }

    /// Turns rows of values on the landmarks, such as eigenvectors of M, into vectors for S.
    pub fn symmetric_form(&self, functions: Matrix) -> Matrix {
        multiply_entries(functions, &self.trivial)
    }

    /// Turns unit eigenvectors of S into right eigenvectors of M with unit variance at equilibrium.
    pub fn right_eigenvectors(&self, mut vectors: Matrix) -> Matrix {
        for vector in vectors.each_row_mut() {
            for (value, root) in vector.iter_mut().zip(&self.trivial) {
                *value /= root;
            }
        }
        vectors
    }

    /// The largest absolute value that a vector for S has on any landmark, once it is turned into a vector for M.
    pub fn largest_value(&self, vector: &[f64]) -> f64 {
        let mut largest: f64 = 0.0;
        for (value, root) in vector.iter().zip(&self.trivial) {
            largest = largest.max((value / root).abs());
        }
        largest
    }

    /// Appends what is new in `vector` to an orthonormal basis that excludes the trivial eigenvector.
    /// Returns whether anything was new.
    pub fn extend_basis(&self, basis: &mut Matrix, vector: &mut [f64]) -> bool {
        normalize(vector);
        for _ in 0..MAX_PASSES {
            project_out(vector, &self.trivial);
            for member in basis.each_row() {
                project_out(vector, member);
            }
            let length_left = normalize(vector);
            if length_left > SAFE_LENGTH {
                basis.extend(vector);
                return true;
            }
        }
        false
    }
}

/// Multiplies each row by `factors`, entry by entry.
fn multiply_entries(mut vectors: Matrix, factors: &[f64]) -> Matrix {
    for vector in vectors.each_row_mut() {
        for (value, factor) in vector.iter_mut().zip(factors) {
            *value *= factor;
        }
    }
    vectors
}

/// Takes away the part of `vector` that lies along a vector of length 1.
fn project_out(vector: &mut [f64], unit: &[f64]) {
    vectorized!({
        let overlap = dot(vector, unit);
        add_scaled(vector, -overlap, unit);
    });
}

/// Scales a vector to unit length, and returns the length that it had.
fn normalize(vector: &mut [f64]) -> f64 {
    let length = overlap(vector, vector).sqrt();
    if length > 0.0 {
        vectorized!(scale(vector, length.recip()));
    }
    length
}

/// The dot product of two long vectors, with the fastest instructions that the processor has.
pub fn overlap(left: &[f64], right: &[f64]) -> f64 {
    vectorized!(dot(left, right))
}
