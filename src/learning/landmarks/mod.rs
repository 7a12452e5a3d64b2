//! Landmarks: the samples that a method is fitted to, when all of them would be too many.

mod patches;
mod geometric;
mod tempered;
mod selection;
#[cfg(test)]
mod tests;

pub use geometric::farthest_first;
pub use selection::Landmarks;
