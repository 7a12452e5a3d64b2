//! Chooses features from the bond graph.

mod kinds;
mod peptides;
mod rings;
mod torsions;
mod contacts;
mod coordination;
mod selection;

pub use kinds::Kinds;
pub use selection::{Selection, choose_features, describe_features};
