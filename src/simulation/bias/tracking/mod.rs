//! The parts of the member that pushes along features that are not periodic, and along sums of them.

mod linear_cvs;
mod directions;
mod track;

pub use directions::{Direction, directions};
pub use linear_cvs::linear_cvs;
pub use track::Track;
