//! The parts of the member that drives known reactions back and forth. Lengths are in nm.

mod reading;
mod channel;

pub use channel::Channel;
pub use reading::BondReading;
