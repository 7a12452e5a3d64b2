//! What a diffusion map needs of a kernel, which is the matrix that says how alike each two landmarks are.
//!
//! The map only ever multiplies vectors by this matrix. So a kernel may store it, recompute it or approximate it.

use crate::support::numerics::Matrix;

/// A product with this many vectors costs the same as with one.
pub const BLOCK: usize = 8;

/// A symmetric matrix with a row and a column for each landmark.
pub trait Kernel {
    /// Multiplies each row of `vectors` by the kernel. A vector has an entry for each landmark.
    fn multiply(&self, vectors: &Matrix) -> Matrix;

    /// The relative accuracy that is worth asking of an eigenvector, given the error of this kernel's own entries.
    fn accuracy(&self) -> f64;

    /// Multiplies a single vector by the kernel.
    fn multiply_one(&self, vector: &[f64]) -> Vec<f64> {
        let single_row = Matrix::from_values(vector.len(), vector.to_vec());
        self.multiply(&single_row).values().to_vec()
    }
}
