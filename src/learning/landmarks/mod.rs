//! The samples that a method is fitted to.

mod patches;
mod geometric;
mod tempered;
mod selection;
#[cfg(test)]
mod tests;

pub use geometric::farthest_first;
pub use selection::Landmarks;
