//! The offset c(t) of metadynamics, from its HILLS files.
//!
//! The bias of metadynamics is a sum of hills, and grows with time. A sample's log-weight is its bias minus c(t), which
//! takes that growth off. `offsets` works out c(t) after each hill, and `alignment` finds which hills each row felt.

mod file;
mod offsets;
mod sequence;
mod rows;
mod pace;
mod pairing;
mod alignment;
#[cfg(test)]
mod tests;

pub use alignment::offsets_of_rows;
pub use file::Hills;
pub use rows::Rows;
