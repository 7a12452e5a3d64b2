//! Small sets of runs whose matching can be worked out by hand.

use super::harmonic_fit::find_windows;
use super::neighbours::Neighbours;
use super::run_data::RunData;
use super::*;
use crate::data::features::{Feature, wrap};
use crate::support::numerics::Matrix;
use std::f64::consts::TAU;

const ROWS_PER_RUN: usize = 200;

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

/// Two runs that each scan an angle x evenly over a range of 1. Another column has nothing to do with x.
struct Scans {
    features: [Feature; 2],
    values: Matrix,
    log_weights: Vec<f64>,
    runs: Runs,
}

impl Scans {
    /// `bias` takes the run and x.
    fn new(starts: [f64; 2], bias: fn(usize, f64) -> f64) -> Self {
        let mut values = Matrix::zeros(0, 2);
        let mut log_weights = Vec::new();
        for (run, start) in starts.into_iter().enumerate() {
            for row in 0..ROWS_PER_RUN {
                let x = wrap(start + row as f64 / ROWS_PER_RUN as f64, Some(TAU));
                let unrelated = (row * 77 % ROWS_PER_RUN) as f64;
                values.extend(&[unrelated, x]);
                log_weights.push(bias(run, x));
            }
        }
        let features = [Feature::new("unrelated"), Feature::periodic("x", TAU)];
        Self { features, values, log_weights, runs: Runs::of_lengths(&[ROWS_PER_RUN; 2]) }
    }

    fn data(&self) -> RunData<'_> {
        RunData { features: &self.features, values: &self.values, log_weights: &self.log_weights, runs: &self.runs }
    }
}

#[test]
fn biases_that_differ_by_a_constant_give_that_constant_and_equal_weights() {
    let biases = Matrix::from_fn(80, 2, |_, run| 2.5 * run as f64);
    let matched = match_known(Runs::of_lengths(&[60, 20]), Biases::Given(biases), vec![0.0; 80]).unwrap();
    let mixture = matched.mixture.unwrap();
    assert_close(mixture.free_energies()[1], 2.5);
    // Each sample is from the first run with the probability 3/4, and from the second with 1/4.
    assert_close(mixture.shared[(0, 1)], 80.0 * 0.75 * 0.25);
    assert_close(mixture.response[(1, 1)], 1.0 / 15.0);
    for log_weight in matched.log_weights {
        assert_close(log_weight, 0.75_f64.ln());
    }
}

#[test]
fn two_states_get_their_unbiased_populations_back() {
    // Without a bias, A and B are populated 3 : 1. The second run raises A by ln 9, which makes that 1 : 3.
    let is_in_a = |row: usize| row < 30 || (40..50).contains(&row);
    let biases = Matrix::from_fn(80, 2, |row, run| if run == 1 && is_in_a(row) { 9.0_f64.ln() } else { 0.0 });
    let matched = match_known(Runs::of_lengths(&[40, 40]), Biases::Given(biases), vec![0.0; 80]).unwrap();
    // The bias shrinks the partition function to 3/4 / 9 + 1/4 = 1/3.
    assert_close(matched.mixture.unwrap().free_energies()[1], 3.0_f64.ln());
    // Both runs together have as many samples in A as in B.
    assert_close((matched.log_weights[0] - matched.log_weights[79]).exp(), 3.0);
}

#[test]
fn the_run_that_overlaps_with_no_other_is_named() {
    // The first and the last run are the same, and the one between them is elsewhere.
    let is_apart = |run: usize| run == 1;
    let biases = Matrix::from_fn(30, 3, |row, run| if is_apart(row / 10) == is_apart(run) { 0.0 } else { 100.0 });
    let error = match_known(Runs::of_lengths(&[10; 3]), Biases::Given(biases), vec![0.0; 30]).err().unwrap();
    assert!(error.to_string().starts_with("run 1 visits no region"), "{error}");
}

#[test]
fn parabolas_are_recovered_even_across_the_end_of_a_period() {
    const CENTERS: [f64; 2] = [2.2, 3.0];
    const SPRINGS: [f64; 2] = [10.0, 30.0];
    const CONSTANTS: [f64; 2] = [0.0, -1.5];
    let bias = |run: usize, x: f64| CONSTANTS[run] + 0.5 * SPRINGS[run] * wrap(x - CENTERS[run], Some(TAU)).powi(2);
    let scans = Scans::new([2.0, 2.5], bias);
    let (windows, columns) = find_windows(&scans.data(), &[0, 1]).unwrap();
    assert_eq!(columns, [1]);
    for run in 0..2 {
        assert_close(windows.centers[(0, run)], CENTERS[run]);
        assert_close(windows.springs[(0, run)], SPRINGS[run]);
        assert_close(windows.constants[run], CONSTANTS[run]);
    }
    // The first row, at x = 2, lies far outside the range of the second run.
    let mut energies = [0.0; 2];
    windows.fill(0, &mut energies);
    assert_close(energies[0], 0.2);
    assert_eq!(energies[1], f64::INFINITY);
}

#[test]
fn neighbours_find_the_column_of_a_wavy_bias_and_whether_it_is_shared() {
    let shared = Scans::new([0.0, 0.001], |_, x| 3.0 * (8.0 * x).sin());
    let opposed = Scans::new([0.0, 0.001], |run, x| [3.0, -3.0][run] * (8.0 * x).sin());
    for (scans, is_shared) in [(shared, true), (opposed, false)] {
        let data = scans.data();
        assert!(find_windows(&data, &[0, 1]).is_none());
        let neighbours = Neighbours::new(&data);
        assert_eq!(neighbours.biased_columns(&[0, 1]), [1]);
        let comparison = neighbours.compare(&[1]);
        assert!(comparison.is_explained);
        assert_eq!(comparison.is_shared, is_shared);
    }
}
