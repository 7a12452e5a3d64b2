//! Samples with their log-weights, and the coordinates that methods see.

mod sources;
mod pairs;
mod training_set;
mod inspection;
mod expansion;
mod preprocessing;
mod points;
mod delays;
mod row;
mod motions;
mod store;
mod species;

pub use delays::{DelayLine, with_history};
pub use expansion::Expansion;
pub use inspection::{column_bounds, warn_of_odd_columns};
pub use pairs::{Pair, lagged_modes, pairs_across_intervals, successive_pairs};
pub use points::Points;
pub use preprocessing::{Preprocessing, origins};
pub use row::{Energies, Row};
pub use sources::{Source, StretchCounter, gaps};
pub use species::{FEWEST_ROWS_OF_SPECIES, Reaction, Species};
pub use store::{Store, StorePlan, Thinning};
pub use training_set::{Samples, check_sample, check_size};
