//! The bias on angles, built from made-up trajectories whose states and weights are known.

use crate::data::features::Feature;
use crate::data::samples::{Row, Store, StorePlan};
use crate::model::Evaluation;
use crate::simulation::bias::{Bias, NewSample, Probe, Recipe};
use crate::support::numerics::Matrix;
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::support::storage::{decode, encode};
use rand::{Rng, SeedableRng};

/// In degrees, so that a forgotten period shows.
const PERIOD: f64 = 360.0;
const WELLS: [f64; 2] = [-80.0, 60.0];

/// The first `slow` angles hop between two wells, of which the second is `gap` kT higher. The rest turn freely.
/// Two walkers take turns.
fn hopping(slow: usize, angles: usize, gap: f64, samples: usize) -> Store {
    let features = (0..angles).map(|angle| Feature::periodic(&format!("t{angle}"), PERIOD)).collect();
    let mut store = Store::new(features, StorePlan { megabytes: 100.0, stride: 1, longest_lag: 8, seed: 0 }).unwrap();
    let mut generator = Generator::seed_from_u64(1);
    let mut walkers = [vec![0; slow], vec![1; slow]];
    for sample in 0..samples {
        let wells = &mut walkers[sample % 2];
        wells.iter_mut().for_each(|well| *well ^= usize::from(generator.random_bool(0.015)));
        let mut noise = || generator.random_range(-1.0..1.0);
        let values = (0..angles).map(|angle| match wells.get(angle) {
            Some(&well) => WELLS[well] + 14.0 * (noise() + noise() + noise()),
            None => 180.0 * noise(),
        });
        let values = Vec::from_iter(values);
        let log_weight = -gap * wells.iter().sum::<usize>() as f64;
        store
            .offer(&Row { step: sample as i64 / 2, walker: sample as u32 % 2, log_weight, values, ..Row::default() })
            .unwrap();
    }
    store
}

/// A poor CV, which follows the last angle, and its gradient.
fn cv(values: &[f64]) -> ([f64; 1], Vec<f64>) {
    let mut gradient = vec![0.0; values.len()];
    let (sine, cosine) = values[values.len() - 1].to_radians().sin_cos();
    gradient[values.len() - 1] = cosine.to_radians();
    ([sine], gradient)
}

fn bias_from(store: &Store, barrier: f64, probe: Probe) -> Bias {
    let cvs = Matrix::from_values(1, store.samples().values.each_row().map(|values| cv(values).0[0]).collect());
    Bias::new(&Recipe { barrier, width: None, probe, steepest: f64::INFINITY }, store, &cvs)
}

fn log_weight(bias: &mut Bias, values: &[f64]) -> (f64, Vec<f64>) {
    let (cvs, jacobian) = cv(values);
    let mut gradient = vec![f64::NAN; values.len()];
    (bias.energy(values, &Evaluation { cvs: &cvs, jacobian: &jacobian }, &mut gradient).log_weight, gradient)
}

fn description(bias: &Bias, store: &Store) -> String {
    bias.describe(&store.samples().features).join("\n")
}

#[test]
fn it_counts_the_slow_modes_and_the_states() {
    for (slow, angles) in [(0, 4), (1, 4), (3, 10), (5, 10), (4, 100)] {
        let store = hopping(slow, angles, 1.0, 8000);
        let text = description(&bias_from(&store, 20.0, Probe::All), &store);
        assert!(text.contains(&format!("{slow} slow modes, {} states", 1 << slow)), "{text}");
        assert!((0..angles.min(10)).all(|angle| text.contains(&format!(" t{angle} ")) == (angle < slow)), "{text}");
    }
}

#[test]
fn the_force_is_the_gradient_in_wells_on_barriers_and_across_the_period() {
    for (angles, probe) in [(5, Probe::All), (5, Probe::ScoutsAlone), (100, Probe::All)] {
        let store = hopping(4, angles, 1.0, 3000);
        let mut bias = bias_from(&store, 20.0, probe);
        for (index, sample) in store.samples().values.each_row().step_by(70).enumerate() {
            let mut values = sample.to_vec();
            values[index % 4] = 20.0 * index as f64 - 400.0;
            let (energy, gradient) = log_weight(&mut bias, &values);
            assert_gradient(&values, &gradient, |moved| log_weight(&mut bias, moved).0);
            values[index % 4] += PERIOD;
            assert!((log_weight(&mut bias, &values).0 - energy).abs() < 1e-9);
        }
    }
}

#[test]
fn a_bias_that_was_sent_to_another_process_is_the_same_to_the_last_bit() {
    let store = hopping(3, 5, 1.0, 3000);
    let mut built = bias_from(&store, 20.0, Probe::All);
    let mut received: Bias = decode(&encode(&built).unwrap()).unwrap();
    for values in store.samples().values.each_row().step_by(100) {
        assert_eq!(log_weight(&mut received, values), log_weight(&mut built, values));
    }
}

/// The mean of `exp(-log-weight)` at equilibrium, split by the wells of the first five angles.
fn biased_populations(bias: &mut Bias, store: &Store) -> [f64; 32] {
    let samples = store.samples();
    let mut populations = [0.0; 32];
    let total: f64 = samples.log_weights.iter().map(|value| value.exp()).sum();
    for (values, equilibrium) in samples.values.each_row().zip(&samples.log_weights) {
        let state: usize = (0..5).map(|angle| usize::from(values[angle] > -10.0) << angle).sum();
        populations[state] += (equilibrium - log_weight(bias, values).0).exp() / total;
    }
    populations
}

#[test]
fn five_slow_modes_are_levelled_although_the_cv_knows_none() {
    let store = hopping(5, 8, 2.0, 30_000);
    let populations = biased_populations(&mut bias_from(&store, 20.0, Probe::All), &store);
    // At equilibrium they span 10 kT. The first also gets most of the time of the bias on the CV.
    let least = populations.into_iter().fold(f64::INFINITY, f64::min);
    assert!(populations[1..].iter().all(|&population| population < 3.0 * least), "{populations:?}");
    let unlevelled = biased_populations(&mut bias_from(&store, 20.0, Probe::CvsAlone), &store);
    assert!(unlevelled[0] > 1e4 * unlevelled[31]);
}

#[test]
fn weights_average_one_under_the_mixture() {
    // Without barriers, the samples cover all that the bias could reach.
    let store = hopping(0, 5, 0.0, 5000);
    for probe in [Probe::All, Probe::ScoutsAlone] {
        let mean: f64 = biased_populations(&mut bias_from(&store, 20.0, probe), &store).iter().sum();
        assert!((mean - 1.0).abs() < 0.03, "{mean}");
    }
}

#[test]
fn extreme_weights_and_barriers_give_finite_forces() {
    for (gap, barrier) in [(0.0, 200.0), (400.0, 200.0), (-400.0, 1.5), (1e5, 20.0)] {
        let store = hopping(3, 4, gap, 1000);
        let mut bias = bias_from(&store, barrier, Probe::All);
        for (number, added) in (1001..).zip([-1e4, 0.0, 300.0, 1e6]) {
            let values = [number as f64, 60.0, -1e-17, 0.0];
            let sample =
                NewSample { values: values.to_vec(), log_weight: added, energies: None, number, multiplicity: 1 };
            bias.add(&[sample], &Matrix::from_values(1, cv(&values).0.to_vec()));
            bias.refresh();
            for angle in 0..72 {
                let (energy, gradient) = log_weight(&mut bias, &[5.0 * f64::from(angle), 60.0, -1e-17, 0.0]);
                assert!(energy.is_finite() && gradient.iter().all(|slope| slope.is_finite()), "{gap}, {added}");
            }
        }
    }
}
