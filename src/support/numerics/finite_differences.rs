//! The check that every analytic derivative passes.

/// How far each coordinate is moved, to either side.
const STEP: f64 = 1e-6;
/// The difference that is allowed, as a share of the largest entry of the gradient.
const TOLERANCE: f64 = 1e-6;
/// What the rounding of the function's value, divided by the step, may add to that, as a share of the value.
const ROUNDING: f64 = 2e-8;

/// Asserts that `analytic` is the gradient of `function` at `point`.
#[track_caller]
pub fn assert_gradient(point: &[f64], analytic: &[f64], mut function: impl FnMut(&[f64]) -> f64) {
    assert_eq!(point.len(), analytic.len());
    let largest = analytic.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
    let mut moved = point.to_vec();
    for index in 0..point.len() {
        moved[index] = point[index] + STEP;
        let above = function(&moved);
        moved[index] = point[index] - STEP;
        let below = function(&moved);
        moved[index] = point[index];
        let numeric = (above - below) / (2.0 * STEP);
        let rounding = ROUNDING * (1.0 + above.abs());
        assert!(
            (numeric - analytic[index]).abs() <= TOLERANCE * largest + rounding,
            "entry {index} at {point:?}: analytic {}, numeric {numeric}",
            analytic[index]
        );
    }
}
