//! The reweighted diffusion map: CVs are the slowest eigenvectors of the Markov matrix.
//! They are equation 22 of Rydzewski et al. (2022), without its constant first term.

mod options;
mod markov;
mod krylov;
mod refinement;
mod spectrum;
mod shortcut;
mod slow_modes;
mod mahalanobis;
mod kinetic;

use crate::learning::kernel::{
    Bandwidth, BandwidthOptions, GaussianKernel, MANY_LANDMARKS, check_links, median_squared_distance, spanning_links,
    suits_single_precision,
};
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::model::{Diagnostics, KernelMap, LocalMap, Mapping};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::bounds;
use crate::support::options::Declaration;
use mahalanobis::LocalMetric;
use options::{DiffusionMapOptions, Metric, Modes};
use spectrum::{Problem, Spectrum, degenerate_blocks};

/// The most modes that slow CVs are made from.
const SLOW_CANDIDATES: usize = 12;
/// The same for a kinetic map, whose timescales are too short unless the modes can follow a barrier closely.
const KINETIC_CANDIDATES: usize = 24;

#[derive(Debug)]
pub struct DiffusionMap;

impl Method for DiffusionMap {
    fn name(&self) -> &'static str {
        "DMAP"
    }

    fn options(&self) -> Vec<Declaration> {
        [BandwidthOptions::declarations(), DiffusionMapOptions::declarations()].concat()
    }

    fn defaults(&self) -> Defaults {
        &[("landmarks", "2000"), ("select", "farthest")]
    }

    fn defaults_for_biasing(&self) -> Defaults {
        &[("weight_power", "0"), ("landmarks", "400"), ("modes", "slow")]
    }

    fn learn(&self, training: &Training) -> Result<Embedding> {
        let (dim, options) = (training.options.dim, DiffusionMapOptions::read(training.given)?);
        let local = (options.metric == Metric::Mahalanobis).then(|| LocalMetric::estimate(training)).transpose()?;
        let epsilon = bandwidth(training, &options, local.as_ref())?;
        training.progress.start("diffusion map", None);
        let landmarks = KernelMap::compact(training.coordinates, epsilon);
        let is_kinetic = matches!(options.metric, Metric::Kinetic | Metric::Commute);
        let candidates = if is_kinetic {
            Some(KINETIC_CANDIDATES)
        } else {
            (options.modes == Modes::Slow).then_some(SLOW_CANDIDATES)
        };
        let log_weights = training.landmarks.training_log_weights(training.options);
        let problem = Problem { training, log_weights, alpha: options.alpha, epsilon, candidates };
        let Spectrum { factors, stationary, eigenvalues, modes } =
            find_spectrum(&problem, &landmarks, local.as_ref(), options.kernel_memory)?;
        let mut blocks = degenerate_blocks(&eigenvalues[..modes.rows()], dim);
        // On a landmark, an output is its eigenvalue times the eigenvector. Only a large fit needs this shortcut.
        let covers_samples = modes.columns() == training.points.count() && modes.columns() > MANY_LANDMARKS;
        let mut outputs = (covers_samples && options.modes == Modes::Leading).then(|| {
            Matrix::from_fn(modes.columns(), modes.rows(), |landmark, mode| eigenvalues[mode] * modes[(mode, landmark)])
        });
        let log_factors = factors.iter().map(|factor| factor.ln()).collect();
        let kernel = KernelMap { landmarks, log_factors, epsilon, coefficients: modes };
        let mut mapping = match local {
            Some(LocalMetric { precisions, .. }) => Mapping::Local(LocalMap { kernel, precisions }),
            None => Mapping::Kernel(kernel),
        };
        let mut kinetic_timescales = Vec::new();
        if is_kinetic {
            let scaled = kinetic::scale(training, &mut mapping, options.metric, options.lag)?;
            (outputs, kinetic_timescales, blocks) = (Some(scaled.0), scaled.1, vec![1; dim]);
        } else if options.modes == Modes::Slow {
            (outputs, blocks) = (Some(slow_modes::choose(training, &mut mapping)), vec![1; dim]);
        }
        let warnings = Vec::from_iter((eigenvalues[0] > 1.0 - 1e-12).then(|| {
            "an eigenvalue is 1 to within rounding: the wells are too deep at this bandwidth to tell their timescales, \
             and the CVs may be any mixture of the slowest modes; raise `EPSILON`, or lower `WEIGHT_POWER`"
                .to_owned()
        }));
        let eigenvalues = std::iter::once(1.0).chain(eigenvalues).collect();
        Ok(Embedding {
            mapping,
            outputs,
            blocks,
            stationary,
            diagnostics: Diagnostics {
                epsilon: Some(epsilon),
                eigenvalues,
                kinetic_timescales,
                ..Diagnostics::default()
            },
            warnings,
        })
    }
}

fn bandwidth(training: &Training, options: &DiffusionMapOptions, local: Option<&LocalMetric>) -> Result<f64> {
    let asked = BandwidthOptions::read(training.given)?.epsilon;
    let Some(local) = local else {
        return match asked {
            Some(Bandwidth::Given(epsilon)) => Ok(epsilon),
            None if options.modes == Modes::Slow => Ok(slow_modes::bandwidth(training.coordinates)),
            None if options.metric != Metric::Euclidean => Ok(median_squared_distance(training.points)? / 2.0),
            Some(Bandwidth::Median) | None => median_squared_distance(training.points),
        };
    };
    let links = spanning_links(local.distances.rows(), |a, b| local.distances[(a, b)]);
    let epsilon = match asked {
        Some(Bandwidth::Given(epsilon)) => epsilon,
        None if options.modes == Modes::Leading => local.bandwidth(bounds(links.iter().copied()).1),
        Some(Bandwidth::Median) | None => local.quantile(0.5),
    };
    check_links(&links, epsilon).map(|()| epsilon)
}

fn find_spectrum(
    problem: &Problem,
    landmarks: &Matrix,
    local: Option<&LocalMetric>,
    megabytes: usize,
) -> Result<Spectrum> {
    if let Some(local) = local {
        return problem.solve(&GaussianKernel::from_distances(&local.distances, problem.epsilon), false);
    }
    let (lightest, heaviest) = bounds(problem.log_weights.iter().copied());
    let is_single = suits_single_precision(landmarks, problem.epsilon, heaviest - lightest);
    if is_single {
        if let Some(spectrum) = shortcut::solve(problem, landmarks) {
            return Ok(spectrum);
        }
        problem.training.progress.start("diffusion map, with the whole kernel", None);
    }
    problem.solve(&GaussianKernel::new(landmarks, problem.epsilon, is_single, megabytes * 1_000_000), true)
}
