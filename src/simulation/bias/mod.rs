//! The built-in bias.

pub mod tuning;
mod grid;
mod axes;
mod opes;
#[cfg(test)]
mod tests;

pub use axes::Axes;
pub use grid::MAX_DIM;
pub use opes::Bias;
