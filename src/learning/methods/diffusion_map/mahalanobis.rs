//! Distances that do not depend on how the features were scaled or warped: those of Singer and Coifman (2008).
//!
//! A step is the change of the coordinates from one sample to the next. The short steps of a diffusion have the
//! covariance 2 D(x) dt, whatever force or bias acts, where D is the diffusion tensor at x. The inverse of that
//! covariance is called a precision P. The squared distance `(y - x).P(y - x)` counts steps, and so is the same in any
//! coordinates. Each landmark gets its own precision, from the steps that were taken near it.

use crate::data::samples::successive_pairs;
use crate::learning::kernel::MANY_LANDMARKS;
use crate::learning::method::Training;
use crate::model::local_distance;
use crate::support::error::{Result, fail};
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::quantile;
use crate::support::numerics::{Matrix, parallel};
use nalgebra::DMatrix;

/// A landmark's precision has the square of this many entries.
const MAX_COORDINATES: usize = 64;
/// Of more steps than this, a subset that is evenly spread in time is used.
const MOST_STEPS: usize = 100_000;
/// A covariance needs at least this many steps, and some more for each coordinate.
const BASE_STEPS: usize = 20;
const STEPS_PER_COORDINATE: usize = 4;
/// The run must have this many times that minimum, or nothing about the covariances would be local.
const FEWEST_NEIGHBOURHOODS: usize = 2;
/// In a long run, a landmark's covariance uses the number of all steps divided by this.
const NEIGHBOURHOODS: usize = 300;
/// It never uses more than this many times the minimum.
const LARGEST_MULTIPLE: usize = 10;
/// A step between unrelated samples has 4 times the variance of its middle. From this ratio on, steps are not short.
const UNRELATED_VARIANCE_RATIO: f64 = 3.0;
/// This share of the variance of all steps is added to each local one. Otherwise a direction in which the nearby steps
/// happen not to move would rule all distances.
const RIDGE: f64 = 1e-4;

pub struct LocalMetric {
    /// A row for each landmark, with all entries of its precision.
    pub precisions: Matrix,
    /// Between each two landmarks, squared: the mean of what the precisions of both measure.
    pub distances: Matrix,
}

impl LocalMetric {
    /// Finds each landmark's precision, and the distances between landmarks. Fails if the data is too large for that,
    /// or if its steps are too few or too long.
    pub fn estimate(training: &Training) -> Result<Self> {
        let landmarks = training.coordinates;
        let width = training.points.width();
        if width > MAX_COORDINATES || landmarks.rows() > MANY_LANDMARKS {
            fail!(
                Usage,
                "the Mahalanobis kernel takes up to {MAX_COORDINATES} coordinates, two for an angle, and {MANY_LANDMARKS} \
                 landmarks; choose features with lowlearner rank, or lower `LANDMARKS`"
            );
        }
        let steps = Steps::collect(training)?;
        let rows = parallel::map(landmarks.each_row(), |landmark| steps.precision_near(landmark));
        let precisions = Matrix::from_values(width * width, rows.concat());
        let distances = mutual_distances(landmarks, &precisions);
        Ok(Self { precisions, distances })
    }

    /// The squared distance within which a share of the pairs of landmarks lie.
    pub fn quantile(&self, share: f64) -> f64 {
        let mut of_pairs = Vec::new();
        for (landmark, row) in self.distances.each_row().enumerate() {
            of_pairs.extend_from_slice(&row[landmark + 1..]);
        }
        quantile(&of_pairs, share)
    }
}

/// The squared distance between each two landmarks.
///
/// `local_distance` gives `(y - x).P(y - x)` with the precision of x alone. The mean of both directions is symmetric,
/// as a kernel must be.
fn mutual_distances(landmarks: &Matrix, precisions: &Matrix) -> Matrix {
    let count = landmarks.rows();
    // These two are work space.
    let mut offset = vec![0.0; landmarks.columns()];
    let mut pull = vec![0.0; landmarks.columns()];
    let one_sided = Matrix::from_fn(count, count, |from, to| {
        local_distance(landmarks.row(to), landmarks.row(from), precisions.row(from), &mut offset, &mut pull)
    });
    Matrix::from_fn(count, count, |from, to| (one_sided[(from, to)] + one_sided[(to, from)]) / 2.0)
}

/// The steps of the trajectory.
struct Steps {
    /// A row for each step, with the change of each coordinate.
    changes: Matrix,
    /// Where the steps were taken: a row for each coordinate, with its value in the middle of each step.
    middles_by_axis: Matrix,
    /// For each coordinate, the variance of all changes.
    variances: Vec<f64>,
    /// How many steps go into the covariance of one landmark.
    neighbours: usize,
}

/// A step, and the squared distance of its middle from a landmark.
struct Nearness {
    distance: f64,
    step: usize,
}

impl Steps {
    /// Gathers the steps between successive samples of each walker. Fails if they are too few or too long.
    fn collect(training: &Training) -> Result<Self> {
        let all_pairs = successive_pairs(training.sources);
        let mut starts = Vec::new();
        let mut ends = Vec::new();
        for &[earlier, later] in all_pairs.iter().step_by(all_pairs.len() / MOST_STEPS + 1) {
            starts.push(earlier);
            ends.push(later);
        }
        let count = starts.len();
        let fewest_neighbours = BASE_STEPS + STEPS_PER_COORDINATE * training.points.width();
        let needed = FEWEST_NEIGHBOURHOODS * fewest_neighbours;
        if count < needed {
            fail!(
                Data,
                "the Mahalanobis kernel needs {needed} steps between samples, and there are {count}; collect more"
            );
        }
        // A change is the end less the start, and a middle is the start plus half the change.
        let mut middles = training.points.gather(starts.iter().copied());
        let mut changes = training.points.gather(ends.iter().copied());
        add_scaled(changes.values_mut(), -1.0, middles.values());
        add_scaled(middles.values_mut(), 0.5, changes.values());

        let mut variances = column_variances(&changes);
        check_steps_are_short(&variances, &column_variances(&middles))?;
        for variance in &mut variances {
            // A constant coordinate has no steps, and no distances either, so any positive variance will do for it.
            *variance = if *variance > 0.0 { *variance } else { 1.0 };
        }
        let neighbours = (count / NEIGHBOURHOODS).clamp(fewest_neighbours, LARGEST_MULTIPLE * fewest_neighbours);
        Ok(Self { changes, middles_by_axis: middles.transposed(), variances, neighbours })
    }

    /// The entries of the inverse covariance of the steps that are nearest to a landmark.
    fn precision_near(&self, landmark: &[f64]) -> Vec<f64> {
        let width = landmark.len();
        // These are the sums over the steps of the products of each two coordinates' changes. Short steps have a mean
        // of nearly 0, so none is taken off.
        let sums = column_products(&self.changes.select_rows(&self.nearest_to(landmark)));
        let covariance = DMatrix::from_fn(width, width, |row, column| {
            let ridge = if row == column { RIDGE * self.variances[row] } else { 0.0 };
            sums[(row, column)] / self.neighbours as f64 + ridge
        });
        let inverse = match covariance.cholesky() {
            Some(factor) => factor.inverse(),
            None => self.overall_precision(),
        };
        // Rounding leaves the inverse a little short of symmetric.
        let mut entries = Vec::with_capacity(width * width);
        for row in 0..width {
            for column in 0..width {
                entries.push((inverse[(row, column)] + inverse[(column, row)]) / 2.0);
            }
        }
        entries
    }

    /// What stands in for a local precision if rounding leaves the covariance without an inverse.
    fn overall_precision(&self) -> DMatrix<f64> {
        let width = self.variances.len();
        let mut precision = DMatrix::zeros(width, width);
        for (axis, variance) in self.variances.iter().enumerate() {
            precision[(axis, axis)] = variance.recip();
        }
        precision
    }

    /// The steps whose middles are nearest to a landmark, in plain Euclidean distance.
    fn nearest_to(&self, landmark: &[f64]) -> Vec<usize> {
        let mut distances = vec![0.0; self.changes.rows()];
        for (middles, center) in self.middles_by_axis.each_row().zip(landmark) {
            for (distance, middle) in distances.iter_mut().zip(middles) {
                *distance += (middle - center).powi(2);
            }
        }
        let mut steps: Vec<_> =
            distances.iter().enumerate().map(|(step, &distance)| Nearness { distance, step }).collect();
        // This brings the nearest to the front.
        steps.select_nth_unstable_by(self.neighbours, |a, b| a.distance.total_cmp(&b.distance));
        steps[..self.neighbours].iter().map(|near| near.step).collect()
    }
}

fn column_variances(rows: &Matrix) -> Vec<f64> {
    let covariances = covariance_matrix(rows);
    (0..rows.columns()).map(|column| covariances[(column, column)]).collect()
}

/// Fails if along every coordinate, the steps are as long as those between samples picked at random.
fn check_steps_are_short(change_variances: &[f64], middle_variances: &[f64]) -> Result<()> {
    let mut coordinates = change_variances.iter().zip(middle_variances);
    if coordinates.all(|(&change, &middle)| change >= UNRELATED_VARIANCE_RATIO * middle) {
        fail!(
            Data,
            "the Mahalanobis kernel needs short steps, but each sample is unrelated to the last; keep the rows in the order \
             of time, and sample more often"
        );
    }
    Ok(())
}
