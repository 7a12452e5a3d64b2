//! The extension of eigenvectors to new points: an average over the landmarks that a point would jump to.
//!
//! With `p = softmax_l(log r_l - |x - x_l|^2 / epsilon)`, an output is `sum_l p_l psi(l)`. The term in
//! `|x|^2` cancels, which leaves an affine map and a softmax: finite however far away the point is.

use super::mapping::Projector;
use crate::numerics::dense::{Dense, padded};
use crate::numerics::simd::{add_scaled, dot, softmax, vectorized};
use crate::numerics::{Matrix, Real};
use faer::Accum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KernelMap {
    /// A row of coordinates per landmark.
    pub landmarks: Matrix,
    /// The logarithm of each landmark's reweighting factor.
    pub log_factors: Vec<f64>,
    pub epsilon: f64,
    /// A row per output, with its eigenvector.
    pub coefficients: Matrix,
}

impl KernelMap {
    pub fn is_sound(&self, inputs: usize) -> bool {
        let count = self.log_factors.len();
        self.landmarks.is_sound(count, inputs)
            && self.coefficients.is_sound(self.coefficients.rows(), count)
            && self.log_factors.iter().all(|value| value.is_finite())
            && self.epsilon > 0.0
    }

    /// The weights and biases of the affine map in front of the softmax.
    fn affine(&self) -> (Matrix, Vec<f64>) {
        let biases =
            self.landmarks.each_row().zip(&self.log_factors).map(|(x, factor)| factor - dot(x, x) / self.epsilon);
        (self.landmarks.scaled(2.0 / self.epsilon), biases.collect())
    }

    pub(super) fn projector(&self) -> Projector<'_> {
        let (weights, biases) = self.affine();
        let weights = weights.transposed();
        Box::new(move |points, logits| {
            logits.reshape(points.rows(), biases.len());
            f64::gemm(logits.view_mut(), Accum::Replace, points.view(), weights.view(), 1.0);
            let mut outputs = Matrix::zeros(points.rows(), self.coefficients.rows());
            vectorized!(for (logits, outputs) in logits.each_row_mut().zip(outputs.each_row_mut()) {
                add_scaled(logits, 1.0, &biases);
                average(logits, &self.coefficients, outputs);
            });
            outputs
        })
    }

    pub(super) fn evaluator(&self) -> KernelEvaluator {
        let (weights, biases) = self.affine();
        let (outputs, count) = (self.coefficients.rows(), biases.len());
        let coefficient = |output, landmark| if landmark < count { self.coefficients[(output, landmark)] } else { 0.0 };
        KernelEvaluator {
            affine: Dense::new(&weights, &biases, f64::NEG_INFINITY, outputs),
            coefficients: Matrix::from_fn(outputs, padded(count), coefficient),
            probabilities: vec![0.0; padded(count)],
            by_logit: Matrix::zeros(outputs, padded(count)),
        }
    }
}

/// Turns logits into probabilities, and averages each row of `coefficients` with them.
#[inline(always)]
fn average(logits: &mut [f64], coefficients: &Matrix, outputs: &mut [f64]) {
    softmax(logits);
    for (output, coefficients) in outputs.iter_mut().zip(coefficients.each_row()) {
        *output = dot(logits, coefficients);
    }
}

pub struct KernelEvaluator {
    affine: Dense,
    coefficients: Matrix,
    probabilities: Vec<f64>,
    by_logit: Matrix,
}

impl KernelEvaluator {
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!({
            self.affine.forward(coordinates, &mut self.probabilities);
            average(&mut self.probabilities, &self.coefficients, outputs);
            let rows = self.by_logit.each_row_mut().zip(self.coefficients.each_row());
            for ((by_logit, coefficients), &output) in rows.zip(outputs.iter()) {
                for ((slope, coefficient), probability) in
                    by_logit.iter_mut().zip(coefficients).zip(&self.probabilities)
                {
                    *slope = probability * (coefficient - output);
                }
            }
            self.affine.pull_back(&self.by_logit, jacobian);
        });
    }
}
