//! Arithmetic that knows nothing of molecules.

pub mod real;
pub mod angles;
pub mod simd;
pub mod matrix;
pub mod dense;
pub mod order;
pub mod weights;
pub mod covariance;
pub mod modes;
pub mod principal;
pub mod domain;
pub mod histogram;
pub mod random;
pub mod threads;
pub mod parallel;
pub mod busy_wait;
#[cfg(test)]
pub mod finite_differences;

pub use matrix::Matrix;
pub use real::Real;
