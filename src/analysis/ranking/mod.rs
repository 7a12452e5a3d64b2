//! Which features carry the slow motions.

mod selection;

pub use selection::Ranking;
