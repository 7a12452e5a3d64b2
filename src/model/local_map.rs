//! The kernel map for a Mahalanobis kernel, in which each landmark measures distances by a matrix of its own.
//!
//! With `p = softmax_l(log r_l - (x - x_l) . P_l (x - x_l) / epsilon)`, an output is `sum_l p_l psi(l)`.

use super::kernel_map::KernelMap;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, softmax};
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
    pull.iter_mut().zip(precision.chunks_exact(point.len())).for_each(|(pull, row)| *pull = dot(row, offset));
    dot(offset, pull)
}

impl LocalMap {
    pub fn is_valid(&self, inputs: usize) -> bool {
        self.kernel.is_valid(inputs) && self.precisions.is_valid(self.kernel.log_factors.len(), inputs * inputs)
    }

    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        move |points: Matrix, _: &mut Matrix| {
            let (mut evaluator, mut outputs) =
                (self.evaluator(), Matrix::zeros(points.rows(), self.kernel.coefficients.rows()));
            points
                .each_row()
                .zip(outputs.each_row_mut())
                .for_each(|(point, outputs)| evaluator.average(point, outputs));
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
    fn average(&mut self, point: &[f64], outputs: &mut [f64]) {
        let LocalMap { kernel, precisions } = &self.map;
        for (landmark, (logit, pull)) in self.probabilities.iter_mut().zip(self.pulls.each_row_mut()).enumerate() {
            let distance =
                local_distance(point, kernel.landmarks.row(landmark), precisions.row(landmark), &mut self.offset, pull);
            *logit = kernel.log_factors[landmark] - distance / kernel.epsilon;
        }
        softmax(&mut self.probabilities);
        outputs
            .iter_mut()
            .zip(kernel.coefficients.each_row())
            .for_each(|(output, row)| *output = dot(&self.probabilities, row));
    }

    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        self.average(coordinates, outputs);
        let kernel = &self.map.kernel;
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
