//! Data that the tests of several layers share.

use crate::support::numerics::Matrix;
use crate::support::numerics::random::Generator;
use crate::{Feature, Model, Samples};
use rand::{Rng, SeedableRng};

/// Samples of features called x0, x1 and so on, from the values and the log-weight of each.
pub fn samples_of(features: usize, rows: impl Iterator<Item = (Vec<f64>, f64)>) -> Samples {
    let mut samples = Samples::new((0..features).map(|index| Feature::new(&format!("x{index}"))).collect()).unwrap();
    for (values, log_weight) in rows {
        samples.push(&values, log_weight).unwrap();
    }
    samples
}

/// Uniform samples in the plane, weighted by a tilted double well along the first axis.
pub fn double_well(count: usize, seed: u64) -> Samples {
    let mut generator = Generator::seed_from_u64(seed);
    let row = |_| {
        let x: f64 = generator.random_range(-1.5..1.5);
        let y: f64 = generator.random_range(-0.6..0.6);
        (vec![x, y], -4.0 * (x * x - 1.0).powi(2) - x - 3.0 * y * y)
    };
    samples_of(2, (0..count).map(row))
}

/// The CVs of each sample, a row each, from the evaluator that a simulation uses.
pub fn cvs(model: &Model, samples: &Samples) -> Matrix {
    let mut evaluator = model.evaluator();
    let values = samples.values.each_row().flat_map(|row| evaluator.evaluate(row).unwrap().cvs.to_vec());
    Matrix::from_values(model.dim(), values.collect())
}
