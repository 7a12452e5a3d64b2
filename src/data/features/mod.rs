//! What a feature is, how it is computed from atoms, and how features are chosen for them.
//!
//! All that sets one kind of feature apart from the others is in its file in `kinds`.

mod role;
mod atom_list;
mod definition;
mod links;
mod calculator;
mod chemistry;
mod choice;
mod feature_set;
mod kinds;
mod feature;
mod checks;
mod listed;
mod geometry;
mod wanted;
mod selection;
#[cfg(test)]
mod tests;

pub use atom_list::{format_atom_list, parse_atom_list};
pub use checks::{check_features, check_same_features, check_values, is_usable};
pub use definition::wrap;
pub use feature::{Feature, are_of_a_chain};
pub use feature_set::InputForm;
pub use geometry::Geometry;
pub use kinds::contacts::ANCHORS;
pub use listed::listed_features;
pub use role::Role;
pub use selection::{Selection, choose_features, describe_features};
pub use wanted::Kinds;
