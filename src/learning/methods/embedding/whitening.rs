//! The inputs that a network is trained on: principal components, partly whitened.
//!
//! States often differ along directions of little variance, which gradient descent is slow to find. This linear map
//! brings those forward. It leaves the transitions alone, and is folded into the first layer afterwards.

use crate::model::Network;
use crate::support::numerics::Matrix;
use faer::Side;

/// Components under this share of the largest variance are mostly noise, and are not magnified further.
const FLOOR: f64 = 1e-4;
/// Wider data is only rescaled, since its components would cost more than the training.
const MAX_WIDTH: usize = 1000;

pub struct Whitening {
    /// A row per principal axis by ascending variance, unless the data is too wide.
    axes: Option<Matrix>,
    factors: Vec<f64>,
}

impl Whitening {
    pub fn new(coordinates: &Matrix) -> Self {
        let (count, width) = (coordinates.rows() as f64, coordinates.columns());
        let moments = (width <= MAX_WIDTH).then(|| Matrix::product(coordinates.view().transpose(), coordinates.view()));
        let (axes, variances) = match moments.and_then(|moments| moments.view().self_adjoint_eigen(Side::Lower).ok()) {
            Some(eigen) => (
                Some(Matrix::from_fn(width, width, |axis, coordinate| eigen.U()[(coordinate, axis)])),
                (0..width).map(|axis| eigen.S()[axis].max(0.0) / count).collect(),
            ),
            None => {
                (None, vec![coordinates.values().iter().map(|v| v * v).sum::<f64>() / (count * width as f64); width])
            }
        };
        let floor = FLOOR * variances.iter().copied().fold(0.0, f64::max);
        // The inputs get a mean variance of 1, which suits the learning rate.
        let mean = variances.iter().map(|variance| variance / (variance + floor)).sum::<f64>() / width as f64;
        Self { axes, factors: variances.iter().map(|variance| ((variance + floor) * mean).sqrt().recip()).collect() }
    }

    pub fn inputs(&self, coordinates: &Matrix) -> Matrix {
        self.stretch(self.rotate(coordinates, true), 1)
    }

    /// The leading principal components, scaled so that the first has unit variance, if there are that many.
    pub fn leading_components(&self, coordinates: &Matrix, count: usize) -> Option<Matrix> {
        let (axes, last) = (self.axes.as_ref().filter(|axes| axes.rows() >= count)?, self.factors.len() - 1);
        let leading = axes.select_rows(&Vec::from_iter((0..count).map(|component| last - component)));
        let components = Matrix::product(coordinates.view(), leading.view().transpose());
        let variance = components.each_row().map(|row| row[0] * row[0]).sum::<f64>() / components.rows() as f64;
        Some(components.scaled(variance.sqrt().recip()))
    }

    /// From a network on coordinates to the same function on inputs.
    pub fn enter(&self, mut network: Network) -> Network {
        network.layers[0].weights = self.stretch(self.rotate(&network.layers[0].weights, true), -1);
        network
    }

    /// From a network on inputs to the same function on coordinates.
    pub fn leave(&self, mut network: Network) -> Network {
        network.layers[0].weights = self.rotate(&self.stretch(network.layers[0].weights.clone(), 1), false);
        network
    }

    fn rotate(&self, rows: &Matrix, onto_axes: bool) -> Matrix {
        let Some(axes) = &self.axes else { return rows.clone() };
        Matrix::product(rows.view(), if onto_axes { axes.view().transpose() } else { axes.view() })
    }

    fn stretch(&self, mut rows: Matrix, power: i32) -> Matrix {
        for row in rows.each_row_mut() {
            row.iter_mut().zip(&self.factors).for_each(|(value, factor)| *value *= factor.powi(power));
        }
        rows
    }
}
