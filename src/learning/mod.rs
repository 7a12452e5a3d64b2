//! From samples to a model, which gives the collective variables (CVs) of any features.
//!
//! [`fit()`] is the way in. `stages` shows the whole flow, and `methods` has the part that differs between methods.

mod reduction;
mod options;
pub mod kernel;
pub mod landmarks;
mod method;
mod methods;
mod catalogue;
mod alignment;
mod ordering;
mod sketch;
mod extremes;
mod outliers;
mod inspection;
mod drowning;
mod stages;
mod fit;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod reduction_tests;
#[cfg(test)]
mod shortcut_tests;

pub use catalogue::{FIT_OPTIONS, apply_biasing_defaults, chosen_method, inherit_options};
pub use fit::fit;
pub use method::Method;
pub use options::FitOptions;
