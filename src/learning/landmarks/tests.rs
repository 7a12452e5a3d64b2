//! Landmarks against the plain algorithms, and whether their weights keep the populations of states.

use super::*;
use crate::Options;
use crate::data::samples::{Points, Samples};
use crate::development::test_data::{double_well, samples_of};
use crate::learning::FitOptions;
use crate::support::numerics::simd::squared_distance;
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::log_sum;
use proptest::prelude::*;

fn select(samples: &Samples, options: &str) -> Landmarks {
    let points = Points::measure(samples, false);
    let options = FitOptions::read(&Options::parse(options).given).unwrap();
    with_threads(Some(2), || Landmarks::select(&points, &samples.log_weights, &options, 100_000, &())).unwrap()
}

#[test]
fn populations_from_landmarks_match_those_from_all_samples() {
    let samples = double_well(20_000, 1);
    let right = |index: &usize| samples.values[(*index, 0)] > 0.0;
    // The logarithm of the share of the weight that lies in the right well.
    let population = |indices: &[usize], log_weights: &[f64]| {
        let chosen = indices.iter().zip(log_weights).filter(|(index, _)| right(index)).map(|(_, weight)| *weight);
        log_sum(chosen) - log_sum(log_weights.iter().copied())
    };
    let all = Vec::from_iter(0..samples.count());
    let cases = [
        "select=farthest landmarks=300",
        "radius=0.1",
        "select=tempered landmarks=3000",
        "select=tempered landmarks=3000 tau=1",
        // Here the heavy samples are certain to be drawn, so w^(1 - 1/tau) would be wrong.
        "select=tempered landmarks=15000 tau=2",
    ];
    for options in cases {
        let landmarks = select(&samples, options);
        let error = population(&landmarks.indices, &landmarks.log_weights) - population(&all, &samples.log_weights);
        assert!(error.abs() < 0.1, "{options}: {error}");
        let total = log_sum(landmarks.log_weights.iter().copied()) - log_sum(samples.log_weights.iter().copied());
        assert!(total.abs() < 0.05, "{options}: {total}");
    }
}

#[test]
fn tempered_selection_draws_with_the_stated_probabilities() {
    let log_weights = [0.0, 3.0, 6.0, 30.0, -3.0, 0.0];
    let mut hits = [0.0; 6];
    for seed in 0..20_000 {
        let drawn = tempered::draw(&log_weights, 1.0 / 3.0, 2, seed);
        assert_eq!(drawn.len(), 2);
        for pick in drawn {
            hits[pick.sample] += 1.0 / 20_000.0;
        }
    }
    // The fourth is certain, and the others share the remaining draw in proportion to the cube root.
    let shares = [1.0, 1_f64.exp(), 2_f64.exp(), 0.0, (-1_f64).exp(), 1.0];
    for (index, share) in shares.iter().enumerate() {
        let expected = if index == 3 { 1.0 } else { share / shares.iter().sum::<f64>() };
        assert!((hits[index] - expected).abs() < 0.012, "{index}: {hits:?}");
    }
}

#[test]
fn duplicates_are_never_chosen_twice() {
    let samples = samples_of(1, (0..500).map(|index| (vec![f64::from(index % 7)], 0.0)));
    assert_eq!(select(&samples, "landmarks=50").indices.len(), 7);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn batches_give_the_textbook_farthest_points(seed: u64, count in 3..300_usize) {
        let samples = double_well(600, seed);
        let points = Points::measure(&samples, false);
        let cells = with_threads(Some(1), || Ok(geometric::farthest_first(&points, count, 0.0, &()))).unwrap();
        let distance = |a: usize, b: usize| squared_distance(samples.values.row(a), samples.values.row(b));
        let mut nearest = vec![f64::INFINITY; 600];
        for (position, &center) in cells.centers.iter().enumerate() {
            prop_assert!(position == 0 || nearest.iter().all(|&other| other <= nearest[center] + 1e-12));
            for (sample, nearest) in nearest.iter_mut().enumerate() {
                *nearest = nearest.min(distance(sample, center));
            }
        }
        prop_assert_eq!(cells.centers.len(), count);
        for (sample, &cell) in cells.membership.iter().enumerate() {
            prop_assert!(distance(sample, cells.centers[cell as usize]) <= nearest[sample] + 1e-12);
        }
    }

    #[test]
    fn landmarks_keep_their_distance_and_cover_the_samples(seed: u64, radius in 0.05..0.8_f64) {
        let samples = double_well(400, seed);
        let chosen = select(&samples, &format!("radius={radius}")).indices;
        for sample in 0..400 {
            let distances = chosen.iter().map(|&other| squared_distance(samples.values.row(sample), samples.values.row(other)));
            let within = distances.filter(|distance| distance.sqrt() < radius).count();
            let fine = if chosen.contains(&sample) { within == 1 } else { within >= 1 };
            prop_assert!(fine);
        }
    }
}
