//! What a state looks like: where its features lie, and which of them mark it.
//!
//! The contrast of a feature between two states is the difference of its means, over the sum of its spreads. The marks
//! of a state are a few features that together tell it from all other states.

use crate::data::features::wrap;
use crate::data::samples::{Expansion, Samples, origins};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::parallel;
use crate::support::numerics::simd::{add_scaled, vectorized};
use std::f64::consts::TAU;

const MOST_MARKS: usize = 6;
/// A feature tells two states apart from this contrast on.
const CLEAR_CONTRAST: f64 = 1.5;
/// A feature with less contrast than this to every other state is not worth adding.
const USEFUL_CONTRAST: f64 = CLEAR_CONTRAST / 2.0;
/// A contrast counts by this factor even beyond the clear one, which settles ties in favour of the clearest feature.
const TIE_BREAKER: f64 = 0.01;
/// No spread is under this share of its mean plus this amount, so that a constant feature can be divided by its spread.
const ROUNDING: f64 = 1e-9;
const SMALLEST_SPREAD: f64 = 1e-50;
const ROWS_PER_JOB: usize = 2048;

/// The weighted mean and standard deviation of each feature in a state.
#[derive(Default)]
pub struct Traits {
    pub means: Vec<f64>,
    pub spreads: Vec<f64>,
}

impl Traits {
    /// Measures the state that has these `rows`. `weights` has the weight of every row of the samples.
    ///
    /// The mean of an angle is the direction of the mean of its points on a circle, and its offsets go the shorter way
    /// round. No spread is quite 0.
    pub fn measure(samples: &Samples, rows: &[usize], weights: &[f64]) -> Self {
        let features = &samples.features;
        let expansion = Expansion::of(features);
        let expand = |values: &[f64], expanded: &mut [f64]| vectorized!(expansion.expand(values, expanded));
        let mut expanded_means = averages(samples, rows, weights, origins(features).count(), &expand).into_iter();
        let mut next_mean = || expanded_means.next().expect("there is one for each expanded value");
        let mut means = Vec::new();
        for feature in features {
            let first = next_mean();
            means.push(feature.period.map_or(first, |period| period / TAU * first.atan2(next_mean())));
        }

        // With a period of 0, nothing is wrapped.
        let periods = Vec::from_iter(features.iter().map(|feature| feature.period.unwrap_or(0.0)));
        let frequencies = Vec::from_iter(features.iter().map(|feature| feature.period.map_or(0.0, f64::recip)));
        let square_offsets = |values: &[f64], squares: &mut [f64]| {
            let parameters = means.iter().zip(periods.iter().zip(&frequencies));
            vectorized!(for ((square, value), (mean, (period, frequency))) in
                squares.iter_mut().zip(values).zip(parameters)
            {
                let offset = value - mean;
                *square = (offset - period * (offset * frequency).round_ties_even()).powi(2);
            });
        };
        let variances = averages(samples, rows, weights, features.len(), &square_offsets);
        let spread = |(variance, mean): (&f64, &f64)| variance.sqrt().max(ROUNDING * mean.abs() + SMALLEST_SPREAD);
        Self { spreads: variances.iter().zip(&means).map(spread).collect(), means }
    }

    /// The squared distance of a frame from the centre of the state, in its spreads. The frame has a value for each
    /// feature of the samples.
    pub fn distance(&self, samples: &Samples, values: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (feature, value) in values.iter().enumerate() {
            let offset = wrap(value - self.means[feature], samples.features[feature].period);
            sum += (offset / self.spreads[feature]).powi(2);
        }
        sum
    }

    /// The marks that tell this state from the others, in the order of the features. They are chosen one at a time,
    /// each for the states that the earlier ones do not tell it from.
    pub fn marks(&self, samples: &Samples, mut others: Vec<&Self>) -> Vec<usize> {
        let mut marks = Vec::new();
        let mut unused: Vec<usize> = (0..self.means.len()).collect();
        while !others.is_empty() && !unused.is_empty() && marks.len() < MOST_MARKS {
            let merits: Vec<f64> = unused.iter().map(|&feature| self.merit(&others, samples, feature)).collect();
            let best = unused.remove(position_of_largest(&merits));
            let is_useless = others.iter().all(|other| self.contrast(other, samples, best) < USEFUL_CONTRAST);
            if is_useless && !marks.is_empty() {
                break;
            }
            marks.push(best);
            others.retain(|other| self.contrast(other, samples, best) < CLEAR_CONTRAST);
        }
        marks.sort_unstable();
        marks
    }

    /// How well a feature tells this state from the others. It is better to be clear for many than very clear for one.
    fn merit(&self, others: &[&Self], samples: &Samples, feature: usize) -> f64 {
        let mut merit = 0.0;
        for other in others {
            let contrast = self.contrast(other, samples, feature);
            merit += contrast.min(CLEAR_CONTRAST).powi(2) + TIE_BREAKER * contrast;
        }
        merit
    }

    fn contrast(&self, other: &Self, samples: &Samples, feature: usize) -> f64 {
        let offset = wrap(self.means[feature] - other.means[feature], samples.features[feature].period);
        offset.abs() / (self.spreads[feature] + other.spreads[feature])
    }
}

/// Fills in some numbers from the values of a sample.
type Function<'a> = &'a (dyn Fn(&[f64], &mut [f64]) + Sync);

/// The weighted average over some rows of each of the `width` numbers that `function` gives.
fn averages(samples: &Samples, rows: &[usize], weights: &[f64], width: usize, function: Function) -> Vec<f64> {
    let partial_sums = parallel::map(rows.chunks(ROWS_PER_JOB), |rows| {
        let mut numbers = vec![0.0; width];
        let mut sums = vec![0.0; width];
        for &row in rows {
            function(samples.values.row(row), &mut numbers);
            vectorized!(add_scaled(&mut sums, weights[row], &numbers));
        }
        sums
    });
    let total_weight: f64 = rows.iter().map(|&row| weights[row]).sum();
    (0..width).map(|column| partial_sums.iter().map(|sums| sums[column]).sum::<f64>() / total_weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::features::Feature;

    fn angle_and_two_distances() -> Samples {
        Samples::new(vec![Feature::periodic("angle", 360.0), Feature::new("first"), Feature::new("second")]).unwrap()
    }

    #[test]
    fn an_angle_is_averaged_across_the_ends_of_its_period() {
        let mut samples = angle_and_two_distances();
        samples.push(&[170.0, 1.0, 7.0], 0.0).unwrap();
        samples.push(&[-150.0, 3.0, 7.0], 0.0).unwrap();
        let traits = Traits::measure(&samples, &[0, 1], &[1.0, 1.0]);
        assert!((traits.means[0] + 170.0).abs() < 1e-12);
        assert!((traits.spreads[0] - 20.0).abs() < 1e-12);
        // The angle is two spreads away, the first distance three, and the constant none.
        assert!((traits.distance(&samples, &[150.0, 5.0, 7.0]) - 13.0).abs() < 1e-12);
    }

    #[test]
    fn rows_count_by_their_weights() {
        let mut samples = angle_and_two_distances();
        for distance in [100.0, 0.0, 5.0] {
            samples.push(&[0.0, distance, 0.0], 0.0).unwrap();
        }
        let traits = Traits::measure(&samples, &[1, 2], &[9.0, 4.0, 1.0]);
        assert_eq!([traits.means[1], traits.spreads[1]], [1.0, 2.0]);
    }

    #[test]
    fn marks_are_the_fewest_features_that_tell_a_state_from_the_others() {
        let samples = angle_and_two_distances();
        let state = |means: [f64; 3]| Traits { means: means.to_vec(), spreads: vec![1.0; 3] };
        let own = state([179.5, 0.0, 0.0]);
        let across_the_period = state([-179.5, 4.0, 0.0]);
        let apart_in_second = state([179.5, 0.0, 50.0]);
        let apart_in_both = state([179.5, 4.0, 50.0]);
        assert_eq!(own.marks(&samples, vec![&across_the_period, &apart_in_both]), [1]);
        assert_eq!(own.marks(&samples, vec![&across_the_period, &apart_in_second]), [1, 2]);
        assert!(own.marks(&samples, Vec::new()).is_empty());
    }
}
