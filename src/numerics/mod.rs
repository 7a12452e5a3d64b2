//! Arithmetic that knows nothing of molecules.

pub mod crew;
pub mod dense;
#[cfg(test)]
pub mod finite_differences;
pub mod matrix;
pub mod random;
pub mod real;
pub mod simd;
pub mod threads;
pub mod weights;

pub use matrix::Matrix;
pub use real::Real;
