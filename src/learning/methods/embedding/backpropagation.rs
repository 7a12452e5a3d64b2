//! A neural network under training: its outputs for many points at once, and the derivatives of a loss.
//!
//! Each layer computes `activation(weights * inputs + biases)`, and the last one has no activation. The weights and
//! biases of all layers, the parameters, lie in one vector, so that the optimiser needs to know nothing of layers.
//!
//! The forward pass computes the outputs. The backward pass then applies the chain rule, from the last layer to the
//! first. A layer's errors are the derivatives of the loss with respect to its sums before the activation. Points are
//! the rows of a matrix, so both passes are mostly matrix products (`gemm`).

use crate::model::{Activation, Layer, MAX_DIM, Network};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::{Accum, MatMut, MatRef};
use std::ops::Range;

/// A layer with more outputs than this is wide enough to gain from a transposed copy of its inputs.
const WIDE_LAYER: usize = 256;

/// Where each layer lies in the vector of parameters: its weights, and then its biases.
pub struct Layout {
    activation: Activation,
    layers: Vec<Placement>,
}

/// The size of one layer, and its places in the vector of parameters.
struct Placement {
    inputs: usize,
    outputs: usize,
    weights: Range<usize>,
    biases: Range<usize>,
}

impl Placement {
    /// Whether the weights are stored output by output, and not input by input. Products are fastest along consecutive
    /// values, so the order with the longer runs is taken.
    fn is_by_output(&self) -> bool {
        self.outputs < self.inputs
    }

    /// The weights as a matrix with a row per input and a column per output, however they are stored.
    fn view<'a, T>(&self, parameters: &'a [T]) -> MatRef<'a, T> {
        let weights = &parameters[self.weights.clone()];
        if self.is_by_output() {
            MatRef::from_column_major_slice(weights, self.inputs, self.outputs)
        } else {
            MatRef::from_row_major_slice(weights, self.inputs, self.outputs)
        }
    }

    fn view_mut<'a, T>(&self, parameters: &'a mut [T]) -> MatMut<'a, T> {
        let weights = &mut parameters[self.weights.clone()];
        if self.is_by_output() {
            MatMut::from_column_major_slice_mut(weights, self.inputs, self.outputs)
        } else {
            MatMut::from_row_major_slice_mut(weights, self.inputs, self.outputs)
        }
    }

    /// Fills `outputs` with `weights * inputs`, for each point.
    fn multiply<T: Real>(&self, parameters: &[T], inputs: &Matrix<T>, outputs: &mut Matrix<T>) {
        outputs.reshape(inputs.rows(), self.outputs);
        if self.is_by_output() && self.outputs <= MAX_DIM {
            // With as few outputs as there are CVs, a matrix product would leave most of each register empty.
            let weights = &parameters[self.weights.clone()];
            vectorized!(for (inputs, outputs) in inputs.each_row().zip(outputs.each_row_mut()) {
                for (output, weights) in outputs.iter_mut().zip(weights.chunks_exact(self.inputs)) {
                    *output = dot(inputs, weights);
                }
            });
        } else {
            T::gemm(outputs.view_mut(), Accum::Replace, inputs.view(), self.view(parameters), T::ONE);
        }
    }

    /// Fills this layer's part of `gradient`. Summed over the points, the derivative with respect to a weight is its
    /// input times its output's error, and that with respect to a bias is the error alone.
    fn fill_gradient<T: Real>(&self, inputs: &Matrix<T>, errors: &Matrix<T>, gradient: &mut [T]) {
        let by_weight = self.view_mut(gradient);
        if self.outputs > WIDE_LAYER && !self.is_by_output() {
            // Left to itself, the product would transpose the inputs again for each strip of outputs.
            T::gemm(by_weight, Accum::Replace, inputs.transposed().view(), errors.view(), T::ONE);
        } else {
            T::gemm(by_weight, Accum::Replace, inputs.view().transpose(), errors.view(), T::ONE);
        }
        let by_bias = &mut gradient[self.biases.clone()];
        by_bias.fill(T::ZERO);
        vectorized!(for errors_of_point in errors.each_row() {
            add_scaled(by_bias, T::ONE, errors_of_point);
        });
    }
}

impl Layout {
    /// `widths` is the number of inputs, then of each layer's outputs.
    pub fn new(widths: &[usize], activation: Activation) -> Self {
        let mut layers = Vec::new();
        let mut start = 0;
        for pair in widths.windows(2) {
            let inputs = pair[0];
            let outputs = pair[1];
            let weights = start..start + inputs * outputs;
            let biases = weights.end..weights.end + outputs;
            start = biases.end;
            layers.push(Placement { inputs, outputs, weights, biases });
        }
        Self { activation, layers }
    }

    /// The number of parameters.
    pub fn size(&self) -> usize {
        match self.layers.last() {
            Some(layer) => layer.biases.end,
            None => 0,
        }
    }

    /// 1 for each weight and 0 for each bias.
    pub fn weight_mask(&self) -> Vec<f32> {
        let mut mask = vec![0.0; self.size()];
        for layer in &self.layers {
            mask[layer.weights.clone()].fill(1.0);
        }
        mask
    }

    /// The parameters of a network, in the single precision of training. A [`Layer`] has a row of weights per output.
    pub fn flatten(&self, network: &Network) -> Vec<f32> {
        let mut parameters = Vec::with_capacity(self.size());
        for (layer, place) in network.layers.iter().zip(&self.layers) {
            if place.is_by_output() {
                parameters.extend_from_slice(layer.weights.values());
            } else {
                parameters.extend_from_slice(layer.weights.transposed().values());
            }
            parameters.extend_from_slice(&layer.biases);
        }
        parameters.iter().map(|&value| value as f32).collect()
    }

    /// The network that has these parameters.
    pub fn unflatten(&self, parameters: &[f32]) -> Network {
        let mut layers = Vec::new();
        for place in &self.layers {
            let stored = place.view(parameters);
            let weights =
                Matrix::from_fn(place.outputs, place.inputs, |output, input| stored[(input, output)].double());
            let biases = parameters[place.biases.clone()].iter().map(|bias| bias.double()).collect();
            layers.push(Layer { weights, biases });
        }
        Network { activation: self.activation, layers }
    }
}

/// The passage of some points through the network, forward and back. Its memory is reused for the next points.
#[derive(Default)]
pub struct Pass<T> {
    /// The points, then each layer's outputs.
    values: Vec<Matrix<T>>,
    /// For each layer, the derivatives of its activation. The backward pass turns them into its errors.
    slopes: Vec<Matrix<T>>,
    /// Work space: the derivatives of the loss with respect to a layer's inputs.
    by_input: Matrix<T>,
    /// The derivatives of the loss with respect to the parameters.
    pub gradient: Vec<T>,
}

impl<T: Real> Pass<T> {
    /// Sends `points`, a row of inputs each, through the network. It keeps each layer's outputs and the slopes of its
    /// activation, which the backward pass needs.
    pub fn forward(&mut self, layout: &Layout, parameters: &[T], points: Matrix<T>) {
        let depth = layout.layers.len();
        self.values.resize_with(depth + 1, Matrix::default);
        self.slopes.resize_with(depth, Matrix::default);
        self.values[0] = points;
        for (index, (layer, slopes)) in layout.layers.iter().zip(&mut self.slopes).enumerate() {
            let [inputs, outputs] = self.values.get_disjoint_mut([index, index + 1]).expect("the indices differ");
            layer.multiply(parameters, inputs, outputs);
            slopes.reshape(inputs.rows(), layer.outputs);
            let biases = &parameters[layer.biases.clone()];
            let is_hidden = index + 1 < depth;
            vectorized!(for (outputs, slopes) in outputs.each_row_mut().zip(slopes.each_row_mut()) {
                add_scaled(outputs, T::ONE, biases);
                if is_hidden {
                    layout.activation.apply(outputs, slopes);
                }
            });
        }
    }

    /// A row with the network's outputs for each point of the last forward pass.
    pub fn outputs(&self) -> &Matrix<T> {
        &self.values[self.values.len() - 1]
    }

    /// Fills `gradient` from `by_output`, the derivatives of the loss with respect to those outputs.
    pub fn backward(&mut self, layout: &Layout, parameters: &[T], by_output: Matrix<T>) {
        self.gradient.resize(layout.size(), T::ZERO);
        // The last layer has no activation, so these are its errors.
        self.slopes[layout.layers.len() - 1] = by_output;
        for (index, layer) in layout.layers.iter().enumerate().rev() {
            let errors = &self.slopes[index];
            layer.fill_gradient(&self.values[index], errors, &mut self.gradient);
            if index == 0 {
                break;
            }
            // The errors of the layer before: these errors through the weights, times the slopes of its activation.
            self.by_input.reshape(errors.rows(), layer.inputs);
            let weights = layer.view(parameters);
            T::gemm(self.by_input.view_mut(), Accum::Replace, errors.view(), weights.transpose(), T::ONE);
            let slopes_before = self.slopes[index - 1].values_mut();
            vectorized!(for (slope, &derivative) in slopes_before.iter_mut().zip(self.by_input.values()) {
                *slope *= derivative;
            });
        }
    }
}
