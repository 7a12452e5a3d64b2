//! Chooses the bandwidth `epsilon` of a diffusion map's kernel, `exp(-distance^2 / epsilon)`.
//!
//! The user may give a number, or ask for the median squared distance. Otherwise the choice depends on the kind of map.
//!
//! `Modes::Leading` takes the map's first eigenvectors, its modes, as the CVs. `Modes::Slow` combines them into CVs for
//! biasing. A local metric is the Mahalanobis distance. The other metrics that are not Euclidean give kinetic maps,
//! whose CVs are scaled by their timescales.

use super::mahalanobis::LocalMetric;
use super::options::{DiffusionMapOptions, Metric, Modes};
use crate::learning::kernel::{Bandwidth, BandwidthOptions, check_links, median_squared_distance, spanning_links};
use crate::learning::method::Training;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::squared_distance;
use crate::support::numerics::weights::largest;

/// A kinetic map takes this share of the median, so that its modes can follow a barrier more closely.
const KINETIC_SHARE_OF_MEDIAN: f64 = 0.5;
/// A local metric holds only nearby, so its automatic bandwidth takes in only this share of the pairs of landmarks.
const SHARE_IN_REACH: f64 = 0.03;
/// But no gap that must be bridged to join all landmarks may be wider than this, in squared distance over bandwidth.
const WIDEST_GAP: f64 = 3.0;
/// The share of the pairs that lie within the median.
const HALF: f64 = 0.5;

/// Gives the bandwidth. `local_metric` has the distances between landmarks, if those are not Euclidean.
pub fn choose(training: &Training, options: &DiffusionMapOptions, local_metric: Option<&LocalMetric>) -> Result<f64> {
    // This is `None` if the user left the choice to the method.
    let asked = BandwidthOptions::read(training.given)?.epsilon;
    if let Some(metric) = local_metric {
        return for_local_metric(metric, asked, options.modes);
    }
    match asked {
        Some(Bandwidth::Given(epsilon)) => Ok(epsilon),
        None if options.modes == Modes::Slow => Ok(squared_diameter(training.coordinates)),
        None if options.metric != Metric::Euclidean => {
            Ok(KINETIC_SHARE_OF_MEDIAN * median_squared_distance(training.points)?)
        }
        Some(Bandwidth::Median) | None => median_squared_distance(training.points),
    }
}

/// The bandwidth for a local metric. Fails if the landmarks fall apart into separate groups at that bandwidth.
///
/// `quantile` gives the squared distance within which a share of the pairs of landmarks lie.
fn for_local_metric(metric: &LocalMetric, asked: Option<Bandwidth>, modes: Modes) -> Result<f64> {
    // These are the squared lengths of the shortest links that join all landmarks.
    let links = spanning_links(metric.distances.rows(), |a, b| metric.distances[(a, b)]);
    let epsilon = match asked {
        Some(Bandwidth::Given(epsilon)) => epsilon,
        None if modes == Modes::Leading => metric.quantile(SHARE_IN_REACH).max(largest(&links) / WIDEST_GAP),
        Some(Bandwidth::Median) | None => metric.quantile(HALF),
    };
    check_links(&links, epsilon)?;
    Ok(epsilon)
}

/// About the largest squared distance between landmarks, at which every mode is smooth across all the data.
///
/// This is for CVs that will be biased. A median would shrink while a run dwells in one basin. The modes would then be
/// flat there, and no bias on them could ever push the run out.
fn squared_diameter(landmarks: &Matrix) -> f64 {
    // Two sweeps find a pair that is nearly the farthest apart, without trying all pairs.
    let outer_landmark = position_of_largest(&squared_distances_from(landmarks, 0));
    largest(&squared_distances_from(landmarks, outer_landmark))
}

fn squared_distances_from(landmarks: &Matrix, origin: usize) -> Vec<f64> {
    landmarks.each_row().map(|landmark| squared_distance(landmarks.row(origin), landmark)).collect()
}
