//! The HILLS files of metadynamics: the offset c(t) for the rows of other files, and the hills as data of their own.
//!
//! The bias of metadynamics is a sum of hills, and grows with time. A sample's log-weight is its bias minus c(t), which
//! takes that growth off. `offsets` works out c(t) after each hill, and `alignment` finds which hills each row felt.
//! Without other files, `deposit` takes the centres of the hills for the samples, and `profile` sums the hills.

mod hill;
mod file;
mod parallel;
mod grid;
mod offsets;
mod sequence;
mod tempering;
mod rows;
mod pace;
mod pairing;
mod alignment;
mod centers;
mod deposit;
mod profile;
#[cfg(test)]
mod tests;

pub use alignment::offsets_of_rows;
pub use deposit::Deposit;
pub use file::{Hills, is_header_of_hills, is_hills_file};
pub use parallel::join_parallel;
pub use profile::Profile;
pub use rows::Rows;
pub use tempering::doubt_about_temperature;
