//! What a feature is, and how it is computed from atoms.

mod definition;
mod feature;
mod lattice;
mod geometry;

pub use definition::Definition;
pub use feature::{Feature, MAX_FEATURES, check_features, check_same_features, check_values, is_usable, wrap};
pub use geometry::Geometry;
