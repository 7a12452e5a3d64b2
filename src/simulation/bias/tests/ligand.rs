//! The bias on a ligand, built from a made-up trajectory whose density is known.

use super::tracks::{PLAN, bias_from, log_weight};
use crate::data::features::Feature;
use crate::data::samples::{Row, Store};
use crate::simulation::bias::{Bias, Probe};
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::support::storage::{decode, encode};
use rand::{Rng, SeedableRng};

const NAMES: [&str; 4] = ["separation.1/2@2@180@1", "height.1/2/3/4@2", "offset.1/2/3/4@2", "solvation.1/5-9@1"];

/// The ligand sweeps in and out of a well of 15 kT. The count sweeps through two wells with this barrier between them.
fn sweeping(barrier_of_count: f64) -> Store {
    let mut store = Store::new(NAMES.map(Feature::new).to_vec(), PLAN).unwrap();
    let mut generator = Generator::seed_from_u64(1);
    let to_and_fro = |step: i64, period: f64| (2.0 * (step as f64 / period).fract() - 1.0).abs();
    for step in 0..20_000 {
        let separation = 2.0 * to_and_fro(step, 97.3);
        let count = to_and_fro(step, 411.7);
        let (sine, cosine) = generator.random_range(0.0..3.0_f64).sin_cos();
        let well = 15.0 * (-(separation / 0.6).powi(2)).exp();
        // Without the volume, the density would end in a cusp at the centre, which no ligand has.
        let volume = separation * separation * sine + 1e-12;
        let log_weight = well + volume.ln() - 4.0 * barrier_of_count * count * (1.0 - count);
        let values = vec![separation, separation * cosine, separation * sine, count];
        store.offer(&Row { step, log_weight, values, ..Row::default() }).unwrap();
    }
    store.motions.add(&[1e-3; 4]).unwrap();
    store
}

/// The share of the time that the biased run would spend where a condition holds.
fn time_where(store: &Store, condition: fn(&[f64]) -> bool) -> f64 {
    let mut bias = bias_from(store, Probe::ScoutsAlone);
    let samples = store.samples();
    let total: f64 = samples.log_weights.iter().map(|value| value.exp()).sum();
    let rows = samples.values.each_row().zip(&samples.log_weights).filter(|(values, _)| condition(values));
    rows.map(|(values, equilibrium)| (equilibrium - log_weight(&mut bias, values).0).exp() / total).sum()
}

#[test]
fn the_free_ligand_gets_its_share_of_the_time_and_stays_near_the_way_in() {
    let store = sweeping(0.0);
    let anywhere = time_where(&store, |_| true);
    assert!((anywhere - 1.0).abs() < 0.1, "{anywhere}");
    // The exploring term has 0.455 of the time, half of it beyond 1. Its funnel holds 1 - (1 + (0.4 / 0.3)^2)^-2 of that
    // within 0.4 of the way, where a fiftieth of the volume is.
    let near_way = time_where(&store, |values| values[0] > 1.0 && values[1] > 0.0 && values[2] < 0.4);
    assert!(near_way > 0.455 * 0.5 * 0.87, "{near_way}");
}

#[test]
fn a_count_gets_time_only_for_a_barrier() {
    let on_barrier: fn(&[f64]) -> bool = |values| (values[3] - 0.5).abs() < 0.25;
    // Without a bias, the shares are 0.5 and 0.0004.
    let [without_barrier, with_barrier] = [0.0, 12.0].map(|barrier| time_where(&sweeping(barrier), on_barrier));
    assert!((without_barrier - 0.5).abs() < 0.03 && with_barrier > 0.1, "{without_barrier} {with_barrier}");
}

#[test]
fn the_force_is_the_gradient_also_in_another_process() {
    let store = sweeping(12.0);
    let mut bias = bias_from(&store, Probe::All);
    let mut received: Bias = decode(&encode(&bias).unwrap()).unwrap();
    for values in store.samples().values.each_row().step_by(331) {
        let (energy, gradient) = log_weight(&mut bias, values);
        assert_gradient(values, &gradient, |moved| log_weight(&mut bias, moved).0);
        assert_eq!(log_weight(&mut received, values), (energy, gradient));
    }
}
