//! The function that follows each hidden layer of a network, and makes the network more than linear.

use crate::support::numerics::Real;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activation {
    Tanh,
    /// `max(x, 0)`.
    Relu,
    /// `x / (1 + exp(-x))`: the shape of ReLU with continuous derivatives.
    Silu,
}

impl Activation {
    /// Replaces each value by its activation, and stores the derivative in `slopes`.
    ///
    /// `T` is a number in single or double precision. Only exponentials of `-|x|` are taken, which cannot overflow.
    #[inline(always)]
    pub fn apply<T: Real>(self, values: &mut [T], slopes: &mut [T]) {
        let pairs = values.iter_mut().zip(slopes);
        match self {
            Self::Tanh => {
                for (value, slope) in pairs {
                    // `tanh |x| = (1 - exp(-2 |x|)) / (1 + exp(-2 |x|))`, and `at_least` gives the larger of two
                    // numbers.
                    let size = value.at_least(-*value);
                    let decay = (-(size * T::of(2.0))).fast_exp();
                    let magnitude = (T::ONE - decay) / (T::ONE + decay);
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
                    let size = value.at_least(-*value);
                    let decay = (-size).fast_exp();
                    // The gate is `1 / (1 + exp(-x))`.
                    let numerator = if *value < T::ZERO { decay } else { T::ONE };
                    let gate = numerator / (T::ONE + decay);
                    *value *= gate;
                    // This is `value * (1 - gate) + gate`, rounded once.
                    *slope = value.fused(T::ONE - gate, gate);
                }
            }
        }
    }
}
