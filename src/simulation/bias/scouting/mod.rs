//! The parts of the member that pushes on single features: the scouts, and the states that they work in.

mod line;
mod slow_modes;
mod clusters;
mod states;
mod bridges;
mod profile;
mod conditioning;
mod scout;

pub use line::Line;
pub use profile::{Profile, profile_kernel};
pub use scout::Scout;
pub use slow_modes::SlowModes;
pub use states::States;
