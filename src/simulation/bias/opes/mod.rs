//! OPES, the bias of Invernizzi and Parrinello, J. Phys. Chem. Lett. 11, 2731 (2020).

mod tempering;
mod grid;
mod potential;

pub use grid::MAX_DIM;
pub use potential::Opes;
pub use tempering::Tempering;
