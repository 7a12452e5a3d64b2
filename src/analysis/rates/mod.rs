//! The mean time of escape, from many runs that start in one state and end in another. Energies are in kT.
//!
//! A run that has not arrived is *censored*. A *set* is the runs that share a level of the bias.

mod attempt;
mod request;
mod tables;
mod escapes;
mod exponential;
mod efficiency;
mod estimate;
mod doubts;
mod description;
mod plot;

pub use description::Rates;
pub use request::{Product, RateRequest};
