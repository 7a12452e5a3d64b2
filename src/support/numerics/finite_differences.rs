//! The check that every analytic derivative passes.

/// Asserts that `analytic` is the gradient of `function` at `point`, to 1e-6 of its largest entry.
#[track_caller]
pub fn assert_gradient(point: &[f64], analytic: &[f64], mut function: impl FnMut(&[f64]) -> f64) {
    const STEP: f64 = 1e-6;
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
        let rounding = 2e-8 * (1.0 + above.abs());
        assert!(
            (numeric - analytic[index]).abs() <= 1e-6 * largest + rounding,
            "entry {index} at {point:?}: analytic {}, numeric {numeric}",
            analytic[index]
        );
    }
}
