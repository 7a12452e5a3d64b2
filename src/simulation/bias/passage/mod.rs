//! The parts of the member that leads a ligand out of its site and back in.

mod way;
mod displacement;

pub use displacement::{Displacement, TERMS_PER_COUNT};
pub use way::Way;
