//! A network under training: all parameters in one vector, and batches of points as matrix products.

use crate::model::MAX_DIM;
use crate::model::{Activation, Layer, Network};
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::{Accum, MatMut, MatRef};
use std::ops::Range;

/// Where each layer lies in the vector of parameters: its weights, and then its biases.
pub struct Layout {
    activation: Activation,
    layers: Vec<Placement>,
}

struct Placement {
    inputs: usize,
    outputs: usize,
    weights: Range<usize>,
    biases: Range<usize>,
}

impl Placement {
    /// Products are fastest along the contiguous side, so a layer that narrows has a row per output.
    fn is_by_output(&self) -> bool {
        self.outputs < self.inputs
    }

    /// The weights as inputs x outputs.
    fn view<'a, T>(&self, parameters: &'a [T]) -> MatRef<'a, T> {
        let make = if self.is_by_output() { MatRef::from_column_major_slice } else { MatRef::from_row_major_slice };
        make(&parameters[self.weights.clone()], self.inputs, self.outputs)
    }

    fn view_mut<'a, T>(&self, parameters: &'a mut [T]) -> MatMut<'a, T> {
        let make =
            if self.is_by_output() { MatMut::from_column_major_slice_mut } else { MatMut::from_row_major_slice_mut };
        make(&mut parameters[self.weights.clone()], self.inputs, self.outputs)
    }
}

impl Layout {
    /// `widths` is the number of inputs, then of each layer's outputs.
    pub fn new(widths: &[usize], activation: Activation) -> Self {
        let mut end = 0;
        let place = |pair: &[usize]| {
            let (start, inputs, outputs) = (end, pair[0], pair[1]);
            end += (inputs + 1) * outputs;
            Placement { inputs, outputs, weights: start..end - outputs, biases: end - outputs..end }
        };
        Self { activation, layers: widths.windows(2).map(place).collect() }
    }

    pub fn size(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.biases.end)
    }

    /// 1 for each weight and 0 for each bias.
    pub fn weight_mask<T: Real>(&self) -> Vec<T> {
        let mut mask = vec![T::ZERO; self.size()];
        self.layers.iter().for_each(|layer| mask[layer.weights.clone()].fill(T::ONE));
        mask
    }

    pub fn flatten<T: Real>(&self, network: &Network) -> Vec<T> {
        let values = network.layers.iter().zip(&self.layers).flat_map(|(layer, place)| {
            let weights = if place.is_by_output() { layer.weights.clone() } else { layer.weights.transposed() };
            [weights.values(), &layer.biases].concat()
        });
        values.map(T::of).collect()
    }

    pub fn unflatten<T: Real>(&self, parameters: &[T]) -> Network {
        let layer = |place: &Placement| Layer {
            weights: Matrix::from_fn(place.outputs, place.inputs, |output, input| {
                place.view(parameters)[(input, output)].double()
            }),
            biases: parameters[place.biases.clone()].iter().map(|bias| bias.double()).collect(),
        };
        Network { activation: self.activation, layers: self.layers.iter().map(layer).collect() }
    }
}

/// The passage of some points through the network.
#[derive(Default)]
pub struct Pass<T> {
    /// The points, then each layer's outputs.
    values: Vec<Matrix<T>>,
    /// For each layer, the activation's derivatives; after `backward`, the loss's derivatives before the activation.
    slopes: Vec<Matrix<T>>,
    work: Matrix<T>,
    /// The derivatives of the loss with respect to the parameters.
    pub gradient: Vec<T>,
}

impl<T: Real> Pass<T> {
    pub fn forward(&mut self, layout: &Layout, parameters: &[T], points: Matrix<T>) {
        let (rows, depth) = (points.rows(), layout.layers.len());
        self.values.resize_with(depth + 1, Matrix::default);
        self.slopes.resize_with(depth, Matrix::default);
        self.values[0] = points;
        for (index, (layer, slopes)) in layout.layers.iter().zip(&mut self.slopes).enumerate() {
            let [inputs, outputs] = self.values.get_disjoint_mut([index, index + 1]).expect("the indices differ");
            outputs.reshape(rows, layer.outputs);
            slopes.reshape(rows, layer.outputs);
            if layer.is_by_output() && layer.outputs <= MAX_DIM {
                // A matrix product would leave most of each register empty.
                vectorized!(for (inputs, outputs) in inputs.each_row().zip(outputs.each_row_mut()) {
                    for (output, weights) in
                        outputs.iter_mut().zip(parameters[layer.weights.clone()].chunks_exact(layer.inputs))
                    {
                        *output = dot(inputs, weights);
                    }
                });
            } else {
                T::gemm(outputs.view_mut(), Accum::Replace, inputs.view(), layer.view(parameters), T::ONE);
            }
            vectorized!(for (outputs, slopes) in outputs.each_row_mut().zip(slopes.each_row_mut()) {
                add_scaled(outputs, T::ONE, &parameters[layer.biases.clone()]);
                if index + 1 < depth {
                    layout.activation.apply(outputs, slopes);
                }
            });
        }
    }

    pub fn outputs(&self) -> &Matrix<T> {
        &self.values[self.values.len() - 1]
    }

    /// Fills `gradient` from the derivatives of the loss with respect to the outputs.
    pub fn backward(&mut self, layout: &Layout, parameters: &[T], by_output: Matrix<T>) {
        self.gradient.resize(layout.size(), T::ZERO);
        self.slopes[layout.layers.len() - 1] = by_output;
        for (index, layer) in layout.layers.iter().enumerate().rev() {
            let (below, current) = self.slopes.split_at_mut(index);
            let (errors, inputs) = (&current[0], &self.values[index]);
            let by_weight = layer.view_mut(&mut self.gradient);
            // Left to itself, the product would transpose the inputs again for each strip of a wide layer.
            let transposed = (layer.outputs > 256 && !layer.is_by_output()).then(|| inputs.transposed());
            T::gemm(
                by_weight,
                Accum::Replace,
                transposed.as_ref().map_or(inputs.view().transpose(), Matrix::view),
                errors.view(),
                T::ONE,
            );
            let by_bias = &mut self.gradient[layer.biases.clone()];
            by_bias.fill(T::ZERO);
            vectorized!(for row in errors.each_row() {
                add_scaled(by_bias, T::ONE, row);
            });
            if let Some(slopes) = below.last_mut() {
                self.work.reshape(inputs.rows(), layer.inputs);
                T::gemm(
                    self.work.view_mut(),
                    Accum::Replace,
                    errors.view(),
                    layer.view(parameters).transpose(),
                    T::ONE,
                );
                vectorized!(for (slope, &error) in slopes.values_mut().iter_mut().zip(self.work.values()) {
                    *slope *= error;
                });
            }
        }
    }
}
