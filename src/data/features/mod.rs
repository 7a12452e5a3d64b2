//! What a feature is, how it is computed from atoms, and how features are chosen for them.
//!
//! All that sets one kind of feature apart from the others is in its file in `kinds`.

mod role;
mod atom_list;
mod definition;
mod links;
mod calculator;
mod chains;
mod wall;
mod centers;
mod counting;
mod chemistry;
mod choice;
mod feature_set;
mod group_kind;
mod skeleton;
mod kinds;
mod feature;
mod funnel;
mod checks;
mod listed;
mod geometry;
mod wanted;
mod selection;
mod binding;
mod reactions;
mod partners;
#[cfg(test)]
mod tests;

pub use atom_list::{format_atom_list, format_with_strides, parse_atom_list};
pub use checks::{check_features, check_same_features, check_values, is_usable};
pub use definition::wrap;
pub use feature::{Feature, are_of_a_chain};
pub use feature_set::InputForm;
pub use funnel::Funnel;
pub use geometry::Geometry;
pub use kinds::contacts::ANCHORS;
pub use kinds::{height, offset, separation, solvation};
pub use listed::listed_features;
pub use partners::Partners;
pub use reactions::{Bonds, Change, Reactants, ReactivePair};
pub use role::Role;
pub use selection::{Selection, describe_features};
pub use wall::Wall;
pub use wanted::Kinds;
