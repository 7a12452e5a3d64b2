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

// Foundations.
mod error;
mod numerics;
mod options;
mod progress;
mod storage;

// The flow of data, in order.
mod geometry;
mod tables;

mod samples;

mod landmarks;

mod kernel;

mod divergence;
mod spectral;

mod fit;

mod model;

mod analysis;
mod bias;

mod learner;
mod report;

// Front ends.
#[allow(unsafe_code)]
mod c_api;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod measurements;

#[cfg(test)]
mod fuzz;

pub use error::{Error, Result};
pub use fit::fit;
pub use model::{Evaluation, Evaluator, Model};
pub use options::Options;
pub use samples::{Feature, Samples};
