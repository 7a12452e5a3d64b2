//! Extends the eigenvectors of a diffusion map to new points. The value at a point is an average over the landmarks
//! that the map's random walk would jump to from there.
//!
//! Landmarks are the samples that the map was fitted to. Landmark `l` lies at `x_l`, has the reweighting factor `r_l`,
//! and has the entry `psi(l)` in an eigenvector. For a point `x`, its logit is `log r_l - |x - x_l|^2 / epsilon`. The
//! softmax turns logits into probabilities `p_l`, in proportion to their exponentials. An output is `sum_l p_l psi(l)`.
//!
//! The term in `|x|^2` is the same in all logits and cancels. What is left is linear in `x`, and stays finite however
//! far away the point is.

use crate::support::numerics::dense::{Dense, padded};
use crate::support::numerics::simd::{add_scaled, dot, scale, softmax, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Landmarks with up to this many numbers fit into the cache in double precision.
const MOST_CACHED_NUMBERS: usize = 40_000;
/// Within this squared distance from the origin, in bandwidths, single precision moves a kernel by about 1e-6 at most.
const FARTHEST_ROUNDED_LANDMARK: f64 = 30.0;
/// Between these bandwidths, coordinates neither overflow nor underflow in single precision.
const SMALLEST_ROUNDED_EPSILON: f64 = 1e-20;
const LARGEST_ROUNDED_EPSILON: f64 = 1e20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KernelMap {
    /// A row of coordinates per landmark.
    pub landmarks: Matrix,
    /// The logarithm of each landmark's reweighting factor.
    pub log_factors: Vec<f64>,
    /// The bandwidth of the kernel, as a squared distance.
    pub epsilon: f64,
    /// A row per output, with its eigenvector.
    pub coefficients: Matrix,
}

impl KernelMap {
    /// Whether a map that came from a file is consistent, and takes `inputs` coordinates.
    pub fn is_valid(&self, inputs: usize) -> bool {
        let count = self.log_factors.len();
        self.landmarks.is_valid(count, inputs)
            && self.coefficients.is_valid(self.coefficients.rows(), count)
            && self.log_factors.iter().all(|value| value.is_finite())
            && self.epsilon > 0.0
    }

    /// The landmarks, rounded to single precision if there are many and that hardly moves any kernel, and otherwise as
    /// they are. It is called before the fit. Rounded landmarks take half as much of the cache that every step of a
    /// simulation shares with the engine.
    pub fn compact(landmarks: &Matrix, epsilon: f64) -> Matrix {
        let are_many = landmarks.values().len() > MOST_CACHED_NUMBERS;
        let are_near = landmarks.each_row().all(|row| dot(row, row) < FARTHEST_ROUNDED_LANDMARK * epsilon);
        if are_many && are_near && (SMALLEST_ROUNDED_EPSILON..LARGEST_ROUNDED_EPSILON).contains(&epsilon) {
            // `scaled(1.0)` only converts: first to single precision, and then back.
            let in_single_precision: Matrix<f32> = landmarks.scaled(1.0);
            in_single_precision.scaled(1.0)
        } else {
            landmarks.clone()
        }
    }

    /// Replaces the outputs by linear combinations, one per row of `mixing`.
    pub(super) fn mix(&mut self, mixing: &DMatrix<f64>) {
        self.coefficients = self.coefficients.mix_rows(mixing);
    }

    /// The part of each logit that does not depend on the point. The rest is `2 / epsilon` times `x . x_l`.
    fn biases(&self) -> Vec<f64> {
        let mut biases = Vec::new();
        for (landmark, log_factor) in self.landmarks.each_row().zip(&self.log_factors) {
            biases.push(log_factor - dot(landmark, landmark) / self.epsilon);
        }
        biases
    }

    /// A function that takes a block of points, a row each, and some work space. It gives a row of outputs for each.
    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        let landmark_columns = self.landmarks.transposed();
        let biases = self.biases();
        move |points: Matrix, logits: &mut Matrix| {
            logits.reshape(points.rows(), biases.len());
            // One matrix product gives `2 / epsilon` times `x . x_l` for all points and landmarks.
            f64::gemm(logits.view_mut(), Accum::Replace, points.view(), landmark_columns.view(), 2.0 / self.epsilon);
            let mut outputs = Matrix::zeros(points.rows(), self.coefficients.rows());
            vectorized!(for (logits, outputs) in logits.each_row_mut().zip(outputs.each_row_mut()) {
                add_scaled(logits, 1.0, &biases);
                average(logits, &self.coefficients, outputs);
            });
            outputs
        }
    }

    /// Prepares for one point at a time, with derivatives.
    pub(super) fn evaluator(&self) -> KernelEvaluator {
        let biases = self.biases();
        let output_count = self.coefficients.rows();
        // Vector instructions want whole groups of landmarks. The added ones get a logit of minus infinity.
        let padded_count = padded(biases.len());
        let mut coefficients = Matrix::zeros(output_count, padded_count);
        for (padded_row, row) in coefficients.each_row_mut().zip(self.coefficients.each_row()) {
            padded_row[..row.len()].copy_from_slice(row);
        }
        KernelEvaluator {
            to_logits: Dense::new(&self.landmarks, &biases, f64::NEG_INFINITY),
            factor: 2.0 / self.epsilon,
            coefficients,
            scaled_point: vec![0.0; self.landmarks.columns()],
            probabilities: vec![0.0; padded_count],
            by_logit: Matrix::zeros(output_count, padded_count),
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

/// A kernel map with its work space.
pub struct KernelEvaluator {
    /// The linear map from `scaled_point` to the logits.
    to_logits: Dense,
    /// `2 / epsilon`.
    factor: f64,
    coefficients: Matrix,
    /// The point times `factor`.
    scaled_point: Vec<f64>,
    /// One for each landmark. It holds the logits until they are turned into probabilities.
    probabilities: Vec<f64>,
    /// A row per output, with its derivative with respect to each logit.
    by_logit: Matrix,
}

impl KernelEvaluator {
    /// Computes the outputs, and for each a row of `jacobian` with its derivatives with respect to the coordinates.
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!({
            self.scaled_point.copy_from_slice(coordinates);
            scale(&mut self.scaled_point, self.factor);
            self.to_logits.forward(&self.scaled_point, &mut self.probabilities);
            average(&mut self.probabilities, &self.coefficients, outputs);

            // Raising a landmark's logit draws the output towards that landmark's coefficient.
            let rows = self.by_logit.each_row_mut().zip(self.coefficients.each_row());
            for ((by_logit, coefficients), &output) in rows.zip(outputs.iter()) {
                let landmarks = coefficients.iter().zip(&self.probabilities);
                for (slope, (coefficient, probability)) in by_logit.iter_mut().zip(landmarks) {
                    *slope = probability * (coefficient - output);
                }
            }
            // The chain rule leads from the logits back to the scaled point, and from there to the point.
            self.to_logits.pull_back(&self.by_logit, jacobian);
            scale(jacobian.values_mut(), self.factor);
        });
    }
}
