//! The bias on features that are not periodic, built from made-up trajectories whose densities are known.

use crate::data::features::Feature;
use crate::data::samples::{Row, Store, StorePlan};
use crate::model::Evaluation;
use crate::simulation::bias::{Bias, NewSample, Probe, Recipe};
use crate::support::numerics::Matrix;
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::support::storage::{decode, encode};
use rand::{Rng, SeedableRng};

const BARRIER: f64 = 12.0;
pub const STEEPEST: f64 = 2000.0;
const SAMPLES: i64 = 6000;
pub const PLAN: StorePlan = StorePlan { megabytes: 100.0, stride: 1, longest_lag: 8, seed: 0 };

/// The free energy of the first feature, with wells at -1 and 1.
fn double_well(x: f64) -> f64 {
    BARRIER * (x * x - 1.0).powi(2)
}

/// The first feature sweeps to and fro through its double well, and has the weights that undo that. The others are
/// noise, which moves by `step_of_noise` in a step.
fn sweeping(features: Vec<Feature>, step_of_noise: f64) -> Store {
    let count = features.len();
    let mut store = Store::new(features, PLAN).unwrap();
    let mut generator = Generator::seed_from_u64(1);
    for step in 0..SAMPLES {
        let mut values: Vec<f64> = (0..count).map(|_| generator.random_range(0.0..1.0)).collect();
        let phase = (step as f64 / 201.7).fract();
        values[0] = 1.5 * ((4.0 * phase - 2.0).abs() - 1.0);
        store.offer(&Row { step, log_weight: -double_well(values[0]), values, ..Row::default() }).unwrap();
    }
    let mut changes = vec![step_of_noise; count];
    changes[0] = 1e-3;
    store.motions.add(&changes).unwrap();
    store
}

fn plain(count: usize) -> Vec<Feature> {
    (0..count).map(|feature| Feature::new(&format!("x{feature}"))).collect()
}

/// The CV is flat in both wells, as a diffusion mode is.
fn cv(values: &[f64]) -> f64 {
    (5.0 * values[0]).tanh()
}

pub fn bias_from(store: &Store, probe: Probe) -> Bias {
    let cvs = Matrix::from_values(1, store.samples().values.each_row().map(cv).collect());
    Bias::new(&Recipe { barrier: 30.0, width: None, probe, steepest: STEEPEST }, store, &cvs)
}

pub fn log_weight(bias: &mut Bias, values: &[f64]) -> (f64, Vec<f64>) {
    let mut jacobian = vec![0.0; values.len()];
    jacobian[0] = 5.0 * (1.0 - cv(values).powi(2));
    let mut gradient = vec![f64::NAN; values.len()];
    (bias.energy(values, &Evaluation { cvs: &[cv(values)], jacobian: &jacobian }, &mut gradient).log_weight, gradient)
}

/// The share of the time that the biased run would spend within `reach` of the top of the barrier, and the mean of
/// `exp(-log-weight)` at equilibrium.
fn time_on_barrier(bias: &mut Bias, store: &Store, reach: f64) -> (f64, f64) {
    let samples = store.samples();
    let total: f64 = samples.log_weights.iter().map(|value| value.exp()).sum();
    let mut on_barrier = 0.0;
    let mut anywhere = 0.0;
    for (values, equilibrium) in samples.values.each_row().zip(&samples.log_weights) {
        let time = (equilibrium - log_weight(bias, values).0).exp() / total;
        anywhere += time;
        on_barrier += if values[0].abs() < reach { time } else { 0.0 };
    }
    (on_barrier / anywhere, anywhere)
}

#[test]
fn useless_features_take_little_of_the_time_on_the_barrier() {
    for (count, probe) in [(1, Probe::All), (21, Probe::All), (21, Probe::ScoutsAlone), (3, Probe::CvsAlone)] {
        let store = sweeping(plain(count), 1e-3);
        let (on_barrier, mean) = time_on_barrier(&mut bias_from(&store, probe), &store, 0.5);
        // Without a bias the share is 0.0002.
        assert!(on_barrier > 0.4, "{count}, {probe:?}: {on_barrier}");
        assert!((mean - 1.0).abs() < 0.15, "{count}, {probe:?}: {mean}");
    }
}

#[test]
fn the_log_names_the_track_that_has_the_barrier() {
    let store = sweeping(plain(21), 1e-3);
    let lines = bias_from(&store, Probe::ScoutsAlone).describe(&store.samples().features);
    let height = lines[0].strip_prefix("bias: the tracks' time goes to x0 (100%, ").expect(&lines[0]);
    let height: f64 = height.strip_suffix(" kT)").unwrap().parse().unwrap();
    assert!((height - BARRIER).abs() < 0.3, "{height}");
}

#[test]
fn a_chain_has_scouts_on_its_backbone_alone() {
    let lines_of = |contacts: usize| {
        let angle = |label: &str| Feature { label: Some(label.into()), ..Feature::periodic(label, 3.0) };
        let log_with = |label: &str| {
            let mut features = vec![angle(label)];
            features.extend((0..contacts).map(|atom| Feature::new(&format!("contact.1-{}@1", atom + 5))));
            let store = sweeping(features, 1e-3);
            bias_from(&store, Probe::All).describe(&store.samples().features).join(" ")
        };
        ["phi-2", "chi1-2"].map(|label| log_with(label).contains(&format!("barriers on {label}")))
    };
    assert_eq!(lines_of(32), [true, true]);
    assert_eq!(lines_of(33), [true, false]);
}

#[test]
fn a_single_well_has_no_barrier_where_the_bias_ends() {
    let mut store = Store::new(plain(1), PLAN).unwrap();
    for step in 0..SAMPLES {
        let x = 9.0 * (step as f64 / 50.0).sin();
        store.offer(&Row { step, log_weight: -x * x / 2.0, values: vec![x], ..Row::default() }).unwrap();
    }
    let lines = bias_from(&store, Probe::All).describe(&store.samples().features);
    assert_eq!(lines, ["bias: the tracks' time goes to x0 (100%, 0.0 kT)"]);
}

#[test]
fn a_stiff_feature_gets_no_force_that_a_step_could_not_follow() {
    let steepest_in_a_step = |step: f64| {
        let mut bias = bias_from(&sweeping(plain(2), step), Probe::ScoutsAlone);
        let slopes = (-20..=30).map(|tenth| log_weight(&mut bias, &[1.0, f64::from(tenth) / 10.0]).1[1].abs());
        slopes.fold(0.0, f64::max)
    };
    // The noise has the standard deviation 0.29, so these steps are those of a soft motion and of a C-H bond.
    assert!(steepest_in_a_step(1e-3) > 50.0);
    assert!(0.17 * steepest_in_a_step(0.17) < 1.0);
}

#[test]
fn the_force_is_the_gradient_also_beyond_the_samples_and_in_another_process() {
    let contacts = (10..50).map(|atom| Feature::new(&format!("contact.1-{atom}@1"))).collect();
    for features in [plain(5), contacts] {
        let store = sweeping(features, 1e-3);
        let mut bias = bias_from(&store, Probe::All);
        let mut received: Bias = decode(&encode(&bias).unwrap()).unwrap();
        for (index, sample) in store.samples().values.each_row().step_by(170).enumerate() {
            let mut values = sample.to_vec();
            values[index % 2] = 0.17 * index as f64 - 3.0;
            let (energy, gradient) = log_weight(&mut bias, &values);
            assert_gradient(&values, &gradient, |moved| log_weight(&mut bias, moved).0);
            assert_eq!(log_weight(&mut received, &values), (energy, gradient));
        }
    }
}

#[test]
fn extreme_weights_and_values_give_finite_forces() {
    let store = sweeping(plain(3), 1e-3);
    let mut bias = bias_from(&store, Probe::All);
    for (number, (added, x)) in (7000..).zip([(-1e4, 0.0), (300.0, 1e9), (1e6, -1.0), (0.0, -1e200)]) {
        let values = [x, 0.5, 0.5];
        let sample = NewSample { values: values.to_vec(), log_weight: added, energies: None, number, multiplicity: 1 };
        bias.add(&[sample], &Matrix::from_values(1, vec![cv(&values)]));
        bias.refresh();
        for tenth in -40..40 {
            let (energy, gradient) = log_weight(&mut bias, &[f64::from(tenth) / 10.0, 0.5, x]);
            assert!(energy.is_finite() && gradient.iter().all(|slope| slope.is_finite()), "{added}, {x}");
        }
    }
}
