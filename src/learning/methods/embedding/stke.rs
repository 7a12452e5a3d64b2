//! Stochastic kinetic embedding (StKE): equation 32 of Rydzewski et al. (2022), or 33 in the square-root approximation.
//!
//! A network is trained to reproduce transitions, which are the probabilities of jumps between landmarks. Here the
//! landmarks are spread evenly, and a jump from k to l has the weight `sqrt(rho_l) exp(-|x_k - x_l|^2 / epsilon)`.
//! `rho_l` is the equilibrium density at l, estimated from all samples with their weights,
//! and `epsilon` is the bandwidth.

use super::loss::LatentKernel;
use super::options::NetworkOptions;
use super::perplexity::find_bandwidths;
use super::trainer::{layer_widths, train};
use super::transitions::Transitions;
use crate::learning::kernel::{Bandwidth, BandwidthOptions, log_densities, median_squared_distance, wants_groups};
use crate::learning::landmarks::farthest_first;
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::learning::options::Reweighting;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::order::nth_smallest;
use crate::support::options::kinds::Switch;
use crate::support::options::{Declaration, declare_options};

declare_options! {
    /// What StKE alone reads.
    pub struct StkeOptions {
        /// Use the square-root approximation, in which rows are divided by sqrt(density) instead of by their sum.
        Fit square_root: bool = "off", Switch;
    }
}

/// The automatic bandwidth lets a typical landmark reach this share of the others, so that it has
/// neighbours in its batch however many landmarks there are.
const NEIGHBOURHOOD: f64 = 0.04;
/// Among very few landmarks, it still reaches this many.
const FEWEST_NEIGHBOURS: f64 = 2.0;
/// The automatic bandwidth is judged from at most this many landmarks.
const PROBES: usize = 1000;
/// Many samples are sorted into this many groups, so that a density can leave out the far ones.
const GROUPS: usize = 64;

#[derive(Debug)]
pub struct Stke;

impl Method for Stke {
    fn name(&self) -> &'static str {
        "STKE"
    }

    fn options(&self) -> Vec<Declaration> {
        [BandwidthOptions::declarations(), StkeOptions::declarations(), NetworkOptions::declarations()].concat()
    }

    fn defaults(&self) -> Defaults {
        &[("landmarks", "5000"), ("select", "distance"), ("activation", "relu"), ("batch", "256")]
    }

    fn max_landmarks(&self) -> usize {
        1_000_000
    }

    fn defaults_for_biasing(&self) -> Defaults {
        &[("weight_power", "0"), ("landmarks", "1000"), ("activation", "silu"), ("hidden", "32,32")]
    }

    fn learn(&self, training: &Training) -> Result<Embedding> {
        // This comes first, since it refuses a network that is too large.
        let widths = layer_widths(training)?;
        let epsilon = match BandwidthOptions::read(training.given)?.epsilon {
            Some(Bandwidth::Given(epsilon)) => epsilon,
            Some(Bandwidth::Median) => median_squared_distance(training.points)?,
            None => neighbourhood_bandwidth(training.coordinates),
        };
        let square_root = StkeOptions::read(training.given)?.square_root;
        let transitions = transitions(training, epsilon, square_root);
        // Between the network's outputs, a jump has the weight `exp(-distance^2)`.
        let mut embedding = train(training, &widths, LatentKernel::Gaussian, transitions)?;
        embedding.diagnostics.epsilon = Some(epsilon);
        Ok(embedding)
    }
}

/// The automatic bandwidth: the median of those at which each landmark reaches its [`NEIGHBOURHOOD`].
///
/// The number of neighbours that a landmark reaches is its perplexity, the exponential of the entropy of its jumps.
fn neighbourhood_bandwidth(landmarks: &Matrix) -> f64 {
    let count = landmarks.rows().min(PROBES);
    let evenly_spread: Vec<usize> = (0..count).map(|probe| probe * landmarks.rows() / count).collect();
    let probes = landmarks.select_rows(&evenly_spread);
    let neighbours = (NEIGHBOURHOOD * count as f64).max(FEWEST_NEIGHBOURS);
    let equal_log_weights = vec![0.0; count];
    let no_progress = &();
    // This gives each probe the precision, which is 1 over the bandwidth, at which it has that perplexity.
    let mut precisions = find_bandwidths(&probes, &equal_log_weights, &[neighbours], no_progress).precisions;
    nth_smallest(precisions.values_mut(), count / 2).recip()
}

/// Describes the jumps that the network is to reproduce, by the factor `sqrt(rho)` and the bandwidth of each landmark.
///
/// The density is `rho_l = sum_y w_y exp(-|x_l - y|^2 / epsilon)`, over all samples y with their statistical weights w.
/// The weights of the jumps from k are divided by their sum, or with `square_root` by `sqrt(rho_k)`.
pub(super) fn transitions(training: &Training, epsilon: f64, square_root: bool) -> Transitions {
    let options = training.options;
    let landmarks = &training.landmarks.indices;
    let points = training.points;
    let log_weights = if options.reweighting == Reweighting::None { None } else { Some(training.log_weights) };
    let mut groups = None;
    if wants_groups(landmarks.len(), points.count()) {
        // The sum is costly, so the samples are grouped. A group has those that are nearest to one of a few centres,
        // which are chosen to lie far apart.
        let no_minimum_distance = 0.0;
        let no_progress = &();
        groups = Some(farthest_first(points, GROUPS, no_minimum_distance, no_progress).membership);
    }
    let log_densities = log_densities(landmarks, points, log_weights, groups.as_deref(), epsilon, training.progress);
    // `WEIGHT_POWER` raises the density to a power: the default 1 describes equilibrium, and 0 treats landmarks alike.
    let weight_power = options.weight_power.unwrap_or(1.0);
    // The paper's factor is sqrt(rho_k rho_l), of which rho_k cancels among the jumps from k. The root halves the
    // power.
    let power = weight_power / 2.0;
    // A precision is 1 over a bandwidth. Each landmark has a row of them, which here holds the same one for all.
    let precisions_per_landmark = 1;
    Transitions {
        log_factors: log_densities.iter().map(|log_density| log_density * power).collect(),
        precisions: Matrix::from_values(precisions_per_landmark, vec![epsilon.recip(); landmarks.len()]),
        square_root,
    }
}
