//! Which features carry the slow motions.

mod spectrum;
mod explained;
mod related;
mod selection;
mod stages;

pub use stages::Ranking;
