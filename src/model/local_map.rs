//! The kernel map for a Mahalanobis kernel, in which each landmark measures distances by a matrix of its own.
//!
//! With `p = softmax_l(log r_l - (x - x_l) . P_l (x - x_l) / epsilon)`, an output is `sum_l p_l psi(l)`.

use super::kernel_map::{KernelMap, average};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, vectorized};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LocalMap {
    pub kernel: KernelMap,
    /// A row per landmark, with its symmetric matrix P.
    pub precisions: Matrix,
}

pub struct LocalEvaluator {
    map: LocalMap,
    offset: Vec<f64>,
    /// `P_l (x - x_l)` for each landmark.
    pulls: Matrix,
    probabilities: Vec<f64>,
}

/// Gives `(point - center) . P (point - center)`, and leaves the factor on the right in `pull`.
pub fn local_distance(point: &[f64], center: &[f64], precision: &[f64], offset: &mut [f64], pull: &mut [f64]) -> f64 {
    offset.iter_mut().zip(point.iter().zip(center)).for_each(|(offset, (point, center))| *offset = point - center);
    // There are few coordinates, for which a plain loop beats vector instructions.
    let dot = |left: &[f64], right: &[f64]| left.iter().zip(right).map(|(left, right)| left * right).sum();
    pull.iter_mut().zip(precision.chunks_exact(point.len())).for_each(|(pull, row)| *pull = dot(row, offset));
    dot(offset, pull)
}

impl LocalMap {
    pub fn is_valid(&self, inputs: usize) -> bool {
        self.kernel.is_valid(inputs) && self.precisions.is_valid(self.kernel.log_factors.len(), inputs * inputs)
    }

    /// A logit is linear in the coordinates and their products, so those of a block of points are one matrix product.
    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        let (KernelMap { landmarks, log_factors, epsilon, coefficients }, width) =
            (&self.kernel, self.kernel.landmarks.columns());
        let mut weights = Matrix::zeros(0, width * width + width + 1);
        let (origin, mut offset, mut pull) = (vec![0.0; width], vec![0.0; width], vec![0.0; width]);
        for ((center, precision), log_factor) in landmarks.each_row().zip(self.precisions.each_row()).zip(log_factors) {
            let distance = local_distance(&origin, center, precision, &mut offset, &mut pull);
            let terms = precision.iter().copied().chain(pull.iter().map(|pull| 2.0 * pull)).map(|term| -term / epsilon);
            weights.extend(&Vec::from_iter(terms.chain([log_factor - distance / epsilon])));
        }
        move |points: Matrix, _: &mut Matrix| {
            let mut terms = Matrix::zeros(0, weights.columns());
            for point in points.each_row() {
                let products = point.iter().flat_map(|first| point.iter().map(move |second| first * second));
                terms.extend(&Vec::from_iter(products.chain(point.iter().copied()).chain([1.0])));
            }
            let mut logits = Matrix::product(terms.view(), weights.view().transpose());
            let mut outputs = Matrix::zeros(points.rows(), coefficients.rows());
            vectorized!(for (logits, outputs) in logits.each_row_mut().zip(outputs.each_row_mut()) {
                average(logits, coefficients, outputs);
            });
            outputs
        }
    }

    pub(super) fn evaluator(&self) -> LocalEvaluator {
        let (count, width) = (self.kernel.landmarks.rows(), self.kernel.landmarks.columns());
        LocalEvaluator {
            map: self.clone(),
            offset: vec![0.0; width],
            pulls: Matrix::zeros(count, width),
            probabilities: vec![0.0; count],
        }
    }
}

impl LocalEvaluator {
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        let LocalMap { kernel, precisions } = &self.map;
        for (landmark, (logit, pull)) in self.probabilities.iter_mut().zip(self.pulls.each_row_mut()).enumerate() {
            let (center, precision) = (kernel.landmarks.row(landmark), precisions.row(landmark));
            *logit = kernel.log_factors[landmark]
                - local_distance(coordinates, center, precision, &mut self.offset, pull) / kernel.epsilon;
        }
        vectorized!(average(&mut self.probabilities, &kernel.coefficients, outputs));
        for ((gradient, coefficients), &output) in
            jacobian.each_row_mut().zip(kernel.coefficients.each_row()).zip(outputs.iter())
        {
            gradient.fill(0.0);
            for ((pull, coefficient), probability) in self.pulls.each_row().zip(coefficients).zip(&self.probabilities) {
                add_scaled(gradient, -2.0 * probability * (coefficient - output) / kernel.epsilon, pull);
            }
        }
    }
}
