//! The Adam optimiser, with weight decay as a penalty in the gradient.

use crate::support::numerics::busy_wait;
use crate::support::numerics::simd::vectorized;

const FIRST_DECAY: f32 = 0.9;
const SECOND_DECAY: f32 = 0.999;
const GUARD: f32 = 1e-8;
const CHUNK: usize = 1 << 15;

pub struct Adam {
    /// The weight decay of each parameter.
    penalties: Vec<f32>,
    means: Vec<f32>,
    squares: Vec<f32>,
    steps: i32,
}

impl Adam {
    pub fn new(penalties: Vec<f32>) -> Self {
        Self { means: vec![0.0; penalties.len()], squares: vec![0.0; penalties.len()], penalties, steps: 0 }
    }

    pub fn step(&mut self, parameters: &mut [f32], gradient: &[f32], learning_rate: f32) {
        self.steps = self.steps.saturating_add(1);
        let rate = learning_rate / (1.0 - FIRST_DECAY.powi(self.steps));
        let correction = (1.0 - SECOND_DECAY.powi(self.steps)).recip();
        let moments = self.means.chunks_mut(CHUNK).zip(self.squares.chunks_mut(CHUNK));
        let inputs = gradient.chunks(CHUNK).zip(self.penalties.chunks(CHUNK));
        busy_wait::map(parameters.chunks_mut(CHUNK).zip(moments).zip(inputs), |((parameters, moments), inputs)| {
            let (moments, inputs) = (moments.0.iter_mut().zip(moments.1), inputs.0.iter().zip(inputs.1));
            vectorized!(for ((parameter, (mean, square)), (slope, penalty)) in
                parameters.iter_mut().zip(moments).zip(inputs)
            {
                let slope = flush(slope + penalty * *parameter);
                *mean = flush(FIRST_DECAY * *mean + (1.0 - FIRST_DECAY) * slope);
                *square = SECOND_DECAY * *square + (1.0 - SECOND_DECAY) * slope * slope + 1e-30;
                *parameter = flush(*parameter - rate * *mean / ((correction * *square).sqrt() + GUARD));
            });
        });
    }
}

/// Unused weights decay towards subnormal numbers, on which arithmetic is a hundred times slower.
#[inline(always)]
fn flush(value: f32) -> f32 {
    if value.abs() < 1e-12 { 0.0 } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_step_has_the_length_of_the_learning_rate_and_the_last_is_at_the_minimum() {
        // The minimum of (x - 1)^2 / 2 + penalty x^2 / 2 is at 1 / (1 + penalty).
        let (mut adam, mut parameters) = (Adam::new(vec![0.0, 1.0]), [0.0, 3.0]);
        for step in 0..3000 {
            let gradient = parameters.map(|x| x - 1.0);
            adam.step(&mut parameters, &gradient, 0.01);
            assert!(step > 0 || (parameters[0] - 0.01).abs() + (parameters[1] - 2.99).abs() < 1e-6);
        }
        assert!((parameters[0] - 1.0).abs() + (parameters[1] - 0.5).abs() < 1e-3, "{parameters:?}");
    }
}
