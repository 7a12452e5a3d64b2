//! Distances that do not depend on how the features were scaled or warped: those of Singer and Coifman (2008).
//!
//! The short steps of a diffusion have the covariance 2 D(x) dt, whatever force or bias acts. In the inverse of that,
//! a distance counts steps, and is the same in any coordinates.

use crate::data::samples::successive_pairs;
use crate::learning::kernel::MANY_LANDMARKS;
use crate::learning::method::Training;
use crate::model::local_distance;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::quantile;
use nalgebra::DMatrix;
use rayon::prelude::*;

/// A landmark's matrix has the square of this many entries.
const MAX_COORDINATES: usize = 64;
const MOST_STEPS: usize = 100_000;
/// Of the variance of all steps along a coordinate. It keeps a direction that the data does not span from ruling.
const RIDGE: f64 = 1e-4;
/// A local metric holds only nearby, so the automatic bandwidth takes in this share of the pairs of landmarks.
const SHARE_IN_REACH: f64 = 0.03;

pub struct LocalMetric {
    pub precisions: Matrix,
    /// Between each two landmarks, squared: the mean of what both measure.
    pub distances: Matrix,
}

impl LocalMetric {
    pub fn estimate(training: &Training) -> Result<Self> {
        let (landmarks, width) = (training.coordinates, training.points.width());
        if width > MAX_COORDINATES || landmarks.rows() > MANY_LANDMARKS {
            fail!(
                Usage,
                "the Mahalanobis kernel takes up to {MAX_COORDINATES} coordinates, two for an angle, and {MANY_LANDMARKS} \
                 landmarks; choose features with lowlearner rank, or lower `LANDMARKS`"
            );
        }
        let precisions = precisions(training)?;
        let (mut offset, mut pull) = (vec![0.0; width], vec![0.0; width]);
        let seen = Matrix::from_fn(landmarks.rows(), landmarks.rows(), |from, to| {
            local_distance(landmarks.row(to), landmarks.row(from), precisions.row(from), &mut offset, &mut pull)
        });
        let distances =
            Matrix::from_fn(seen.rows(), seen.rows(), |from, to| (seen[(from, to)] + seen[(to, from)]) / 2.0);
        Ok(Self { precisions, distances })
    }

    /// The squared distance within which a share of the pairs of landmarks lie.
    pub fn quantile(&self, share: f64) -> f64 {
        let above_diagonal = self.distances.each_row().zip(1..).flat_map(|(row, first)| &row[first..]);
        quantile(&Vec::from_iter(above_diagonal.copied()), share)
    }

    /// `longest_link` is the squared distance that must be bridged to join all landmarks.
    pub fn bandwidth(&self, longest_link: f64) -> f64 {
        self.quantile(SHARE_IN_REACH).max(longest_link / 3.0)
    }
}

/// For each landmark, the inverse covariance of the steps that are nearest to it.
fn precisions(training: &Training) -> Result<Matrix> {
    let (pairs, width) = (successive_pairs(training.sources), training.points.width());
    let pairs = Vec::from_iter(pairs.iter().step_by(pairs.len() / MOST_STEPS + 1));
    let fewest = 20 + 4 * width;
    if pairs.len() < 2 * fewest {
        fail!(
            Data,
            "the Mahalanobis kernel needs {} steps between samples, and there are {}; collect more",
            2 * fewest,
            pairs.len()
        );
    }
    let [mut middles, mut steps] = [0, 1].map(|end| training.points.gather(pairs.iter().map(|pair| pair[end])));
    add_scaled(steps.values_mut(), -1.0, middles.values());
    add_scaled(middles.values_mut(), 0.5, steps.values());
    let (overall, spread) = (covariance_matrix(&steps).diagonal(), covariance_matrix(&middles).diagonal());
    // The step between two independent samples has four times the variance of their middle.
    if overall.iter().zip(&spread).all(|(step, middle)| *step >= 3.0 * middle) {
        fail!(
            Data,
            "the Mahalanobis kernel needs short steps, but each sample is unrelated to the last; keep the rows in the order \
             of time, and sample more often"
        );
    }
    // A constant coordinate has no steps, and no distances either.
    let scales = overall.map(|variance| if variance > 0.0 { variance } else { 1.0 });
    let count = (pairs.len() / 300).clamp(fewest, 10 * fewest);
    let by_axis = middles.transposed();
    let of_landmark = |landmark: usize| {
        let mut distances = vec![0.0; pairs.len()];
        for (values, center) in by_axis.each_row().zip(training.coordinates.row(landmark)) {
            distances.iter_mut().zip(values).for_each(|(distance, value)| *distance += (value - center).powi(2));
        }
        let mut order = Vec::from_iter(distances.into_iter().zip(0..));
        order.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        let nearest = steps.select_rows(&Vec::from_iter(order[..count].iter().map(|step| step.1)));
        let covariance = column_products(&nearest) / count as f64 + DMatrix::from_diagonal(&(RIDGE * &scales));
        let inverse =
            covariance.cholesky().map_or(DMatrix::from_diagonal(&scales.map(f64::recip)), |factor| factor.inverse());
        ((&inverse + inverse.transpose()) / 2.0).as_slice().to_vec()
    };
    let rows: Vec<_> = (0..training.coordinates.rows()).into_par_iter().map(of_landmark).collect();
    Ok(Matrix::from_values(width * width, rows.concat()))
}
