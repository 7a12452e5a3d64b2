//! The reweighted diffusion map: equation 22 of Rydzewski et al. (2022), without its constant first term.
//!
//! A random walk jumps between landmarks that are close, as a Gaussian kernel of the bandwidth `epsilon` measures it.
//! Its jump probabilities, reweighted to undo the bias, are the Markov matrix. The eigenvectors of that matrix are
//! called modes. The closer the eigenvalue of a mode is to 1, the more slowly it relaxes, and the slowest modes become
//! the CVs. The very first mode is constant, with the eigenvalue 1. It is called trivial, and left out.

mod options;
mod markov;
mod krylov;
mod refinement;
mod spectrum;
mod shortcut;
mod slow_modes;
mod mahalanobis;
mod kinetic;
mod bandwidth;

use crate::learning::kernel::{BandwidthOptions, GaussianKernel, MANY_LANDMARKS, SparseKernel, suits_single_precision};
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::model::{Diagnostics, KernelMap, LocalMap, Mapping};
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{largest, smallest};
use crate::support::options::{Declaration, GivenOptions};
use crate::support::storage::BYTES_PER_MEGABYTE;
use mahalanobis::LocalMetric;
use options::{DiffusionMapOptions, Metric, Modes};
use spectrum::{Problem, Spectrum, degenerate_blocks};

/// The most modes that slow CVs are made from.
const SLOW_CANDIDATES: usize = 12;
/// The same for a kinetic map, whose timescales are too short unless the modes can follow a barrier closely.
const KINETIC_CANDIDATES: usize = 24;
/// An eigenvalue that is closer to 1 than this cannot be told from 1.
const EIGENVALUE_ROUNDING: f64 = 1e-12;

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

    fn seeks_slow_motions(&self, given: &GivenOptions) -> bool {
        DiffusionMapOptions::read(given).is_ok_and(|options| candidate_count(&options).is_some())
    }

    fn learn(&self, training: &Training) -> Result<Embedding> {
        let options = DiffusionMapOptions::read(training.given)?;
        let local_metric =
            if options.metric == Metric::Mahalanobis { Some(LocalMetric::estimate(training)?) } else { None };
        let epsilon = bandwidth::choose(training, &options, local_metric.as_ref())?;
        training.progress.start("diffusion map", None);
        // The fit uses the landmarks as the model will store them, which may be rounded.
        let landmarks = KernelMap::compact(training.coordinates, epsilon);
        let problem = Problem {
            training,
            log_weights: training.landmarks.training_log_weights(training.options),
            alpha: options.alpha,
            epsilon,
            candidates: candidate_count(&options),
        };
        let spectrum = find_spectrum(&problem, &landmarks, local_metric.as_ref(), options.kernel_memory)?;
        let mut embedding = embed_by_modes(&problem, spectrum, landmarks, local_metric);
        combine_modes(training, &options, &mut embedding)?;
        Ok(embedding)
    }
}

/// How many modes the CVs may be combined from. It is nothing if the CVs are simply the leading modes.
fn candidate_count(options: &DiffusionMapOptions) -> Option<usize> {
    if options.metric.is_kinetic() {
        Some(KINETIC_CANDIDATES)
    } else if options.modes == Modes::Slow {
        Some(SLOW_CANDIDATES)
    } else {
        None
    }
}

/// Finds the modes with the cheapest form of the kernel that is accurate enough. `megabytes` may be spent on caching
/// it.
///
/// A `local_metric` has Mahalanobis distances between the landmarks, which then replace the Euclidean ones.
fn find_spectrum(
    problem: &Problem,
    landmarks: &Matrix,
    local_metric: Option<&LocalMetric>,
    megabytes: usize,
) -> Result<Spectrum> {
    if let Some(metric) = local_metric {
        let kernel = GaussianKernel::from_distances(&metric.distances, problem.epsilon);
        let is_euclidean = false;
        return problem.solve(&kernel, is_euclidean);
    }
    let log_range = largest(&problem.log_weights) - smallest(&problem.log_weights);
    let is_single = suits_single_precision(landmarks, problem.epsilon, log_range);
    // A fit that can do with single precision may even do with a kernel of low rank.
    if is_single {
        if let Some(spectrum) = shortcut::solve(problem, landmarks) {
            return Ok(spectrum);
        }
        problem.training.progress.start("diffusion map, with the whole kernel", None);
    }
    let budget = megabytes * BYTES_PER_MEGABYTE as usize;
    let is_euclidean = true;
    match SparseKernel::new(landmarks, &problem.log_weights, problem.epsilon, budget) {
        Some(kernel) => problem.solve(&kernel, is_euclidean),
        None => problem.solve(&GaussianKernel::new(landmarks, problem.epsilon, is_single, budget), is_euclidean),
    }
}

/// Turns the spectrum into a mapping with an output for each mode. At any point, that output is the mode's mean over
/// the landmarks that the walk would jump to from there.
fn embed_by_modes(
    problem: &Problem,
    spectrum: Spectrum,
    landmarks: Matrix,
    local_metric: Option<LocalMetric>,
) -> Embedding {
    let Spectrum { factors, stationary, mut eigenvalues, modes } = spectrum;
    // A block is a group of modes with nearly the same eigenvalue, which a refit may rotate into each other.
    let blocks = degenerate_blocks(&eigenvalues[..modes.rows()], problem.training.options.dim);
    let outputs = known_outputs(problem, &eigenvalues, &modes);
    // A jump to a landmark has the weight of the kernel times that landmark's reweighting factor.
    let log_factors = factors.iter().map(|factor| factor.ln()).collect();
    let kernel = KernelMap { landmarks, log_factors, epsilon: problem.epsilon, coefficients: modes };
    let mapping = match local_metric {
        Some(metric) => Mapping::Local(LocalMap { kernel, precisions: metric.precisions }),
        None => Mapping::Kernel(kernel),
    };
    let mut warnings = Vec::new();
    if eigenvalues[0] > 1.0 - EIGENVALUE_ROUNDING {
        warnings.push(
            "an eigenvalue is 1 to within rounding: the wells are too deep at this bandwidth to tell their timescales, \
             and the CVs may be any mixture of the slowest modes; raise `EPSILON`, or lower `WEIGHT_POWER`"
                .to_owned(),
        );
    }
    // The report begins with the trivial eigenvalue.
    eigenvalues.insert(0, 1.0);
    let diagnostics = Diagnostics { epsilon: Some(problem.epsilon), eigenvalues, ..Diagnostics::default() };
    Embedding { mapping, outputs, blocks, stationary, diagnostics, warnings }
}

/// The outputs for all samples, if each sample is a landmark and they are so many that projecting them would be slow.
///
/// On a landmark, an output is its eigenvalue times the eigenvector.
fn known_outputs(problem: &Problem, eigenvalues: &[f64], modes: &Matrix) -> Option<Matrix> {
    let landmarks = modes.columns();
    let covers_samples = landmarks == problem.training.points.count();
    let will_be_combined = problem.candidates.is_some();
    if !covers_samples || landmarks <= MANY_LANDMARKS || will_be_combined {
        return None;
    }
    Some(Matrix::from_fn(landmarks, modes.rows(), |landmark, mode| eigenvalues[mode] * modes[(mode, landmark)]))
}

/// If the options ask for it, replaces the modes by those of their combinations that change most slowly in time.
fn combine_modes(training: &Training, options: &DiffusionMapOptions, embedding: &mut Embedding) -> Result<()> {
    if options.metric.is_kinetic() {
        let scaled = kinetic::scale(training, &mut embedding.mapping, options.metric, options.lag)?;
        embedding.outputs = Some(scaled.outputs);
        embedding.diagnostics.kinetic_timescales = scaled.timescales;
    } else if options.modes == Modes::Slow {
        embedding.outputs = Some(slow_modes::choose(training, &mut embedding.mapping));
    } else {
        return Ok(());
    }
    // Each combination is a block of its own, so that a refit does not rotate it into another.
    embedding.blocks = vec![1; training.options.dim];
    Ok(())
}
