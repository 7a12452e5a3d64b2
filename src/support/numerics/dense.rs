//! An affine map of one vector at a time: the kernel that runs on every step of a simulation.

use super::simd::LANES;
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
    /// `weights` has a row per output. Outputs in the padding are `filler`.
    pub fn new(weights: &Matrix, biases: &[f64], filler: f64) -> Self {
        let inputs = weights.columns();
        let mut panels = vec![Panel([T::ZERO; LANES]); padded(biases.len()) / LANES * inputs];
        for (output, row) in weights.each_row().enumerate() {
            for (input, &weight) in row.iter().enumerate() {
                panels[output / LANES * inputs + input].0[output % LANES] = T::of(weight);
            }
        }
        let mut biases = biases.to_vec();
        biases.resize(padded(biases.len()), filler);
        Self { inputs, panels, biases, partials: vec![Partial::default(); 2 * inputs] }
    }

    /// Fills `output`, which has the [`padded`] length.
    #[inline(always)]
    pub fn forward(&self, input: &[f64], output: &mut [f64]) {
        let (output, count) = (output.as_chunks_mut::<LANES>().0, self.biases.len() / LANES);
        let biases = self.biases.as_chunks::<LANES>().0;
        let panels = |group: usize| &self.panels[group * self.inputs..][..self.inputs];
        // Two groups at a time give enough independent sums to keep the multipliers busy.
        for group in (1..count).step_by(2) {
            let (mut first, mut second) = (biases[group - 1], biases[group]);
            for ((before, panel), &value) in panels(group - 1).iter().zip(panels(group)).zip(input) {
                before.add_to(&mut first, value);
                panel.add_to(&mut second, value);
            }
            (output[group - 1], output[group]) = (first, second);
        }
        if count % 2 == 1 {
            let mut sums = biases[count - 1];
            for (panel, &value) in panels(count - 1).iter().zip(input) {
                panel.add_to(&mut sums, value);
            }
            output[count - 1] = sums;
        }
    }

    /// Row by row, turns gradients with respect to the padded outputs into gradients with respect to the inputs.
    #[inline(always)]
    pub fn pull_back(&mut self, by_output: &Matrix, by_input: &mut Matrix) {
        // Two rows share each reading of the weights.
        for row in (1..by_output.rows()).step_by(2) {
            self.pull_back_rows::<2>(row - 1, by_output, by_input);
        }
        if by_output.rows() % 2 == 1 {
            self.pull_back_rows::<1>(by_output.rows() - 1, by_output, by_input);
        }
    }

    #[inline(always)]
    fn pull_back_rows<const ROWS: usize>(&mut self, first: usize, by_output: &Matrix, by_input: &mut Matrix) {
        let partials = &mut self.partials.as_chunks_mut::<ROWS>().0[..self.inputs];
        partials.fill([Partial::default(); ROWS]);
        // Backwards, so as to start with what the forward pass left in the cache.
        for (group, panels) in self.panels.chunks_exact(self.inputs).enumerate().rev() {
            let mut gradients = [[0.0; LANES]; ROWS];
            for (row, gradient) in gradients.iter_mut().enumerate() {
                *gradient = by_output.row(first + row).as_chunks::<LANES>().0[group];
            }
            for (panel, partials) in panels.iter().zip(partials.iter_mut()) {
                // Keeps the optimiser from vectorising across inputs, which needs slow gathers.
                let (panel, mut sums) = (*std::hint::black_box(panel), *partials);
                for part in 0..LANES / 8 {
                    for row in 0..ROWS {
                        for lane in 0..8 {
                            let (weight, gradient) =
                                (panel.0[8 * part + lane].double(), gradients[row][8 * part + lane]);
                            sums[row].0[lane] = weight.mul_add(gradient, sums[row].0[lane]);
                        }
                    }
                }
                *partials = sums;
            }
        }
        for row in 0..ROWS {
            for (entry, partials) in by_input.row_mut(first + row).iter_mut().zip(partials.iter()) {
                let lanes = &partials[row].0;
                *entry =
                    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
            }
        }
    }
}

impl<T: Real> Panel<T> {
    #[inline(always)]
    fn add_to(&self, sums: &mut [f64; LANES], value: f64) {
        for (sum, weight) in sums.iter_mut().zip(&self.0) {
            *sum = weight.double().mul_add(value, *sum);
        }
    }
}
