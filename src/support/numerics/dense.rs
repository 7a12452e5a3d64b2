//! An affine map of one vector at a time: the kernel that runs on every step of a simulation.

use super::simd::LANES;
use super::{Matrix, Real};

/// Two gradients of this many inputs fill the registers that [`LANES`] outputs do.
const HALF: usize = LANES / 2;

/// Weights that are used together, aligned to cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Panel<T, const N: usize>([T; N]);

/// `y = W x + b`, in double precision. A step shares the cache with the engine, so `W` is stored in single precision if
/// that loses nothing.
pub enum Dense {
    Single(Panels<f32>),
    Double(Panels<f64>),
}

/// Each direction streams through its own copy of `W`, so that its sums never leave the registers.
pub struct Panels<T> {
    inputs: usize,
    outputs: usize,
    /// For each group of outputs, a panel per input.
    by_input: Vec<Panel<T, LANES>>,
    /// For each group of inputs, a panel per output.
    by_output: Vec<Panel<T, HALF>>,
    biases: Vec<f64>,
}

/// The length of a buffer for `count` outputs.
pub fn padded(count: usize) -> usize {
    count.next_multiple_of(LANES)
}

impl Dense {
    /// `weights` has a row per output. Outputs in the padding are `filler`.
    pub fn new(weights: &Matrix, biases: &[f64], filler: f64) -> Self {
        match weights.values().iter().all(|&value| f64::from(value as f32) == value) {
            true => Self::Single(Panels::new(weights, biases, filler)),
            false => Self::Double(Panels::new(weights, biases, filler)),
        }
    }

    /// Fills `output`, which has the [`padded`] length.
    #[inline(always)]
    pub fn forward(&self, input: &[f64], output: &mut [f64]) {
        match self {
            Self::Single(panels) => panels.forward(input, output),
            Self::Double(panels) => panels.forward(input, output),
        }
    }

    /// Row by row, turns gradients with respect to the outputs into gradients with respect to the inputs.
    #[inline(always)]
    pub fn pull_back(&self, by_output: &Matrix, by_input: &mut Matrix) {
        match self {
            Self::Single(panels) => panels.pull_back(by_output, by_input),
            Self::Double(panels) => panels.pull_back(by_output, by_input),
        }
    }
}

impl<T: Real> Panels<T> {
    fn new(weights: &Matrix, biases: &[f64], filler: f64) -> Self {
        let (inputs, outputs) = (weights.columns(), biases.len());
        let mut by_input = vec![Panel([T::ZERO; LANES]); outputs.div_ceil(LANES) * inputs];
        let mut by_output = vec![Panel([T::ZERO; HALF]); inputs.div_ceil(HALF) * outputs];
        for (output, row) in weights.each_row().enumerate() {
            for (input, &weight) in row.iter().enumerate() {
                by_input[output / LANES * inputs + input].0[output % LANES] = T::of(weight);
                by_output[input / HALF * outputs + output].0[input % HALF] = T::of(weight);
            }
        }
        let mut biases = biases.to_vec();
        biases.resize(padded(outputs), filler);
        Self { inputs, outputs, by_input, by_output, biases }
    }

    #[inline(always)]
    fn forward(&self, input: &[f64], output: &mut [f64]) {
        let groups = self.by_input.chunks_exact(self.inputs).zip(self.biases.as_chunks::<LANES>().0);
        for ((panels, biases), output) in groups.zip(output.as_chunks_mut::<LANES>().0) {
            let mut sums = *biases;
            for (panel, &value) in panels.iter().zip(input) {
                for (sum, weight) in sums.iter_mut().zip(&panel.0) {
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
                for ((panel, one), other) in panels.iter().zip(by_output.row(first)).zip(by_output.row(second)) {
                    for (lane, weight) in panel.0.iter().enumerate() {
                        sums[0][lane] = weight.double().mul_add(*one, sums[0][lane]);
                        sums[1][lane] = weight.double().mul_add(*other, sums[1][lane]);
                    }
                }
                let count = HALF.min(self.inputs - group * HALF);
                // Hidden from the optimiser, which would otherwise keep the sums in memory for this copy.
                for (row, sums) in [first, second].into_iter().zip(&std::hint::black_box(sums)) {
                    by_input.row_mut(row)[group * HALF..][..count].copy_from_slice(&sums[..count]);
                }
            }
        }
    }
}
