//! The kernel map for a Mahalanobis kernel, in which each landmark measures distances by a matrix of its own.
//!
//! Landmarks are the samples that the map was fitted to. Landmark `l` lies at `x_l`, has the reweighting factor `r_l`
//! and the precision matrix `P_l`, and has the entry `psi(l)` in an eigenvector. For a point `x`, its pull is
//! `P_l (x - x_l)`, and its logit is `log r_l - (x - x_l) . P_l (x - x_l) / epsilon`. The probabilities `p_l` are in
//! proportion to the exponentials of the logits, and an output is `sum_l p_l psi(l)`. `average` does those last two
//! steps: it replaces the logits by the probabilities, and writes the outputs.

use super::kernel_map::{KernelMap, average};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, vectorized};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LocalMap {
    /// The landmarks with their factors, the bandwidth `epsilon`, and the eigenvectors.
    pub kernel: KernelMap,
    /// A row per landmark, with its symmetric matrix P.
    pub precisions: Matrix,
}

/// A local map with its work space.
pub struct LocalEvaluator {
    map: LocalMap,
    /// `x - x_l` for the landmark at hand.
    offset: Vec<f64>,
    /// A row per landmark, with its pull.
    pulls: Matrix,
    /// One for each landmark. It holds the logits until they are turned into probabilities.
    probabilities: Vec<f64>,
}

/// The squared distance `offset . P offset`, where the offset is `point - center` and `precision` has the rows of P.
///
/// It leaves the offset in `offset`, and `P offset` in `pull`.
pub fn local_distance(point: &[f64], center: &[f64], precision: &[f64], offset: &mut [f64], pull: &mut [f64]) -> f64 {
    for (entry, (coordinate, origin)) in offset.iter_mut().zip(point.iter().zip(center)) {
        *entry = coordinate - origin;
    }
    for (entry, row) in pull.iter_mut().zip(precision.chunks_exact(point.len())) {
        *entry = short_dot(row, offset);
    }
    short_dot(offset, pull)
}

/// The dot product. There are few coordinates, for which a plain loop beats vector instructions.
#[inline]
fn short_dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// A row for each point with its monomials: the product of every two coordinates, then the coordinates, then 1.
fn monomials(points: &Matrix) -> Matrix {
    let count = monomial_count(points.columns());
    let mut values = Vec::with_capacity(points.rows() * count);
    for point in points.each_row() {
        for first in point {
            for second in point {
                values.push(first * second);
            }
        }
        values.extend_from_slice(point);
        values.push(1.0);
    }
    Matrix::from_values(count, values)
}

fn monomial_count(coordinates: usize) -> usize {
    coordinates * coordinates + coordinates + 1
}

impl LocalMap {
    /// Whether a map that came from a file is consistent, and takes `inputs` coordinates.
    pub fn is_valid(&self, inputs: usize) -> bool {
        self.kernel.is_valid(inputs) && self.precisions.is_valid(self.kernel.log_factors.len(), inputs * inputs)
    }

    /// Each logit as a polynomial in the point, so that one matrix product gives the logits of many points. There is a
    /// row for each landmark, with the factor of each of the [`monomials`].
    ///
    /// The factors follow from `(x - x_l) . P (x - x_l) = x . P x - 2 x . P x_l + x_l . P x_l`. At the origin, the pull
    /// is `-P x_l` and the squared distance is `x_l . P x_l`.
    fn logit_polynomials(&self) -> Matrix {
        let KernelMap { landmarks, log_factors, epsilon, .. } = &self.kernel;
        let width = landmarks.columns();
        let origin = vec![0.0; width];
        let mut offset = vec![0.0; width];
        let mut pull_at_origin = vec![0.0; width];
        let mut factors = Vec::new();
        for (landmark, log_factor) in log_factors.iter().enumerate() {
            let precision = self.precisions.row(landmark);
            let distance =
                local_distance(&origin, landmarks.row(landmark), precision, &mut offset, &mut pull_at_origin);
            for entry in precision {
                factors.push(-entry / epsilon);
            }
            for pull in &pull_at_origin {
                factors.push(-(2.0 * pull) / epsilon);
            }
            factors.push(log_factor - distance / epsilon);
        }
        Matrix::from_values(monomial_count(width), factors)
    }

    /// A function that takes a block of points, a row each, and gives a row of outputs for each. It needs no work
    /// space.
    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        let polynomials = self.logit_polynomials();
        let coefficients = &self.kernel.coefficients;
        move |points: Matrix, _: &mut Matrix| {
            let mut logits = Matrix::product(monomials(&points).view(), polynomials.view().transpose());
            let mut outputs = Matrix::zeros(points.rows(), coefficients.rows());
            vectorized!(for (logits, outputs) in logits.each_row_mut().zip(outputs.each_row_mut()) {
                average(logits, coefficients, outputs);
            });
            outputs
        }
    }

    /// Prepares for one point at a time, with derivatives.
    pub(super) fn evaluator(&self) -> LocalEvaluator {
        let count = self.kernel.landmarks.rows();
        let width = self.kernel.landmarks.columns();
        LocalEvaluator {
            map: self.clone(),
            offset: vec![0.0; width],
            pulls: Matrix::zeros(count, width),
            probabilities: vec![0.0; count],
        }
    }
}

impl LocalEvaluator {
    /// Computes the outputs, and for each a row of `jacobian` with its derivatives with respect to the coordinates.
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        let LocalMap { kernel, precisions } = &self.map;
        for (landmark, (logit, pull)) in self.probabilities.iter_mut().zip(self.pulls.each_row_mut()).enumerate() {
            let center = kernel.landmarks.row(landmark);
            let distance = local_distance(coordinates, center, precisions.row(landmark), &mut self.offset, pull);
            *logit = kernel.log_factors[landmark] - distance / kernel.epsilon;
        }
        vectorized!(average(&mut self.probabilities, &kernel.coefficients, outputs));

        // An output changes with a logit by `p_l (psi(l) - output)`, and a logit with the point by `-2 pull / epsilon`.
        for (index, gradient) in jacobian.each_row_mut().enumerate() {
            let output = outputs[index];
            let landmarks = kernel.coefficients.row(index).iter().zip(&self.probabilities);
            gradient.fill(0.0);
            for (pull, (coefficient, probability)) in self.pulls.each_row().zip(landmarks) {
                add_scaled(gradient, -2.0 * probability * (coefficient - output) / kernel.epsilon, pull);
            }
        }
    }
}
