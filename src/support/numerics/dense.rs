//! An affine map `y = W x + b` of one vector at a time: the kernel that runs on every step of a simulation.
//!
//! Its speed is set by how fast W comes from memory. So W is cut into *panels*, short runs of weights that fill the
//! processor's vector registers, and these are stored in just the order in which they are used.

use super::simd::LANES;
use super::{Matrix, Real};

/// Outputs are worked out in groups of [`LANES`], the number of sums that run side by side in the vector registers.
/// Gradients are worked out two at a time, so a group of inputs is half as large.
const HALF: usize = LANES / 2;

/// Weights that are used together, aligned to cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Panel<T, const N: usize> {
    weights: [T; N],
}

/// `y = W x + b`, in double precision. A step shares the cache with the engine, so `W` is stored in single precision if
/// that loses nothing.
pub enum Dense {
    Single(Panels<f32>),
    Double(Panels<f64>),
}

/// The weights in the precision `T`. [`Dense::forward`] and [`Dense::pull_back`] each stream through their own copy of
/// `W`, so that their sums never leave the registers.
pub struct Panels<T> {
    inputs: usize,
    outputs: usize,
    /// For each group of outputs, a panel per input.
    by_input: Vec<Panel<T, LANES>>,
    /// For each group of inputs, a panel per output.
    by_output: Vec<Panel<T, HALF>>,
    biases: Vec<f64>,
}

/// The length of a buffer for `count` outputs, which fills its last panel.
pub fn padded(count: usize) -> usize {
    count.next_multiple_of(LANES)
}

impl Dense {
    /// `weights` has a row per output. The outputs are padded to a whole number of groups, and the added ones always
    /// have the value `filler`.
    pub fn new(weights: &Matrix, biases: &[f64], filler: f64) -> Self {
        let fits_single_precision = weights.values().iter().all(|&value| f64::from(value as f32) == value);
        if fits_single_precision {
            Self::Single(Panels::new(weights, biases, filler))
        } else {
            Self::Double(Panels::new(weights, biases, filler))
        }
    }

    /// Writes `W input + b` to `output`, which has the [`padded`] length.
    #[inline(always)]
    pub fn forward(&self, input: &[f64], output: &mut [f64]) {
        match self {
            Self::Single(panels) => panels.forward(input, output),
            Self::Double(panels) => panels.forward(input, output),
        }
    }

    /// Row by row, turns gradients with respect to the outputs into gradients with respect to the inputs. By the chain
    /// rule, that is `by_input = by_output W`.
    #[inline(always)]
    pub fn pull_back(&self, by_output: &Matrix, by_input: &mut Matrix) {
        match self {
            Self::Single(panels) => panels.pull_back(by_output, by_input),
            Self::Double(panels) => panels.pull_back(by_output, by_input),
        }
    }
}

impl<T: Real> Panels<T> {
    /// Copies each weight to its place in both orders. Places past the last input or output stay 0.
    fn new(weights: &Matrix, biases: &[f64], filler: f64) -> Self {
        let inputs = weights.columns();
        let outputs = biases.len();
        let mut by_input = vec![Panel { weights: [T::ZERO; LANES] }; outputs.div_ceil(LANES) * inputs];
        let mut by_output = vec![Panel { weights: [T::ZERO; HALF] }; inputs.div_ceil(HALF) * outputs];
        for (output, row) in weights.each_row().enumerate() {
            for (input, &weight) in row.iter().enumerate() {
                by_input[output / LANES * inputs + input].weights[output % LANES] = T::of(weight);
                by_output[input / HALF * outputs + output].weights[input % HALF] = T::of(weight);
            }
        }
        let mut biases = biases.to_vec();
        biases.resize(padded(outputs), filler);
        Self { inputs, outputs, by_input, by_output, biases }
    }

    #[inline(always)]
    fn forward(&self, input: &[f64], output: &mut [f64]) {
        let panels_of_groups = self.by_input.chunks_exact(self.inputs);
        let (biases_of_groups, _) = self.biases.as_chunks::<LANES>();
        let (outputs_of_groups, _) = output.as_chunks_mut::<LANES>();
        for ((panels, biases), output) in panels_of_groups.zip(biases_of_groups).zip(outputs_of_groups) {
            let mut sums = *biases;
            for (panel, &value) in panels.iter().zip(input) {
                for (sum, weight) in sums.iter_mut().zip(&panel.weights) {
                    *sum = weight.double().mul_add(value, *sum);
                }
            }
            *output = sums;
        }
    }

    #[inline(always)]
    fn pull_back(&self, by_output: &Matrix, by_input: &mut Matrix) {
        // Two rows take no longer than one, so a last odd row is paired with itself.
        for first in (0..by_output.rows()).step_by(2) {
            let second = (first + 1).min(by_output.rows() - 1);
            for (group, panels) in self.by_output.chunks_exact(self.outputs).enumerate() {
                let mut sums = [[0.0; HALF]; 2];
                for ((panel, of_first), of_second) in panels.iter().zip(by_output.row(first)).zip(by_output.row(second))
                {
                    for (lane, weight) in panel.weights.iter().enumerate() {
                        sums[0][lane] = weight.double().mul_add(*of_first, sums[0][lane]);
                        sums[1][lane] = weight.double().mul_add(*of_second, sums[1][lane]);
                    }
                }
                // The last group may reach past the inputs.
                let count = HALF.min(self.inputs - group * HALF);
                // Hidden from the optimiser, which would otherwise keep the sums in memory for this copy.
                for (row, sums) in [first, second].into_iter().zip(&std::hint::black_box(sums)) {
                    by_input.row_mut(row)[group * HALF..][..count].copy_from_slice(&sums[..count]);
                }
            }
        }
    }
}
