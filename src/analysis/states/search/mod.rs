//! Divides the samples into the places where the system stays.
//!
//! The features become `traces`, to which the slow modes are added. Along each of them, a `profile` of the free energy
//! offers divisions, at a barrier or at the edge of a `plateau`. `cuts` takes the one that the system crosses least
//! often among those that the `judge` accepts, and `parts` repeats that within each side.

mod counts;
mod traces;
mod coordinates;
mod memory;
mod density;
mod division;
mod profile;
mod plateau;
mod far_tail;
mod clusters;
mod combinations;
mod staying;
mod cut;
mod judge;
mod cuts;
mod joining;
mod parts;

pub use coordinates::Coordinate;
pub use density::Density;
pub use far_tail::{FarTail, far_tails};
pub use joining::Part;
pub use parts::{MAX_STATES, Parts};
pub use profile::has_barrier;
pub use traces::{Trace, Traces};
