//! What a feature is, how it is computed from atoms, and how features are chosen for them.

mod definition;
mod role;
mod feature;
mod measures;
mod geometry;
mod choice;

pub use choice::{Kinds, Selection, choose_features, describe_features};
pub use definition::{Definition, format_atom_list, parse_atom_list};
pub use feature::{Feature, check_features, check_same_features, check_values, is_usable, wrap};
pub use geometry::{Geometry, listed_features};
pub use role::Role;
