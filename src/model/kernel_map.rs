//! The extension of eigenvectors to new points: an average over the landmarks that a point would jump to.
//!
//! With `p = softmax_l(log r_l - |x - x_l|^2 / epsilon)`, an output is `sum_l p_l psi(l)`. The term in
//! `|x|^2` cancels, which leaves an affine map and a softmax: finite however far away the point is.

use crate::support::numerics::dense::{Dense, padded};
use crate::support::numerics::simd::{add_scaled, dot, scale, softmax, vectorized};
use crate::support::numerics::{Matrix, Real};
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
    pub fn is_valid(&self, inputs: usize) -> bool {
        let count = self.log_factors.len();
        self.landmarks.is_valid(count, inputs)
            && self.coefficients.is_valid(self.coefficients.rows(), count)
            && self.log_factors.iter().all(|value| value.is_finite())
            && self.epsilon > 0.0
    }

    /// Rounds many landmarks to single precision, before they are fitted, if that moves no kernel by more than about
    /// 1e-6. They then take half as much of the cache that every step of a simulation shares with the engine.
    pub fn compact(landmarks: &Matrix, epsilon: f64) -> Matrix {
        let is_tame =
            landmarks.each_row().all(|row| dot(row, row) < 30.0 * epsilon) && (1e-20..1e20).contains(&epsilon);
        if is_tame && landmarks.values().len() > 40_000 {
            landmarks.scaled::<f32>(1.0).scaled(1.0)
        } else {
            landmarks.clone()
        }
    }

    /// A logit is a landmark's bias plus `2 / epsilon` times its product with the point.
    fn biases(&self) -> Vec<f64> {
        self.landmarks.each_row().zip(&self.log_factors).map(|(x, factor)| factor - dot(x, x) / self.epsilon).collect()
    }

    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        let (weights, biases) = (self.landmarks.transposed(), self.biases());
        move |points: Matrix, logits: &mut Matrix| {
            logits.reshape(points.rows(), biases.len());
            f64::gemm(logits.view_mut(), Accum::Replace, points.view(), weights.view(), 2.0 / self.epsilon);
            let mut outputs = Matrix::zeros(points.rows(), self.coefficients.rows());
            vectorized!(for (logits, outputs) in logits.each_row_mut().zip(outputs.each_row_mut()) {
                add_scaled(logits, 1.0, &biases);
                average(logits, &self.coefficients, outputs);
            });
            outputs
        }
    }

    pub(super) fn evaluator(&self) -> KernelEvaluator {
        let biases = self.biases();
        let (outputs, count) = (self.coefficients.rows(), biases.len());
        let coefficient = |output, landmark| if landmark < count { self.coefficients[(output, landmark)] } else { 0.0 };
        KernelEvaluator {
            affine: Dense::new(&self.landmarks, &biases, f64::NEG_INFINITY),
            factor: 2.0 / self.epsilon,
            point: vec![0.0; self.landmarks.columns()],
            coefficients: Matrix::from_fn(outputs, padded(count), coefficient),
            probabilities: vec![0.0; padded(count)],
            by_logit: Matrix::zeros(outputs, padded(count)),
        }
    }
}

/// Turns logits into probabilities, and averages each row of `coefficients` with them.
#[inline(always)]
pub(super) fn average(logits: &mut [f64], coefficients: &Matrix, outputs: &mut [f64]) {
    softmax(logits);
    for (output, coefficients) in outputs.iter_mut().zip(coefficients.each_row()) {
        *output = dot(logits, coefficients);
    }
}

pub struct KernelEvaluator {
    affine: Dense,
    factor: f64,
    point: Vec<f64>,
    coefficients: Matrix,
    probabilities: Vec<f64>,
    by_logit: Matrix,
}

impl KernelEvaluator {
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!({
            self.point.copy_from_slice(coordinates);
            scale(&mut self.point, self.factor);
            self.affine.forward(&self.point, &mut self.probabilities);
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
            scale(jacobian.values_mut(), self.factor);
        });
    }
}
