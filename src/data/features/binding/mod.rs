//! Chooses the features of a ligand at its site, the wall around them, and the counts of solvent.
//!
//! The *host* is what `ATOMS` names. Lengths are in nm, and atoms are given by their indices in the topology.

mod scene;
mod site;
mod axis;
mod room;
mod turning;
mod hydration;
mod ligand;
mod selection;

pub use hydration::around_solute;
pub use scene::Scene;
pub use selection::choose_for_ligand;
