//! From files to weighted samples. A front end fills a [`Request`], and [`read_samples`] does the rest.

mod row_request;
mod inputs;
mod rows;
mod energy;
mod request;
mod terms;
mod growth;
mod metadynamics;
mod umbrella;
mod columns;
mod series;
mod audit;
mod weighing;
mod unbound;
mod reading;
mod features;
mod derived;
mod projection;
#[cfg(test)]
mod tests;

pub use energy::{Temperature, energy_unit_named};
pub use features::{FeatureChoice, read_features};
pub use inputs::{FrameRows, Inputs};
pub use metadynamics::is_free_of_offset;
pub use projection::{Projection, check_model_columns};
pub use reading::{Weighted, read_samples};
pub use request::Request;
pub use row_request::{Arrays, Periodic, RowRequest};
pub use rows::read_table;
pub use terms::{action_of, is_energy_of_action};
pub use unbound::{FreeRange, UnboundRequest};
