//! The Adam optimiser of Kingma and Ba (2015), which moves a network's parameters downhill, one batch at a time.
//!
//! For each parameter it keeps running means of the loss's slope and of the square of that slope. A step is the mean
//! slope over the root of the mean square, so it has about the length of the learning rate, however steep the loss is.
//! Weight decay is a penalty of `penalty * parameter^2 / 2` in the loss.

use crate::support::numerics::busy_wait;
use crate::support::numerics::simd::vectorized;

/// The share of each running mean that a step keeps.
const MEAN_MEMORY: f32 = 0.9;
const SQUARE_MEMORY: f32 = 0.999;
/// It is added to the root of the mean square, so that a flat loss causes no division by 0.
const GUARD: f32 = 1e-8;
/// Unused weights decay towards the subnormal numbers, on which arithmetic is a hundred times slower. So smaller values
/// than this become 0, and each step adds a trace to the mean square.
const SMALLEST_VALUE: f32 = 1e-12;
const SQUARE_TRACE: f32 = 1e-30;
const PARAMETERS_PER_JOB: usize = 32_768;

/// Each list has an entry for each parameter.
pub struct Adam {
    /// The weight decay.
    penalties: Vec<f32>,
    mean_slopes: Vec<f32>,
    mean_squares: Vec<f32>,
    steps_taken: i32,
}

/// What one job changes: some consecutive parameters, with their running means.
struct Part<'a> {
    parameters: &'a mut [f32],
    mean_slopes: &'a mut [f32],
    mean_squares: &'a mut [f32],
}

impl Adam {
    /// `penalties` has the weight decay of each parameter.
    pub fn new(penalties: Vec<f32>) -> Self {
        let zeros = vec![0.0; penalties.len()];
        Self { penalties, mean_slopes: zeros.clone(), mean_squares: zeros, steps_taken: 0 }
    }

    /// Moves the `parameters` one step downhill. `gradient` has the slope of the loss for each, without the penalty.
    pub fn step(&mut self, parameters: &mut [f32], gradient: &[f32], learning_rate: f32) {
        self.steps_taken = self.steps_taken.saturating_add(1);
        // The running means start at 0, so they are too small at first. These two make up for that.
        let corrected_rate = learning_rate / (1.0 - MEAN_MEMORY.powi(self.steps_taken));
        let square_correction = (1.0 - SQUARE_MEMORY.powi(self.steps_taken)).recip();

        let mean_slopes = self.mean_slopes.chunks_mut(PARAMETERS_PER_JOB);
        let mean_squares = self.mean_squares.chunks_mut(PARAMETERS_PER_JOB);
        let parts = parameters
            .chunks_mut(PARAMETERS_PER_JOB)
            .zip(mean_slopes.zip(mean_squares))
            .map(|(parameters, (mean_slopes, mean_squares))| Part { parameters, mean_slopes, mean_squares });
        busy_wait::map(parts.enumerate(), |(job, part)| {
            let first = job * PARAMETERS_PER_JOB;
            part.step(&gradient[first..], &self.penalties[first..], corrected_rate, square_correction);
        });
    }
}

impl Part<'_> {
    /// Updates the running means of this part, and moves its parameters. `slopes` and `penalties` start at its first
    /// parameter.
    fn step(self, slopes: &[f32], penalties: &[f32], rate: f32, square_correction: f32) {
        let means = self.mean_slopes.iter_mut().zip(self.mean_squares);
        let entries = self.parameters.iter_mut().zip(means).zip(slopes.iter().zip(penalties));
        vectorized!(for ((parameter, (mean, square)), (slope, penalty)) in entries {
            let slope = zero_if_tiny(slope + penalty * *parameter);
            *mean = zero_if_tiny(MEAN_MEMORY * *mean + (1.0 - MEAN_MEMORY) * slope);
            *square = SQUARE_MEMORY * *square + (1.0 - SQUARE_MEMORY) * slope * slope + SQUARE_TRACE;
            let typical_slope = (square_correction * *square).sqrt() + GUARD;
            *parameter = zero_if_tiny(*parameter - rate * *mean / typical_slope);
        });
    }
}

#[inline(always)]
fn zero_if_tiny(value: f32) -> f32 {
    if value.abs() < SMALLEST_VALUE { 0.0 } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_step_has_the_length_of_the_learning_rate_and_the_last_is_at_the_minimum() {
        // The minimum of (x - 1)^2 / 2 + penalty x^2 / 2 is at 1 / (1 + penalty).
        let mut adam = Adam::new(vec![0.0, 1.0]);
        let mut parameters = [0.0, 3.0];
        for step in 0..3000 {
            let gradient = parameters.map(|x| x - 1.0);
            adam.step(&mut parameters, &gradient, 0.01);
            assert!(step > 0 || (parameters[0] - 0.01).abs() + (parameters[1] - 2.99).abs() < 1e-6);
        }
        assert!((parameters[0] - 1.0).abs() + (parameters[1] - 0.5).abs() < 1e-3, "{parameters:?}");
    }
}
