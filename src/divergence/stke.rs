//! Stochastic kinetic embedding: evenly spread landmarks, reweighted by the equilibrium density.

use super::loss::LatentKernel;
use super::perplexity::precisions;
use super::trainer::{Recipe, train, widths};
use super::transitions::Transitions;
use crate::error::Result;
use crate::fit::{Embedding, Method, Training};
use crate::kernel::{log_densities, median_squared_distance};
use crate::landmarks::Preferences;
use crate::model::Activation;
use crate::numerics::Matrix;
use crate::options::{Bandwidth, Options, Reweighting, Selection};

const RECIPE: Recipe = Recipe { kernel: LatentKernel::Gaussian, activation: Activation::Relu, batch: 256 };
/// The automatic bandwidth lets a typical landmark reach this share of the others, so that it has
/// neighbours in its batch however many landmarks there are.
const NEIGHBOURHOOD: f64 = 0.04;
const PROBES: usize = 1000;

#[derive(Debug)]
pub struct Stke;

impl Method for Stke {
    fn name(&self) -> &'static str {
        "STKE"
    }

    fn preferences(&self, _: &Options) -> Preferences {
        Preferences { selection: Selection::Distance, count: 5000, limit: 1_000_000 }
    }

    fn defaults_for_biasing(&self) -> &'static [(&'static str, &'static str)] {
        &[("weight_power", "0"), ("landmarks", "1000"), ("activation", "silu"), ("hidden", "32,32")]
    }

    fn learn(&self, training: &Training) -> Result<Embedding> {
        let widths = widths(training)?;
        let epsilon = match training.options.epsilon {
            Some(Bandwidth::Given(epsilon)) => epsilon,
            Some(Bandwidth::Median) => median_squared_distance(training.points)?,
            None => neighbourhood_bandwidth(training.coordinates),
        };
        let mut embedding = train(training, &widths, &RECIPE, transitions(training, epsilon))?;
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

pub(super) fn transitions(training: &Training, epsilon: f64) -> Transitions {
    let options = training.options;
    let log_weights = (options.reweighting != Reweighting::None).then_some(training.log_weights);
    let densities = log_densities(training.coordinates, training.points, log_weights, epsilon, training.progress);
    // The factor is sqrt(rho_k rho_l), of which rho_k cancels within a row.
    let power = options.weight_power.unwrap_or(1.0) / 2.0;
    Transitions {
        log_factors: densities.iter().map(|density| density * power).collect(),
        precisions: Matrix::from_values(1, vec![epsilon.recip(); densities.len()]),
        square_root: options.square_root,
    }
}
