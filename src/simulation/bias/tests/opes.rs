//! OPES on samples whose density is known.

use crate::simulation::bias::MAX_DIM;
use crate::simulation::bias::opes::Opes;
use crate::support::numerics::Matrix;
use crate::support::numerics::finite_differences::assert_gradient;

fn scattered(count: usize, dim: usize) -> Matrix {
    Matrix::from_fn(count, dim, |row, axis| (row as f64 * (1.3 + axis as f64)).sin())
}

#[test]
fn the_force_is_the_gradient_and_the_bias_stays_above_the_barrier() {
    for dim in 1..=MAX_DIM {
        let log_weights: Vec<_> = (0..60).map(|row| -0.3 * f64::from(row)).collect();
        let bias = Opes::new(20.0, &scattered(60, dim).scaled(0.7), &log_weights, 1, 0.07);
        for point in scattered(200, dim).scaled::<f64>(1.449).each_row() {
            let (energy, gradient) = bias.energy(point);
            assert!(energy >= -20.0 - 1e-12);
            assert_gradient(point, &gradient[..dim], |moved| bias.energy(moved).0);
        }
        assert!((bias.energy(&[1.45; MAX_DIM][..dim]).0 + 20.0).abs() < 1e-9);
    }
}

/// Samples that are evenly spread, with the weights of a Gaussian of width 0.2.
fn gaussian(offset: f64) -> (Matrix, Vec<f64>) {
    let points = Matrix::from_fn(2001, 1, |row, _| row as f64 / 1000.0 - 1.0);
    let log_weights = points.values().iter().map(|z| offset - z * z / 0.08).collect();
    (points, log_weights)
}

#[test]
fn a_gaussian_density_gives_the_well_tempered_parabola() {
    let (points, log_weights) = gaussian(1e4);
    let bias = Opes::new(30.0, &points, &log_weights, 1, 0.02);
    // The kernel and the spline each add their variance.
    let variance = 0.04 + 0.02_f64.powi(2) + 0.015_f64.powi(2) / 3.0;
    for z in [-0.7, -0.2, 0.1, 0.5] {
        let expected = -(1.0 - 1.0 / 30.0) * z * z / (2.0 * variance);
        assert!((bias.energy(&[z]).0 - bias.energy(&[0.0]).0 - expected).abs() < 1e-3, "{z}");
    }
}

#[test]
fn weights_average_one_under_any_bias() {
    let (points, log_weights) = gaussian(0.0);
    for (barrier, width) in [(3.0, 0.02), (10.0, 0.1), (40.0, 0.05)] {
        let bias = Opes::new(barrier, &points, &log_weights, 1, width);
        let mut total = 0.0;
        let mut weighted = 0.0;
        for (point, log_density) in points.each_row().zip(&log_weights) {
            let energy = bias.energy(point).0;
            total += (log_density - energy).exp();
            weighted += (log_density - energy + energy - bias.offset()).exp();
        }
        assert!((weighted / total).ln().abs() < 0.1, "{barrier}: {}", weighted / total);
    }
}

fn log_weight(bias: &Opes, point: &[f64]) -> f64 {
    bias.energy(point).0 - bias.offset()
}

#[test]
fn adding_samples_equals_rebuilding_even_if_their_weights_soar() {
    let points = scattered(40, 2);
    let log_weights = Vec::from_iter((0..40).map(|row| 30.0 * f64::from(row)));
    let mut grown = Opes::new(15.0, &Matrix::zeros(0, 2), &[], 1, 0.1);
    assert_eq!(grown.energy(&[0.0, 0.0]).0, 0.0);
    points.each_row().zip(&log_weights).for_each(|(point, &log_weight)| grown.add(point, log_weight));
    grown.normalize();
    let rebuilt = Opes::new(15.0, &points, &log_weights, 1, 0.1);
    for point in points.each_row() {
        assert!((log_weight(&grown, point) - log_weight(&rebuilt, point)).abs() < 1e-9);
    }
}
