//! The slowest modes of overdamped motion, from two averages over the weighted samples.
//!
//! With the diffusion tensor D, a function f of the features relaxes at the rate `<grad f . D grad f> / <f^2>`, if its
//! mean is 0. The first average is called its dissipation. The slowest modes are the combinations of the functions of a
//! basis at which that rate has its lowest stationary values. No time lag enters, so a biased run serves better than an
//! unbiased one, because it covers the barriers.
//!
//! The functions of the basis are soft cells, each of which is near 1 in one region. D is constant within a cell.

use super::basis::Basis;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, weighted_covariance_matrix};
use crate::support::numerics::modes::{Mode, NO_RIDGE, slowest_modes};
use crate::support::numerics::simd::dot;
use nalgebra::{DMatrix, DVector};

const MODES: usize = 3;
/// A longer run is thinned evenly.
const MOST_ROWS: usize = 200_000;
/// The samples that go into one matrix product.
const ROWS_AT_ONCE: usize = 1024;

/// What the two averages are taken with.
pub struct Averages<'a> {
    basis: Basis<'a>,
    /// The diffusion tensor in each cell of the basis.
    tensors: Vec<DMatrix<f64>>,
    /// The samples that are averaged over.
    pub rows: Vec<usize>,
    /// One for each of those. They add up to 1.
    pub weights: Vec<f64>,
}

/// A mode at each of the samples that are averaged over.
pub struct SampledMode {
    pub values: Vec<f64>,
    /// Each sample's weighted part of the dissipation. A mode has the variance 1, so these add up to its rate.
    pub parts_of_rate: Vec<f64>,
}

impl<'a> Averages<'a> {
    /// Chooses the samples to average over. `all_weights` has the weight of every sample, which is 0 for those that do
    /// not count.
    pub fn new(basis: Basis<'a>, tensors: Vec<DMatrix<f64>>, all_weights: &[f64]) -> Self {
        let stride = all_weights.len().div_ceil(MOST_ROWS);
        let rows: Vec<usize> = (0..all_weights.len()).step_by(stride).filter(|&row| all_weights[row] > 0.0).collect();
        let total: f64 = rows.iter().map(|&row| all_weights[row]).sum();
        let weights = rows.iter().map(|&row| all_weights[row] / total).collect();
        Self { basis, tensors, rows, weights }
    }

    /// Finds rough modes, and adds functions along each of them to the basis. The modes are then found more exactly.
    pub fn sharpen_basis(&mut self) {
        let rough_modes = self.slowest_modes();
        // All are sampled before the basis changes.
        let sampled_modes: Vec<SampledMode> = rough_modes.iter().map(|mode| self.sample(mode)).collect();
        for (mode, sampled) in rough_modes.iter().zip(&sampled_modes) {
            self.basis.sharpen(mode.coefficients.as_slice(), &sampled.values);
        }
    }

    /// The slowest modes with their rates, the slowest first. They solve the eigenvalue problem `dissipation v = rate
    /// covariance v`, whose two matrices have an entry for each two functions of the basis.
    pub fn slowest_modes(&self) -> Vec<Mode> {
        let count = self.basis.count();
        let roots: Vec<DMatrix<f64>> = self.tensors.iter().map(square_root).collect();
        // A column for each function, and a row for each sample.
        let mut values = Matrix::zeros(0, count);
        // An entry for each two functions.
        let mut dissipation = DMatrix::zeros(count, count);
        for (rows, weights) in self.rows.chunks(ROWS_AT_ONCE).zip(self.weights.chunks(ROWS_AT_ONCE)) {
            // Each gradient is multiplied by the square roots of its tensor and of its weight. The dot product of two
            // such gradients is then the sample's part of the dissipation.
            let mut scaled_gradients = Matrix::zeros(0, count);
            for (&row, weight) in rows.iter().zip(weights) {
                let functions = self.basis.at(row);
                let scaled = &roots[functions.cell] * functions.gradients * weight.sqrt();
                // nalgebra stores by columns, so the transpose is stored as the rows that are needed here.
                scaled_gradients.extend(scaled.transpose().as_slice());
                values.extend(&functions.values);
            }
            dissipation += column_products(&scaled_gradients);
        }
        let covariance = weighted_covariance_matrix(&values, &self.weights);
        let mut modes = slowest_modes(&covariance, &dissipation, NO_RIDGE);
        modes.truncate(MODES);
        modes
    }

    /// Evaluates a mode, and its part `weight * grad f . D grad f` of the rate, at each sample.
    pub fn sample(&self, mode: &Mode) -> SampledMode {
        let coefficients = mode.coefficients.as_slice();
        let mut sampled = SampledMode { values: Vec::new(), parts_of_rate: Vec::new() };
        for (&row, weight) in self.rows.iter().zip(&self.weights) {
            let functions = self.basis.at(row);
            let gradient = DVector::from_vec(functions.gradient_of_combination(coefficients));
            let flux = &self.tensors[functions.cell] * &gradient;
            sampled.values.push(dot(&functions.values, coefficients));
            sampled.parts_of_rate.push(weight * gradient.dot(&flux));
        }
        sampled
    }
}

/// A matrix R for which R^T R is the tensor.
fn square_root(tensor: &DMatrix<f64>) -> DMatrix<f64> {
    let eigen = tensor.clone().symmetric_eigen();
    let mut root = eigen.eigenvectors.transpose();
    for (row, eigenvalue) in eigen.eigenvalues.iter().enumerate() {
        // Rounding may have taken an eigenvalue of 0 below that.
        let length = eigenvalue.max(0.0).sqrt();
        for column in 0..root.ncols() {
            root[(row, column)] *= length;
        }
    }
    root
}
