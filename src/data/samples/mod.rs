//! Samples with their log-weights, and the coordinates that methods see.

mod training_set;
mod inspection;
mod preprocessing;
mod points;
mod pairs;
mod delays;
mod store;

pub use delays::with_history;
pub use inspection::{column_bounds, warn_of_odd_columns};
pub use pairs::{lagged_modes, lagged_pairs};
pub use points::Points;
pub use preprocessing::{Preprocessing, origins};
pub use store::{Store, Thinning};
pub use training_set::{Samples, Source, check_sample, check_size};
