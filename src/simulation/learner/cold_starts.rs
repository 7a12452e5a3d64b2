//! Many short, seeded runs of the built-in bias on the Müller-Brown potential. One long run misses what goes wrong
//! in one start out of ten.

use super::tests::{learner, outputs};
use crate::support::numerics::random::Generator;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

const TIME_STEP: f64 = 0.01;
/// The height in kT, the three coefficients of the exponent, and the centre of each term.
const TERMS: [[f64; 6]; 4] = [
    [-30.0, -1.0, 0.0, -10.0, 1.0, 0.0],
    [-15.0, -1.0, 0.0, -10.0, 0.0, 0.5],
    [-25.5, -6.5, 11.0, -6.5, -0.5, 1.5],
    [2.25, 0.7, 0.6, 0.7, -1.0, 1.0],
];

fn gradient([x, y]: [f64; 2]) -> [f64; 2] {
    TERMS.iter().fold([0.0; 2], |[along_x, along_y], &[height, a, b, c, x0, y0]| {
        let (x, y) = (x - x0, y - y0);
        let energy = height * (a * x * x + b * x * y + c * y * y).exp();
        [along_x + energy * (2.0 * a * x + b * y), along_y + energy * (b * x + 2.0 * c * y)]
    })
}

/// Runs Langevin dynamics at kT = 1 from the deepest basin. Gives the highest kinetic energy, and the number of
/// crossings in the second half.
fn simulate(seed: u64, steps: i64) -> (f64, usize) {
    let folder = tempfile::tempdir().unwrap();
    let mut learner = learner(folder.path(), "barrier=20 temp=120.272 state=none").unwrap();
    let (mut generator, damping) = (Generator::seed_from_u64(seed), (-TIME_STEP).exp());
    let (mut position, mut velocity) = ([-0.56, 1.44], [0.0; 2]);
    let (mut hottest, mut is_deep, mut crossings) = (0.0_f64, true, 0);
    for step in 0..steps {
        learner.prepare(step).unwrap();
        // After five components come their gradients, of which the bias has the fourth.
        let of_bias = outputs(&mut learner, &position).split_off(5 + 3 * 2);
        learner.update(step, &position, 0.0).unwrap();
        for (axis, slope) in gradient(position).into_iter().enumerate() {
            // Uniform kicks of the right variance add up to Gaussian ones.
            let kick = generator.random_range(-1.0..1.0) * (3.0 * (1.0 - damping * damping)).sqrt();
            velocity[axis] = damping * velocity[axis] + kick - TIME_STEP * (slope + of_bias[axis]);
            position[axis] += TIME_STEP * velocity[axis];
        }
        hottest = hottest.max(0.5 * (velocity[0].powi(2) + velocity[1].powi(2)));
        if is_deep && position[1] - position[0] < 1.0 || !is_deep && position[1] - position[0] > 1.85 {
            is_deep = !is_deep;
            crossings += usize::from(2 * step > steps);
        }
    }
    (hottest, crossings)
}

#[test]
fn no_start_overheats_or_stalls() {
    let runs: Vec<_> = (0..24).into_par_iter().map(|seed| simulate(seed, 120_000)).collect();
    // A refit may lift the particle by the barrier. Three times that takes forces too steep for the time step.
    assert!(runs.iter().all(|&(hottest, crossings)| hottest < 60.0 && crossings >= 4), "{runs:.0?}");
}
