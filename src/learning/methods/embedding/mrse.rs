//! Multiscale reweighted stochastic embedding: a mixture of Gaussians with a bandwidth per row and perplexity.
//! Its transitions are equations 29 and 30 of Rydzewski et al. (2022).

use super::loss::LatentKernel;
use super::options::NetworkOptions;
use super::perplexity::{entropy, precisions};
use super::trainer::{train, widths};
use super::transitions::Transitions;
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::support::error::Result;
use crate::support::numerics::weights::bounds;
use crate::support::options::kinds::{Number, Several};
use crate::support::options::{Declaration, declare_options};

declare_options! {
    /// What MRSE alone reads.
    pub struct MrseOptions {
        /// The perplexities of the Gaussian mixture. They are reduced together if there are too few landmarks.
        Fit perplexities: Vec<f64> = "256,128,64,32", Several(Number(1.5, 1e5));
    }
}

#[derive(Debug)]
pub struct Mrse;

impl Method for Mrse {
    fn name(&self) -> &'static str {
        "MRSE"
    }

    fn options(&self) -> Vec<Declaration> {
        [MrseOptions::declarations(), NetworkOptions::declarations()].concat()
    }

    fn defaults(&self) -> Defaults {
        &[("landmarks", "5000"), ("select", "tempered"), ("activation", "tanh"), ("batch", "1000")]
    }

    fn defaults_for_biasing(&self) -> Defaults {
        &[("weight_power", "0"), ("landmarks", "400"), ("select", "farthest"), ("hidden", "16")]
    }

    fn learn(&self, training: &Training) -> Result<Embedding> {
        let widths = widths(training)?;
        let (transitions, perplexities, mut warnings) = transitions(training, &MrseOptions::read(training.given)?);
        let mut embedding = train(training, &widths, LatentKernel::Student, transitions)?;
        embedding.diagnostics.perplexities = perplexities;
        embedding.warnings.append(&mut warnings);
        Ok(embedding)
    }
}

/// Returns the transitions, the perplexities that they have, and warnings.
pub(super) fn transitions(training: &Training, options: &MrseOptions) -> (Transitions, Vec<f64>, Vec<String>) {
    // The factor is sqrt(w_k w_l), of which w_k cancels within a row.
    let log_factors: Vec<_> =
        training.landmarks.training_log_weights(training.options).iter().map(|value| value / 2.0).collect();
    let mut warnings = Vec::new();

    // At an infinite bandwidth, a row reaches this many landmarks, and then says nothing about the geometry.
    let reach = entropy(&mut log_factors.clone(), &mut log_factors.clone()).exp();
    let (_, largest) = bounds(options.perplexities.iter().copied());
    // The defaults suit 5000 landmarks. With fewer, rows would reach from one state into the next.
    let limit = if training.given.contains("perplexities") {
        0.9 * (reach - 1.0)
    } else {
        (reach / 15.0).max((reach / 4.0).min(20.0))
    };
    let perplexities: Vec<_> =
        options.perplexities.iter().map(|value| (value * (limit / largest).min(1.0)).max(1.5)).collect();
    if largest > limit && training.given.contains("perplexities") {
        warnings.push(format!("`PERPLEXITIES` are reduced, since the weighted landmarks amount to only {reach:.0}"));
    }

    let (precisions, missed) = precisions(training.coordinates, &log_factors, &perplexities, training.progress);
    if missed > 0 {
        warnings.push(format!(
            "{missed} landmarks cannot reach the perplexities, because they have duplicates or the weights are too uneven"
        ));
    }
    (Transitions { log_factors, precisions, square_root: false }, perplexities, warnings)
}
