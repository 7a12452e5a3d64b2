//! The inputs that a network is trained on: the principal components of the coordinates, partly whitened.
//!
//! To whiten is to stretch each component to the same variance. States often differ along directions of little
//! variance, which gradient descent is slow to find, and this brings those forward. It changes only what the network
//! sees, and not the distances that it should reproduce.
//! The map is linear, so it is folded into the first layer afterwards.
//!
//! The coordinates are centred on the mean of all samples already, so variances are taken about 0.

use crate::model::Network;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::column_products;
use crate::support::numerics::weights::largest;
use faer::Side;

/// Components under this share of the largest variance are mostly noise, and are not magnified further.
const NOISE_SHARE: f64 = 1e-4;
/// Data with more coordinates is only rescaled, since finding its components would cost more than the training.
const MAX_WIDTH: usize = 1000;

pub struct Whitening {
    /// A row per principal axis, by ascending variance. Without them, the coordinates themselves are the components.
    axes: Option<Matrix>,
    /// What each component is multiplied by.
    factors: Vec<f64>,
}

/// The eigenvectors of the covariance, a row each, and their eigenvalues in ascending order.
struct PrincipalAxes {
    axes: Matrix,
    variances: Vec<f64>,
}

impl Whitening {
    /// Finds the principal axes and their factors. `coordinates` has a row for each landmark.
    pub fn new(coordinates: &Matrix) -> Self {
        if let Some(PrincipalAxes { axes, variances }) = principal_axes(coordinates) {
            return Self { axes: Some(axes), factors: whitening_factors(&variances) };
        }
        let sum_of_squares: f64 = coordinates.values().iter().map(|value| value * value).sum();
        let mean_variance = sum_of_squares / coordinates.values().len() as f64;
        Self { axes: None, factors: whitening_factors(&vec![mean_variance; coordinates.columns()]) }
    }

    /// A row of the network's inputs for each row of coordinates.
    pub fn inputs(&self, coordinates: &Matrix) -> Matrix {
        stretch(self.onto_axes(coordinates), &self.factors)
    }

    /// The `count` components of the largest variance, scaled so that the first has the variance 1,
    /// if there are that many.
    pub fn leading_components(&self, coordinates: &Matrix, count: usize) -> Option<Matrix> {
        let axes = self.axes.as_ref()?;
        if axes.rows() < count {
            return None;
        }
        let largest_first: Vec<usize> = (0..axes.rows()).rev().take(count).collect();
        let leading_axes = axes.select_rows(&largest_first);
        let components = Matrix::product(coordinates.view(), leading_axes.view().transpose());
        let sum_of_squares: f64 = components.each_row().map(|row| row[0] * row[0]).sum();
        let first_variance = sum_of_squares / components.rows() as f64;
        Some(components.scaled(first_variance.sqrt().recip()))
    }

    /// Turns a network that reads coordinates into one that gives the same outputs from whitened inputs.
    pub fn enter(&self, mut network: Network) -> Network {
        let inverse_factors: Vec<f64> = self.factors.iter().map(|factor| factor.recip()).collect();
        let weights = &mut network.layers[0].weights;
        *weights = stretch(self.onto_axes(weights), &inverse_factors);
        network
    }

    /// The reverse of [`Self::enter`]: folds the whitening into the first layer, so that the network reads coordinates.
    pub fn leave(&self, mut network: Network) -> Network {
        let weights = &mut network.layers[0].weights;
        *weights = self.back_from_axes(&stretch(weights.clone(), &self.factors));
        network
    }

    /// Rotates each row from coordinates to components.
    fn onto_axes(&self, rows: &Matrix) -> Matrix {
        match &self.axes {
            Some(axes) => Matrix::product(rows.view(), axes.view().transpose()),
            None => rows.clone(),
        }
    }

    /// Rotates each row from components back to coordinates.
    fn back_from_axes(&self, rows: &Matrix) -> Matrix {
        match &self.axes {
            Some(axes) => Matrix::product(rows.view(), axes.view()),
            None => rows.clone(),
        }
    }
}

/// Diagonalises the covariance of the coordinates. Gives nothing if the data is too wide, or the eigensolver fails.
fn principal_axes(coordinates: &Matrix) -> Option<PrincipalAxes> {
    let width = coordinates.columns();
    if width > MAX_WIDTH {
        return None;
    }
    // These sums of the products of each two coordinates are the covariance times the number of rows.
    let sums = Matrix::from(&column_products(coordinates));
    let eigen = sums.view().self_adjoint_eigen(Side::Lower).ok()?;
    let eigenvectors = eigen.U();
    let eigenvalues = eigen.S();
    let axes = Matrix::from_fn(width, width, |axis, coordinate| eigenvectors[(coordinate, axis)]);
    // Rounding can make an eigenvalue negative.
    let variances = (0..width).map(|axis| eigenvalues[axis].max(0.0) / coordinates.rows() as f64).collect();
    Some(PrincipalAxes { axes, variances })
}

/// For each component, 1 over its standard deviation, as if a little noise were added to all.
fn whitening_factors(variances: &[f64]) -> Vec<f64> {
    let noise = NOISE_SHARE * largest(variances);
    // The noise leaves the whitened variances short of 1. A common factor gives them the mean 1, which suits the
    // learning rate.
    let whitened_sum: f64 = variances.iter().map(|variance| variance / (variance + noise)).sum();
    let whitened_mean = whitened_sum / variances.len() as f64;
    variances.iter().map(|variance| ((variance + noise) * whitened_mean).sqrt().recip()).collect()
}

/// Multiplies each column by its factor.
fn stretch(mut rows: Matrix, factors: &[f64]) -> Matrix {
    for row in rows.each_row_mut() {
        for (value, factor) in row.iter_mut().zip(factors) {
            *value *= factor;
        }
    }
    rows
}
