//! A feed-forward network with a linear last layer. The layers before the last are called hidden.
//!
//! Its inputs are coordinates, which are the features after centring and scaling. Its outputs are the raw CVs.

use super::activation::Activation;
use crate::data::samples::Preprocessing;
use crate::support::numerics::Matrix;
use crate::support::numerics::dense::{Dense, padded};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Each output is its bias plus a weighted sum of the inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    /// A row per output.
    pub weights: Matrix,
    pub biases: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Network {
    pub activation: Activation,
    /// At least one. All but the last are followed by the activation.
    pub layers: Vec<Layer>,
}

impl Network {
    /// The number of CVs.
    pub fn outputs(&self) -> usize {
        match self.layers.last() {
            Some(last) => last.biases.len(),
            None => 0,
        }
    }

    /// The number of inputs, then of each layer's outputs.
    pub fn widths(&self) -> Vec<usize> {
        let Some(first) = self.layers.first() else { return Vec::new() };
        let mut widths = vec![first.weights.columns()];
        for layer in &self.layers {
            widths.push(layer.biases.len());
        }
        widths
    }

    /// Whether a network that came from a file is finite, takes `inputs` coordinates, and has layers that fit together.
    pub fn is_valid(&self, inputs: usize) -> bool {
        let mut width = inputs;
        for Layer { weights, biases } in &self.layers {
            if !weights.is_valid(biases.len(), width) || !biases.iter().all(|bias| bias.is_finite()) {
                return false;
            }
            width = biases.len();
        }
        !self.layers.is_empty()
    }

    /// Replaces the outputs by linear combinations, one per row of `mixing`.
    pub fn mix(&mut self, mixing: &DMatrix<f64>) {
        if let Some(last) = self.layers.last_mut() {
            last.weights = last.weights.mix_rows(mixing);
            last.biases = Matrix::from(mixing).each_row().map(|row| dot(row, &last.biases)).collect();
        }
    }

    /// Keeps the function of the features the same while the coordinates change from `old` to `new`.
    ///
    /// A refit starts from the last network, but centres and scales anew. The first layer takes up the difference.
    /// A coordinate is `(value - center) * factor`, and a constant one has the factor 0.
    pub fn change_coordinates(&mut self, old: &Preprocessing, new: &Preprocessing) {
        let Layer { weights, biases } = &mut self.layers[0];
        for (row, bias) in weights.each_row_mut().zip(biases) {
            for (input, weight) in row.iter_mut().enumerate() {
                let per_feature = *weight * old.factors[input];
                *bias += per_feature * (new.centers[input] - old.centers[input]);
                *weight = if new.factors[input] == 0.0 { 0.0 } else { per_feature / new.factors[input] };
            }
        }
    }

    /// A function that takes a block of points, a row each, and some work space. It gives a row of outputs for each.
    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        |points: Matrix, unused_slopes: &mut Matrix| {
            let mut values = points;
            for (index, layer) in self.layers.iter().enumerate() {
                let is_hidden = index + 1 < self.layers.len();
                values = Matrix::product(values.view(), layer.weights.view().transpose());
                unused_slopes.reshape(values.rows(), values.columns());
                vectorized!({
                    for row in values.each_row_mut() {
                        add_scaled(row, 1.0, &layer.biases);
                    }
                    if is_hidden {
                        self.activation.apply(values.values_mut(), unused_slopes.values_mut());
                    }
                });
            }
            values
        }
    }

    /// Prepares for one point at a time, with derivatives.
    pub(super) fn evaluator(&self) -> NetworkEvaluator {
        let (last, hidden_layers) = self.layers.split_last().expect("a network has a layer");
        let mut hidden = Vec::new();
        for layer in hidden_layers {
            // Vector instructions want whole groups of outputs. The added ones are 0.
            let width = padded(layer.biases.len());
            let filler = 0.0;
            hidden.push(Stage {
                affine: Dense::new(&layer.weights, &layer.biases, filler),
                values: vec![0.0; width],
                slopes: vec![0.0; width],
                gradients: Matrix::zeros(self.outputs(), width),
            });
        }
        NetworkEvaluator { activation: self.activation, hidden, last: last.clone() }
    }
}

/// A hidden layer with its work space.
struct Stage {
    /// Its weights and biases.
    affine: Dense,
    /// Its outputs, after the activation.
    values: Vec<f64>,
    /// The derivative of the activation at each.
    slopes: Vec<f64>,
    /// A row for each CV, with its derivatives with respect to this layer's outputs.
    gradients: Matrix,
}

/// A network with its work space.
pub struct NetworkEvaluator {
    activation: Activation,
    hidden: Vec<Stage>,
    last: Layer,
}

impl NetworkEvaluator {
    /// Computes the outputs, and for each a row of `jacobian` with its derivatives with respect to the coordinates.
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!({
            self.forward(coordinates, outputs);
            self.backward(jacobian);
        });
    }

    /// Passes a point through the layers.
    #[inline(always)]
    fn forward(&mut self, coordinates: &[f64], outputs: &mut [f64]) {
        let mut inputs = coordinates;
        for stage in &mut self.hidden {
            stage.affine.forward(inputs, &mut stage.values);
            self.activation.apply(&mut stage.values, &mut stage.slopes);
            inputs = &stage.values;
        }
        let last_layer = self.last.weights.each_row().zip(&self.last.biases);
        for (output, (weights, bias)) in outputs.iter_mut().zip(last_layer) {
            *output = dot(weights, inputs) + bias;
        }
    }

    /// The chain rule, from the last layer down to the coordinates.
    #[inline(always)]
    fn backward(&mut self, jacobian: &mut Matrix) {
        // The last layer is linear, so its weights are its derivatives.
        let top = gradients_of_last(&mut self.hidden, jacobian);
        for (gradient, weights) in top.each_row_mut().zip(self.last.weights.each_row()) {
            gradient[..weights.len()].copy_from_slice(weights);
        }
        let mut remaining = self.hidden.as_mut_slice();
        while let Some((stage, below)) = remaining.split_last_mut() {
            for gradient in stage.gradients.each_row_mut() {
                for (entry, slope) in gradient.iter_mut().zip(&stage.slopes) {
                    *entry *= slope;
                }
            }
            // Multiplying by this layer's weights gives the derivatives with respect to its inputs.
            stage.affine.pull_back(&stage.gradients, gradients_of_last(below, jacobian));
            remaining = below;
        }
    }
}

/// The place for the derivatives with respect to the outputs of the last of `stages`. If there are no stages, the
/// derivatives have reached the coordinates, and their place is the Jacobian.
#[inline(always)]
fn gradients_of_last<'a>(stages: &'a mut [Stage], jacobian: &'a mut Matrix) -> &'a mut Matrix {
    match stages.last_mut() {
        Some(stage) => &mut stage.gradients,
        None => jacobian,
    }
}
