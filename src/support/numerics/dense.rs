//! An affine map of one vector at a time: the kernel that runs on every step of a simulation.

use super::simd::{LANES, fold_lanes};
use super::{Matrix, Real};

/// The weights of one input on a group of [`LANES`] outputs, aligned to cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Panel<T>([T; LANES]);

/// Partial sums of a gradient's entry.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Partial([f64; 8]);

/// `y = W x + b`, packed so that both directions stream through the same copy of `W`. `T` is only how `W` is
/// stored; the arithmetic is in double precision.
pub struct Dense<T = f64> {
    inputs: usize,
    panels: Vec<Panel<T>>,
    biases: Vec<f64>,
    partials: Vec<Partial>,
}

/// The length of a buffer for `count` outputs.
pub fn padded(count: usize) -> usize {
    count.next_multiple_of(LANES)
}

impl<T: Real> Dense<T> {
    /// `weights` has a row per output. Outputs in the padding are `filler`. Up to `gradients` vectors
    /// can be pulled back at once.
    pub fn new(weights: &Matrix, biases: &[f64], filler: f64, gradients: usize) -> Self {
        let inputs = weights.columns();
        let mut panels = vec![Panel([T::ZERO; LANES]); padded(biases.len()) / LANES * inputs];
        for (output, row) in weights.each_row().enumerate() {
            for (input, &weight) in row.iter().enumerate() {
                panels[output / LANES * inputs + input].0[output % LANES] = T::of(weight);
            }
        }
        let mut biases = biases.to_vec();
        biases.resize(padded(biases.len()), filler);
        Self { inputs, panels, biases, partials: vec![Partial::default(); gradients * inputs] }
    }

    /// Fills `output`, which has the [`padded`] length.
    #[inline(always)]
    pub fn forward(&self, input: &[f64], output: &mut [f64]) {
        let groups = self.panels.chunks_exact(self.inputs).zip(self.biases.as_chunks::<LANES>().0);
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

    /// Row by row, turns gradients with respect to the padded outputs into gradients with respect to the inputs.
    #[inline(always)]
    pub fn pull_back(&mut self, by_output: &Matrix, by_input: &mut Matrix) {
        self.partials.fill(Partial::default());
        // Backwards, so as to start with what the forward pass left in the cache.
        for (group, panels) in self.panels.chunks_exact(self.inputs).enumerate().rev() {
            for (gradient, partials) in by_output.each_row().zip(self.partials.chunks_exact_mut(self.inputs)) {
                let gradient = gradient.as_chunks::<LANES>().0[group];
                for (panel, partial) in panels.iter().zip(partials) {
                    // Keeps the optimiser from vectorising across inputs, which needs slow gathers.
                    let panel = std::hint::black_box(panel);
                    let mut sums = partial.0;
                    for (weights, gradient) in panel.0.as_chunks::<8>().0.iter().zip(gradient.as_chunks::<8>().0) {
                        for lane in 0..8 {
                            sums[lane] = weights[lane].double().mul_add(gradient[lane], sums[lane]);
                        }
                    }
                    partial.0 = sums;
                }
            }
        }
        for (row, partials) in by_input.each_row_mut().zip(self.partials.chunks_exact(self.inputs)) {
            for (entry, partial) in row.iter_mut().zip(partials) {
                *entry = fold_lanes(partial.0, |a, b| a + b);
            }
        }
    }
}
