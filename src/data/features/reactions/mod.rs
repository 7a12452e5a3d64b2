//! The features of the atoms that `REACTIVE` names, and the molecules that their values stand for. Lengths are in nm.

mod selection;
mod pairs;
mod reactants;

pub use pairs::{Bonds, Change, ReactivePair};
pub use reactants::Reactants;
pub use selection::choose_for_reactions;
