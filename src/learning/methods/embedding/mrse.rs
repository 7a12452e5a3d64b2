//! Multiscale reweighted stochastic embedding (MRSE): equations 29 and 30 of Rydzewski et al. (2022).
//!
//! A network is trained to reproduce transitions, which are the probabilities of jumps between landmarks. Here a jump
//! from k to l has the weight `sqrt(w_l) exp(-|x_k - x_l|^2 / bandwidth)`, where w is a landmark's statistical weight.
//!
//! Each landmark gets the bandwidth at which it has a given perplexity: the exponential of the entropy of its jumps, or
//! the number of neighbours that it reaches in effect. The transitions are averaged over several perplexities, which is
//! what multiscale means. The reach is the perplexity at an infinite bandwidth: the number of landmarks, or fewer if
//! their weights are uneven.

use super::loss::LatentKernel;
use super::options::NetworkOptions;
use super::perplexity::{entropy, find_bandwidths};
use super::trainer::{layer_widths, train};
use super::transitions::Transitions;
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::support::error::Result;
use crate::support::numerics::weights::largest;
use crate::support::options::kinds::{Number, Several};
use crate::support::options::{Declaration, declare_options};

declare_options! {
    /// What MRSE alone reads.
    pub struct MrseOptions {
        /// The perplexities of the Gaussian mixture. They are reduced together if there are too few landmarks.
        Fit perplexities: Vec<f64> = "256,128,64,32", Several(Number(1.5, 1e5));
    }
}

/// No perplexity is reduced below this.
const SMALLEST_PERPLEXITY: f64 = 1.5;
/// A perplexity that the user gave may be this share of the other landmarks within reach.
const LARGEST_GIVEN_SHARE: f64 = 0.9;
/// A default perplexity may be the reach divided by this. With more, jumps would lead from one state into the next.
const REACH_DIVISOR: f64 = 15.0;
/// But a landmark needs some neighbours. So a default perplexity may always be this large, or the reach divided by
/// [`SMALL_REACH_DIVISOR`] if that is less.
const FEW_NEIGHBOURS: f64 = 20.0;
const SMALL_REACH_DIVISOR: f64 = 4.0;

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
        // This comes first, since it refuses a network that is too large.
        let widths = layer_widths(training)?;
        let Mixture { transitions, perplexities, warnings } = mixture(training, &MrseOptions::read(training.given)?);
        // Between the network's outputs, a jump has the weight `1 / (1 + distance^2)`.
        let mut embedding = train(training, &widths, LatentKernel::Student, transitions)?;
        embedding.diagnostics.perplexities = perplexities;
        embedding.warnings.extend(warnings);
        Ok(embedding)
    }
}

/// The transitions, averaged over the perplexities.
pub(super) struct Mixture {
    pub transitions: Transitions,
    /// Those that were used, which may be smaller than those of the options.
    perplexities: Vec<f64>,
    warnings: Vec<String>,
}

/// Describes the jumps that the network is to reproduce. It lowers the perplexities if the landmarks are too few for
/// them, and then finds each landmark's bandwidth for each.
pub(super) fn mixture(training: &Training, options: &MrseOptions) -> Mixture {
    // The paper's factor is sqrt(w_k w_l), of which w_k cancels among the jumps from k.
    let log_weights = training.landmarks.training_log_weights(training.options);
    let log_factors: Vec<f64> = log_weights.iter().map(|log_weight| log_weight / 2.0).collect();
    let mut warnings = Vec::new();

    // If the largest perplexity is past its limit, all shrink by the same factor.
    let reach = reach(&log_factors);
    let are_given = training.given.contains("perplexities");
    let limit = perplexity_limit(reach, are_given);
    let largest_asked = largest(&options.perplexities);
    let shrinkage = (limit / largest_asked).min(1.0);
    let perplexities: Vec<f64> =
        options.perplexities.iter().map(|asked| (asked * shrinkage).max(SMALLEST_PERPLEXITY)).collect();
    if are_given && largest_asked > limit {
        warnings.push(format!("`PERPLEXITIES` are reduced, since the weighted landmarks amount to only {reach:.0}"));
    }

    let bandwidths = find_bandwidths(training.coordinates, &log_factors, &perplexities, training.progress);
    if bandwidths.missed > 0 {
        warnings.push(format!(
            "{} landmarks cannot reach the perplexities, because they have duplicates or the weights are too uneven",
            bandwidths.missed
        ));
    }
    let transitions = Transitions { log_factors, precisions: bandwidths.precisions, square_root: false };
    Mixture { transitions, perplexities, warnings }
}

/// The perplexity at an infinite bandwidth, where the jumps follow the weights alone and say nothing about the
/// geometry. `log_factors` has the logarithm of each landmark's `sqrt(w)`.
fn reach(log_factors: &[f64]) -> f64 {
    let mut logits = log_factors.to_vec();
    let mut work = vec![0.0; log_factors.len()];
    // This is the entropy of probabilities in proportion to `exp(logit)`.
    entropy(&mut logits, &mut work).exp()
}

/// The largest perplexity that is allowed. The defaults suit 5000 landmarks, so they give way sooner than given ones.
fn perplexity_limit(reach: f64, are_given: bool) -> f64 {
    if are_given {
        return LARGEST_GIVEN_SHARE * (reach - 1.0);
    }
    let for_few_landmarks = (reach / SMALL_REACH_DIVISOR).min(FEW_NEIGHBOURS);
    (reach / REACH_DIVISOR).max(for_few_landmarks)
}
