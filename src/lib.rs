//! Learns collective variables (CVs) from biased simulations.
//!
//! ```
//! use lowlearner::{Feature, Options, Samples, fit};
//!
//! let mut samples = Samples::new(vec![Feature::new("x")])?;
//! for step in 0..100 {
//!     let x = f64::from(step) / 100.0;
//!     samples.push(&[x], -x)?; // the features, and the log-weight
//! }
//! let mut options = Options::default();
//! options.set("dim", "1")?;
//!
//! let model = fit(&samples, &options, None)?;
//! let mut evaluator = model.evaluator();
//! let point = evaluator.evaluate(&[0.9])?;
//! assert!(point.cvs[0] > 0.0 && point.jacobian[0] > 0.0);
//! # Ok::<(), lowlearner::Error>(())
//! ```

// Here and in every folder, a module imports only those that are declared above it. `tests/rust/layers.rs` checks that.
mod support;
mod data;
mod model;
mod learning;
mod simulation;
mod analysis;
mod rust_api;
#[doc(hidden)]
pub mod cli;
#[allow(unsafe_code)]
mod c_api;
#[doc(hidden)]
pub mod development;

pub use data::features::Feature;
pub use data::samples::Samples;
pub use model::{Evaluation, Evaluator, Model};
pub use rust_api::{Options, fit};
pub use support::error::{Error, Result};

#[doc(hidden)]
pub use development::measurements;
