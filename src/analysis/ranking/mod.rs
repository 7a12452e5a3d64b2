//! Which features carry the slow motions.

mod spectrum;
mod explained;
mod related;
mod shapes;
mod motions;
mod selection;
mod carriers;
mod stages;

pub use stages::Ranking;
