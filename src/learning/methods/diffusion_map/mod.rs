//! The reweighted diffusion map: CVs are the slowest eigenvectors of the Markov matrix.
//! They are equation 22 of Rydzewski et al. (2022), without its constant first term.

mod options;
mod markov;
mod krylov;
mod refinement;
mod slow_modes;
mod mahalanobis;
mod kinetic;

use crate::learning::kernel::{
    Bandwidth, BandwidthOptions, GaussianKernel, MANY_LANDMARKS, check_connected, check_links, median_squared_distance,
    reweighting, spanning_links,
};
use crate::learning::method::{Defaults, Embedding, Method, Training};
use crate::learning::options::Reweighting;
use crate::model::{Diagnostics, KernelMap, LocalMap, Mapping};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::bounds;
use crate::support::options::Declaration;
use mahalanobis::LocalMetric;
use markov::MarkovOperator;
use options::{DiffusionMapOptions, Metric, Modes};

/// At least this many eigenvalues after the trivial one are reported, so that a gap can be seen.
const REPORTED_MODES: usize = 7;
/// Modes past the last CV that may join it in a near-degenerate block.
const SPARE_MODES: usize = 2;
/// Modes whose timescales differ by less than this factor cannot be told apart from one fit to the next.
const DEGENERACY: f64 = 1.1;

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
        let (operator, factors) = markov_operator(training, &options, &landmarks, local.as_ref(), epsilon);
        let is_kinetic = matches!(options.metric, Metric::Kinetic | Metric::Commute);
        let candidates = if is_kinetic {
            Some(KINETIC_CANDIDATES)
        } else {
            (options.modes == Modes::Slow).then_some(SLOW_CANDIDATES)
        };
        let (eigenvalues, modes) = leading_modes(training, candidates, &operator, epsilon, local.is_none())?;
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
            stationary: operator.stationary(),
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

fn markov_operator(
    training: &Training,
    options: &DiffusionMapOptions,
    landmarks: &Matrix,
    local: Option<&LocalMetric>,
    epsilon: f64,
) -> (MarkovOperator, Vec<f64>) {
    let log_weights = training.landmarks.training_log_weights(training.options);
    let (lightest, heaviest) = bounds(log_weights.iter().copied());
    let kernel = match local {
        Some(local) => GaussianKernel::from_distances(&local.distances, epsilon),
        None => GaussianKernel::new(landmarks, epsilon, heaviest - lightest, options.kernel_memory * 1_000_000),
    };
    let factors = match training.options.reweighting {
        Reweighting::Exact | Reweighting::None => reweighting::exact(&kernel, &log_weights, options.alpha),
        Reweighting::Approx => {
            reweighting::approximate(&kernel, &log_weights, &training.landmarks.log_counts, options.alpha)
        }
    };
    (MarkovOperator::new(kernel, &factors), factors)
}

/// The leading eigenvalues after the trivial one, and a row with the right eigenvector of each candidate for a CV.
/// `candidates` is how many there may be, if the CVs are combined from them.
fn leading_modes(
    training: &Training,
    candidates: Option<usize>,
    operator: &MarkovOperator,
    epsilon: f64,
    is_euclidean: bool,
) -> Result<(Vec<f64>, Matrix)> {
    let dim = training.options.dim;
    let available = training.coordinates.rows() - 1;
    let reported = candidates.unwrap_or(REPORTED_MODES.max(dim + SPARE_MODES + 1)).min(available);
    let guesses = training.previous_coordinates.map(|previous| operator.symmetric_form(previous.transposed()));
    let needed = |eigenvalues: &[f64]| match candidates.is_some() {
        true => eigenvalues.partition_point(|&value| value > 1e-3 * eigenvalues[0]).clamp(dim, reported),
        false => degenerate_blocks(&eigenvalues[..eigenvalues.len().min(dim + SPARE_MODES)], dim).iter().sum(),
    };
    let solution = krylov::solve(operator, reported, &needed, guesses, training.progress);

    // A disconnected graph has a second eigenvalue of 1, and is the likeliest reason for the solver to fail.
    if is_euclidean && solution.as_ref().is_none_or(|pairs| pairs.values[0] > 1.0 - 1e-4) {
        check_connected(training.coordinates, epsilon)?;
    }
    if let Some(mode) = solution.as_ref().and_then(|pairs| pairs.values[..dim].iter().position(|&value| value < 1e-10))
    {
        fail!(
            Data,
            "the data has only {mode} modes at the bandwidth {epsilon:.3e}; lower `DIM` or `EPSILON`, and check the weights"
        );
    }
    let refined = solution.and_then(|pairs| {
        let vectors = refinement::refine(operator, &pairs, needed(&pairs.values), training.progress)?.vectors;
        Some((pairs.values, vectors))
    });
    let Some((eigenvalues, vectors)) = refined else {
        fail!(
            Data,
            "the eigenvalues at the bandwidth {epsilon:.3e} lie too close together to converge; raise `EPSILON`"
        );
    };
    Ok((eigenvalues.iter().map(|value| value.clamp(0.0, 1.0)).collect(), operator.right_eigenvectors(vectors)))
}

/// The sizes of the groups of near-degenerate modes that hold the first `dim`.
fn degenerate_blocks(eigenvalues: &[f64], dim: usize) -> Vec<usize> {
    let rate = |eigenvalue: f64| -eigenvalue.clamp(1e-300, 1.0).ln();
    // Far from 1, similar timescales can still mean very different eigenvalues.
    let alike = |a: &f64, b: &f64| rate(*b) <= DEGENERACY * rate(*a) + 1e-14 && *a <= DEGENERACY * b;
    let mut sizes = Vec::new();
    for group in eigenvalues.chunk_by(alike) {
        if sizes.iter().sum::<usize>() >= dim {
            break;
        }
        sizes.push(group.len());
    }
    sizes
}
