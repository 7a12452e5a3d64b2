//! Stochastic kinetic embedding: evenly spread landmarks, reweighted by the equilibrium density.
//! Its transitions are equation 32 of Rydzewski et al. (2022), or 33 in the square-root approximation.

use super::loss::LatentKernel;
use super::options::NetworkOptions;
use super::perplexity::precisions;
use super::trainer::{train, widths};
use super::transitions::Transitions;
use crate::learning::kernel::{Bandwidth, BandwidthOptions, log_densities, median_squared_distance, wants_groups};
use crate::learning::landmarks::farthest_first;
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::learning::options::Reweighting;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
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
        let widths = widths(training)?;
        let epsilon = match BandwidthOptions::read(training.given)?.epsilon {
            Some(Bandwidth::Given(epsilon)) => epsilon,
            Some(Bandwidth::Median) => median_squared_distance(training.points)?,
            None => neighbourhood_bandwidth(training.coordinates),
        };
        let transitions = transitions(training, epsilon, StkeOptions::read(training.given)?.square_root);
        let mut embedding = train(training, &widths, LatentKernel::Gaussian, transitions)?;
        embedding.diagnostics.epsilon = Some(epsilon);
        Ok(embedding)
    }
}

fn neighbourhood_bandwidth(landmarks: &Matrix) -> f64 {
    let count = landmarks.rows().min(PROBES);
    let probes = landmarks.select_rows(&Vec::from_iter((0..count).map(|probe| probe * landmarks.rows() / count)));
    let perplexity = (NEIGHBOURHOOD * count as f64).max(2.0);
    let mut precisions = precisions(&probes, &vec![0.0; count], &[perplexity], &()).0.column(0);
    precisions.select_nth_unstable_by(count / 2, f64::total_cmp).1.recip()
}

pub(super) fn transitions(training: &Training, epsilon: f64, square_root: bool) -> Transitions {
    let options = training.options;
    let log_weights = (options.reweighting != Reweighting::None).then_some(training.log_weights);
    let (landmarks, points) = (&training.landmarks.indices, training.points);
    let groups =
        wants_groups(landmarks.len(), points.count()).then(|| farthest_first(points, GROUPS, 0.0, &()).membership);
    let densities = log_densities(landmarks, points, log_weights, groups.as_deref(), epsilon, training.progress);
    // The factor is sqrt(rho_k rho_l), of which rho_k cancels within a row.
    let power = options.weight_power.unwrap_or(1.0) / 2.0;
    Transitions {
        log_factors: densities.iter().map(|density| density * power).collect(),
        precisions: Matrix::from_values(1, vec![epsilon.recip(); densities.len()]),
        square_root,
    }
}
