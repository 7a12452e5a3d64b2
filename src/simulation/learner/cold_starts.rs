//! Many short, seeded runs of the built-in bias on the Müller-Brown potential. One long run misses what goes wrong
//! in one start out of ten.

use super::Frame;
use super::tests::learner;
use crate::support::numerics::parallel;
use crate::support::numerics::random::Generator;
use rand::{Rng, SeedableRng};

const TIME_STEP: f64 = 0.01;
/// The height in kT, the three coefficients of the exponent, and the centre of each term.
const TERMS: [[f64; 6]; 4] = [
    [-30.0, -1.0, 0.0, -10.0, 1.0, 0.0],
    [-15.0, -1.0, 0.0, -10.0, 0.0, 0.5],
    [-25.5, -6.5, 11.0, -6.5, -0.5, 1.5],
    [2.25, 0.7, 0.6, 0.7, -1.0, 1.0],
];

/// That of the potential, which is the sum of the terms.
fn gradient(position: [f64; 2]) -> [f64; 2] {
    let mut gradient = [0.0; 2];
    for [height, xx, xy, yy, center_x, center_y] in TERMS {
        let x = position[0] - center_x;
        let y = position[1] - center_y;
        let energy = height * (xx * x * x + xy * x * y + yy * y * y).exp();
        gradient[0] += energy * (2.0 * xx * x + xy * y);
        gradient[1] += energy * (xy * x + 2.0 * yy * y);
    }
    gradient
}

/// Runs Langevin dynamics at kT = 1 from the deepest basin. Gives the highest kinetic energy, and the number of
/// crossings in the second half.
fn simulate(seed: u64, steps: i64) -> (f64, usize) {
    let folder = tempfile::tempdir().unwrap();
    let mut learner = learner(folder.path(), "barrier=20 temp=120.272 state=none").unwrap();
    let mut generator = Generator::seed_from_u64(seed);
    let damping = (-TIME_STEP).exp();
    let mut position = [-0.56, 1.44];
    let mut velocity = [0.0; 2];
    let mut hottest = 0.0_f64;
    let mut is_deep = true;
    let mut crossings = 0;
    for step in 0..steps {
        let frame = Frame { arguments: &position, positions: &[], masses: None, cell: &[0.0; 9], is_trial: false };
        let mut forces = [0.0; 2];
        learner.step(step, &frame, 0.0, &mut [0.0; 5], &mut forces).unwrap();
        for (axis, slope) in gradient(position).into_iter().enumerate() {
            // Uniform kicks of the right variance add up to Gaussian ones.
            let kick = generator.random_range(-1.0..1.0) * (3.0 * (1.0 - damping * damping)).sqrt();
            velocity[axis] = damping * velocity[axis] + kick - TIME_STEP * (slope - forces[axis]);
            position[axis] += TIME_STEP * velocity[axis];
        }
        hottest = hottest.max(0.5 * (velocity[0].powi(2) + velocity[1].powi(2)));
        // The deepest basin lies at the upper left, and a crossing must reach the basin on the other side.
        let diagonal = position[1] - position[0];
        let has_crossed = if is_deep { diagonal < 1.0 } else { diagonal > 1.85 };
        if has_crossed {
            is_deep = !is_deep;
            crossings += usize::from(2 * step > steps);
        }
    }
    (hottest, crossings)
}

#[test]
fn no_start_overheats_or_stalls() {
    let runs: Vec<_> = parallel::map(0..24, |seed| simulate(seed, 120_000));
    // A refit may lift the particle by the barrier. Three times that takes forces too steep for the time step.
    assert!(runs.iter().all(|&(hottest, crossings)| hottest < 60.0 && crossings >= 4), "{runs:.0?}");
}
