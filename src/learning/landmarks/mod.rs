//! The samples that a method is fitted to.

mod geometric;
mod tempered;
mod selection;
#[cfg(test)]
mod tests;

pub use selection::Landmarks;
