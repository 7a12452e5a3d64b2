//! From samples to a model.

mod ranks;
mod options;
pub mod kernel;
pub mod landmarks;
mod method;
mod methods;
mod catalogue;
mod alignment;
mod extremes;
mod outliers;
mod fit;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod shortcut_tests;

pub use catalogue::{FIT_OPTIONS, apply_biasing_defaults, chosen_method, inherit_options};
pub use fit::fit;
pub use method::Method;
pub use options::FitOptions;
