//! Sines, cosines and arc tangents without branches, so that loops over them vectorise. They are good to 5e-16.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

/// The terms of the Taylor series: of the arc tangent up to tan(pi/8), and of the sine and the cosine up to pi/4.
const TERMS_OF_ARC_TANGENT: usize = 19;
const TERMS_OF_SINE: usize = 9;
const TANGENT_OF_EIGHTH: f64 = SQRT_2 - 1.0;

/// `y.atan2(x)`. It is 0 at the origin.
#[inline(always)]
pub fn arc_tangent(y: f64, x: f64) -> f64 {
    // Mirror images bring the angle under pi/4, and a turn by pi/4 brings it within pi/8 of 0.
    let is_steep = y.abs() > x.abs();
    let (rise, run) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    let is_turned = rise > TANGENT_OF_EIGHTH * run;
    let (rise, run) = if is_turned { (rise - run, rise + run) } else { (rise, run) };
    let tangent = rise / (run + f64::MIN_POSITIVE);
    let mut series: f64 = 0.0;
    for term in (0..TERMS_OF_ARC_TANGENT).rev() {
        series = series.mul_add(-tangent * tangent, 1.0 / (2 * term + 1) as f64);
    }
    let mut angle = tangent.mul_add(series, if is_turned { FRAC_PI_4 } else { 0.0 });
    angle = if is_steep { FRAC_PI_2 - angle } else { angle };
    angle = if x < 0.0 { PI - angle } else { angle };
    angle.copysign(y)
}

/// The sine and the cosine of so many whole turns.
#[inline(always)]
pub fn sine_and_cosine(turns: f64) -> (f64, f64) {
    // The angle is some quarter turns, from -2 to 2, and a rest within pi/4.
    let in_quarters = 4.0 * (turns - turns.round_ties_even());
    let quarters = in_quarters.round_ties_even();
    let rest = (in_quarters - quarters) * FRAC_PI_2;
    let (mut sine, mut cosine): (f64, f64) = (1.0, 1.0);
    for term in (1..TERMS_OF_SINE).rev() {
        let order = (2 * term) as f64;
        sine = sine.mul_add(rest * rest * (-1.0 / (order * (order + 1.0))), 1.0);
        cosine = cosine.mul_add(rest * rest * (-1.0 / (order * (order - 1.0))), 1.0);
    }
    sine *= rest;
    let sine_of_quarters = if quarters.abs() == 1.0 { quarters } else { 0.0 };
    let cosine_of_quarters = 1.0 - quarters.abs();
    (sine * cosine_of_quarters + cosine * sine_of_quarters, cosine * cosine_of_quarters - sine * sine_of_quarters)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    #[test]
    fn they_agree_with_the_standard_library_all_round_the_circle() {
        for step in -4000..=4000 {
            let turns = f64::from(step) / 8000.0;
            let (sine, cosine) = (TAU * turns).sin_cos();
            let (own_sine, own_cosine) = sine_and_cosine(turns);
            assert!((own_sine - sine).abs() < 5e-16 && (own_cosine - cosine).abs() < 5e-16, "{turns}");
            for length in [1e-90, 1.0, 1e90] {
                let (y, x) = (length * sine, length * cosine);
                assert!((arc_tangent(y, x) - y.atan2(x)).abs() < 5e-16, "{turns}");
            }
        }
        assert_eq!(sine_and_cosine(-7.25), (-1.0, 0.0));
        assert_eq!(arc_tangent(0.0, 0.0), 0.0);
        assert!(arc_tangent(f64::NAN, 1.0).is_nan() && arc_tangent(1.0, f64::NAN).is_nan());
    }
}
