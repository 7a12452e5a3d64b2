//! A feed-forward network with a linear last layer.

use crate::data::samples::Preprocessing;
use crate::support::numerics::dense::{Dense, padded};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activation {
    Tanh,
    Relu,
    /// `x / (1 + exp(-x))`: the shape of ReLU with continuous derivatives.
    Silu,
}

impl Activation {
    /// Replaces each value by its activation, and stores the derivative in `slopes`.
    #[inline(always)]
    pub fn apply<T: Real>(self, values: &mut [T], slopes: &mut [T]) {
        let pairs = values.iter_mut().zip(slopes);
        match self {
            Self::Tanh => {
                for (value, slope) in pairs {
                    let small = (-(value.at_least(-*value) * T::of(2.0))).fast_exp();
                    let magnitude = (T::ONE - small) / (T::ONE + small);
                    *value = if *value < T::ZERO { -magnitude } else { magnitude };
                    *slope = T::ONE - magnitude * magnitude;
                }
            }
            Self::Relu => {
                for (value, slope) in pairs {
                    *slope = if *value > T::ZERO { T::ONE } else { T::ZERO };
                    *value *= *slope;
                }
            }
            Self::Silu => {
                for (value, slope) in pairs {
                    let small = (-value.at_least(-*value)).fast_exp();
                    let gate = (if *value < T::ZERO { small } else { T::ONE }) / (T::ONE + small);
                    *value *= gate;
                    *slope = value.fused(T::ONE - gate, gate);
                }
            }
        }
    }
}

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
    pub fn outputs(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.biases.len())
    }

    /// The number of inputs, then of each layer's outputs.
    pub fn widths(&self) -> Vec<usize> {
        let outputs = self.layers.iter().map(|layer| layer.biases.len());
        self.layers.iter().take(1).map(|layer| layer.weights.columns()).chain(outputs).collect()
    }

    pub fn is_valid(&self, inputs: usize) -> bool {
        let widths = self.widths();
        let is_valid = |(layer, inputs): (&Layer, &usize)| {
            layer.weights.is_valid(layer.biases.len(), *inputs) && layer.biases.iter().all(|bias| bias.is_finite())
        };
        widths.first() == Some(&inputs) && self.layers.iter().zip(&widths).all(is_valid)
    }

    pub fn mix(&mut self, mixing: &DMatrix<f64>) {
        if let Some(last) = self.layers.last_mut() {
            last.weights = last.weights.mix_rows(mixing);
            last.biases = Matrix::from(mixing).each_row().map(|row| dot(row, &last.biases)).collect();
        }
    }

    /// Keeps the function of the features the same while the coordinates change from `old` to `new`.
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

    pub(super) fn projector(&self) -> impl Fn(Matrix, &mut Matrix) -> Matrix + Sync {
        |points: Matrix, slopes: &mut Matrix| {
            self.layers.iter().enumerate().fold(points, |inputs, (index, layer)| {
                let mut outputs = Matrix::product(inputs.view(), layer.weights.view().transpose());
                slopes.reshape(outputs.rows(), outputs.columns());
                vectorized!({
                    for row in outputs.each_row_mut() {
                        add_scaled(row, 1.0, &layer.biases);
                    }
                    if index + 1 < self.layers.len() {
                        self.activation.apply(outputs.values_mut(), slopes.values_mut());
                    }
                });
                outputs
            })
        }
    }

    pub(super) fn evaluator(&self) -> NetworkEvaluator {
        let dim = self.outputs();
        let (last, hidden) = self.layers.split_last().expect("a network has a layer");
        let stage = |layer: &Layer| {
            let width = padded(layer.biases.len());
            Stage {
                affine: Dense::new(&layer.weights, &layer.biases, 0.0),
                values: vec![0.0; width],
                slopes: vec![0.0; width],
                gradients: Matrix::zeros(dim, width),
            }
        };
        NetworkEvaluator { activation: self.activation, hidden: hidden.iter().map(stage).collect(), last: last.clone() }
    }
}

/// A hidden layer, with its outputs and the gradient of each CV with respect to them.
struct Stage {
    affine: Dense,
    values: Vec<f64>,
    slopes: Vec<f64>,
    gradients: Matrix,
}

pub struct NetworkEvaluator {
    activation: Activation,
    hidden: Vec<Stage>,
    last: Layer,
}

impl NetworkEvaluator {
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!({
            let mut inputs = coordinates;
            for stage in &mut self.hidden {
                stage.affine.forward(inputs, &mut stage.values);
                self.activation.apply(&mut stage.values, &mut stage.slopes);
                inputs = &stage.values;
            }
            for ((output, weights), bias) in outputs.iter_mut().zip(self.last.weights.each_row()).zip(&self.last.biases)
            {
                *output = dot(weights, inputs) + bias;
            }

            let top = self.hidden.last_mut().map_or(&mut *jacobian, |stage| &mut stage.gradients);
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
                let target = below.last_mut().map_or(&mut *jacobian, |stage| &mut stage.gradients);
                stage.affine.pull_back(&stage.gradients, target);
                remaining = below;
            }
        });
    }
}
