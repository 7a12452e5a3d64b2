//! What a diffusion map needs of a kernel.

use crate::support::numerics::Matrix;

/// A product with this many vectors costs the same as with one.
pub const BLOCK: usize = 8;

/// A symmetric matrix with a row and a column for each landmark.
pub trait Kernel {
    /// Multiplies each row of `vectors` by the kernel.
    fn multiply(&self, vectors: &Matrix) -> Matrix;

    /// The relative accuracy that is worth asking of an eigenvector.
    fn accuracy(&self) -> f64;

    fn multiply_one(&self, vector: &[f64]) -> Vec<f64> {
        self.multiply(&Matrix::from_values(vector.len(), vector.to_vec())).values().to_vec()
    }
}
