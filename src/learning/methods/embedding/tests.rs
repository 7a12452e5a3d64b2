//! The transitions, losses and gradients of MRSE and StKE against NumPy and finite differences, and how training ends.

use super::backpropagation::Layout;
use super::loss::{LatentKernel, Loss};
use super::objective::Objective;
use super::options::Divergence;
use super::transitions::Transitions;
use super::whitening::Whitening;
use super::*;
use crate::data::samples::{Points, Samples};
use crate::development::test_data::{cvs, double_well, samples_of};
use crate::learning::catalogue::{apply_method_defaults, chosen_method};
use crate::learning::landmarks::Landmarks;
use crate::learning::method::Training;
use crate::learning::options::FitOptions;
use crate::model::{Activation, Mapping, Model};
use crate::support::numerics::Matrix;
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::simd::{scale, squared_distance};
use crate::support::numerics::threads::with_threads;
use crate::{Options, fit};
use serde_json::Value;

const KERNELS: [(&str, LatentKernel); 2] = [("student", LatentKernel::Student), ("gaussian", LatentKernel::Gaussian)];
const DIVERGENCES: [(&str, Divergence); 2] = [("kl", Divergence::KullbackLeibler), ("js", Divergence::JensenShannon)];
const TARGETS: [(&str, &str); 3] =
    [("mrse", "method=MRSE perplexities=6,3"), ("stke", "method=STKE"), ("square_root", "method=STKE square_root=on")];

/// The coordinates of some landmarks, and the transitions between them.
fn transitions_of(samples: &Samples, indices: Vec<usize>, options: &str) -> (Matrix, Transitions) {
    let mut given = Options::parse(options).given;
    apply_method_defaults(&mut given).unwrap();
    let options = FitOptions::read(&given).unwrap();
    let points = Points::measure(samples, false);
    let coordinates = points.gather(indices.iter().copied());
    let log_weights = indices.iter().map(|&index| samples.log_weights[index]).collect();
    let training = Training {
        options: &options,
        given: &given,
        points: &points,
        log_weights: &samples.log_weights,
        sources: &samples.sources,
        landmarks: &Landmarks { log_counts: vec![0.0; indices.len()], indices, log_weights, radius: None },
        coordinates: &coordinates,
        previous: None,
        previous_coordinates: None,
        progress: &(),
    };
    let build = || match chosen_method(&given)?.name() {
        "MRSE" => Ok(mrse::mixture(&training, &mrse::MrseOptions::read(&given)?).transitions),
        _ => Ok(stke::transitions(&training, 1.5, stke::StkeOptions::read(&given)?.square_root)),
    };
    let transitions = with_threads(Some(2), build).unwrap();
    (coordinates, transitions)
}

/// The whole transition matrix, with each row scaled to the sum that the method gives it.
fn dense(coordinates: &Matrix, transitions: &Transitions) -> Matrix {
    let count = coordinates.rows();
    let mut matrix = Matrix::zeros(count, count);
    for (landmark, row) in matrix.each_row_mut().enumerate() {
        let distances: Vec<_> =
            coordinates.each_row().map(|other| squared_distance(other, coordinates.row(landmark))).collect();
        let log_sum =
            transitions.row(landmark, landmark, &transitions.log_factors, &distances, &mut vec![0.0; count], row);
        scale(row, log_sum.exp());
    }
    matrix
}

fn objective<'a>(
    layout: &'a Layout,
    coordinates: &'a Matrix,
    transitions: &'a Transitions,
    loss: Loss,
) -> Objective<'a, f64> {
    Objective { layout, inputs: coordinates, coordinates, transitions, loss, passes: Vec::new() }
}

/// Each kernel with each divergence, and the name that the reference has for the two.
fn every_loss() -> Vec<(String, Loss)> {
    let mut losses = Vec::new();
    for (kernel_name, kernel) in KERNELS {
        for (divergence_name, divergence) in DIVERGENCES {
            losses.push((format!("{kernel_name} {divergence_name}"), Loss { kernel, divergence }));
        }
    }
    losses
}

#[test]
fn transitions_and_losses_match_numpy() {
    let reference: Value = serde_json::from_str(include_str!("../../../../tests/data/embeddings.json")).unwrap();
    let numbers = |key: &str| serde_json::from_value::<Vec<f64>>(reference[key].clone()).unwrap();
    let samples = samples_of(3, numbers("samples").chunks(3).map(<[f64]>::to_vec).zip(numbers("log_weights")));
    for (name, options) in TARGETS {
        let indices = serde_json::from_value(reference["landmarks"].clone()).unwrap();
        let (coordinates, transitions) = transitions_of(&samples, indices, options);
        let matrix = dense(&coordinates, &transitions);
        let expected = numbers(name);
        assert_eq!(matrix.values().len(), expected.len());
        for (found, wanted) in matrix.values().iter().zip(expected) {
            assert!((found - wanted).abs() < 1e-6, "{name}: {found} {wanted}");
        }
        // These parameters make a linear network whose CVs are the first two coordinates.
        let layout = Layout::new(&[3, 2], Activation::Tanh);
        let first_two = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
        for (label, loss) in every_loss() {
            let measure =
                || Ok(objective(&layout, &coordinates, &transitions, loss).measure(&first_two, &Vec::from_iter(0..15)));
            let found = with_threads(Some(1), measure).unwrap();
            let wanted = &reference["losses"][format!("{name} {label}")];
            assert!((found - wanted.as_f64().unwrap()).abs() < 1e-6, "{name} {label}: {found} {wanted}");
        }
    }
}

#[test]
fn reweighted_rows_have_the_wanted_entropy() {
    let samples = double_well(1200, 4);
    for perplexity in [256.0_f64, 32.0, 2.5] {
        let (coordinates, transitions) =
            transitions_of(&samples, (0..1200).collect(), &format!("method=MRSE perplexities={perplexity}"));
        for row in dense(&coordinates, &transitions).each_row() {
            let entropy: f64 = row.iter().filter(|&&p| p > 0.0).map(|p| -p * p.ln()).sum();
            assert!((entropy - perplexity.ln()).abs() < 1e-5, "{perplexity}: {}", entropy.exp());
        }
    }
}

#[test]
fn loss_gradients_match_finite_differences() {
    // More than one piece of rows, so that their sum is checked too.
    let samples = double_well(150, 1);
    let batch = Vec::from_iter((0..140).rev());
    for (_, options) in TARGETS {
        let (coordinates, transitions) = transitions_of(&samples, (0..150).collect(), options);
        for activation in [Activation::Tanh, Activation::Relu, Activation::Silu] {
            let layout = Layout::new(&[2, 4, 3, 2], activation);
            let parameters: Vec<_> = (0..layout.size()).map(|index| (1.0 + 2.3 * index as f64).sin()).collect();
            for (_, loss) in every_loss() {
                let mut objective = objective(&layout, &coordinates, &transitions, loss);
                let mut gradient = parameters.clone();
                let check = || {
                    objective.differentiate(&parameters, &batch, &mut gradient, false);
                    assert!(gradient.iter().any(|slope| slope.abs() > 1e-3));
                    assert_gradient(&parameters, &gradient, |moved| objective.measure(moved, &batch));
                    Ok(())
                };
                with_threads(Some(1), check).unwrap();
            }
        }
    }
}

#[test]
fn the_gradient_of_a_wide_layer_matches_finite_differences() {
    let (coordinates, transitions) = transitions_of(&double_well(12, 1), (0..12).collect(), "method=STKE");
    let layout = Layout::new(&[2, 260, 1], Activation::Tanh);
    let batch = Vec::from_iter(0..12);
    let parameters: Vec<_> = (0..layout.size()).map(|index| 0.3 * (1.0 + 2.3 * index as f64).sin()).collect();
    let loss = Loss { kernel: LatentKernel::Student, divergence: Divergence::KullbackLeibler };
    let mut objective = objective(&layout, &coordinates, &transitions, loss);
    let mut gradient = parameters.clone();
    let check = || {
        objective.differentiate(&parameters, &batch, &mut gradient, false);
        assert_gradient(&parameters, &gradient, |moved| objective.measure(moved, &batch));
        Ok(())
    };
    with_threads(Some(1), check).unwrap();
}

/// The share of a row's transitions that go to the left well, averaged over rows near the barrier.
fn leftward(samples: &Samples, options: &str) -> f64 {
    let (coordinates, transitions) = transitions_of(samples, (0..samples.count()).collect(), options);
    let matrix = dense(&coordinates, &transitions);
    let x = samples.values.column(0);
    let rows: Vec<_> = (0..x.len()).filter(|&row| x[row].abs() < 0.2).collect();
    let to_left = |&row: &usize| {
        (0..x.len()).filter(|&column| x[column] < x[row]).map(|column| matrix[(row, column)]).sum::<f64>()
    };
    rows.iter().map(to_left).sum::<f64>() / rows.len() as f64
}

#[test]
fn weights_steer_transitions_downhill() {
    let slope = samples_of(2, double_well(600, 2).values.each_row().map(|row| (row.to_vec(), -3.0 * row[0])));
    for method in ["method=MRSE perplexities=200", "method=STKE"] {
        assert!((leftward(&slope, &format!("{method} reweighting=none")) - 0.5).abs() < 0.04, "{method}");
        assert!(leftward(&slope, method) > 0.62, "{method}");
    }
}

#[test]
fn a_refit_starts_from_the_previous_network_and_stays_near_it() {
    for method in ["MRSE", "STKE"] {
        let options = Options::parse(&format!("method={method} standardize=on"));
        let first = fit(&double_well(400, 1), &options, None).unwrap();
        let second = fit(&double_well(500, 2), &options, Some(&first)).unwrap();
        let curve = |model: &Model| model.summary.diagnostics.loss.clone().unwrap();
        assert!(curve(&second).validation[0] < 0.6 * curve(&first).validation[0], "{method}");
        assert!(second.summary.changes[0] < 0.1, "{method}: {:?}", second.summary.changes);
    }
}

#[test]
fn changes_of_coordinates_leave_a_network_as_it_was() {
    let samples = double_well(50, 1);
    let before = fit(&samples, &Options::parse("method=MRSE epochs=2"), None).unwrap();
    let mut after = before.clone();
    let other = double_well(20, 2);
    let points = Points::measure(&other, true);
    let whitening = Whitening::new(&points.gather(0..20));
    let Mapping::Network(network) = &mut after.mapping else { panic!("MRSE gives a network") };
    network.change_coordinates(&before.preprocessing, &points.preprocessing);
    *network = whitening.leave(whitening.enter(network.clone()));
    after.preprocessing = points.preprocessing;
    for (old, new) in cvs(&before, &samples).values().iter().zip(cvs(&after, &samples).values()) {
        assert!((old - new).abs() < 1e-12);
    }
}

#[test]
fn training_stops_early_and_keeps_the_best_network() {
    let model = fit(&double_well(300, 1), &Options::parse("method=STKE epochs=5000 patience=4"), None).unwrap();
    let curve = model.summary.diagnostics.loss.unwrap();
    assert_eq!(curve.training.len(), curve.best_epoch + 4);
    assert_eq!(curve.validation.len(), curve.best_epoch + 5);
    assert!(
        curve.best_epoch > 3 && curve.validation.iter().all(|&loss| loss > 0.997 * curve.validation[curve.best_epoch])
    );
}

#[test]
fn divergence_and_oversized_networks_are_errors() {
    let message = |options| fit(&double_well(300, 1), &Options::parse(options), None).unwrap_err().to_string();
    for options in ["method=STKE learning_rate=1e3", "method=MRSE learning_rate=1e30", "method=MRSE learning_rate=100"]
    {
        assert!(message(options).contains("the training diverged"), "{options}");
    }
    assert!(message("method=MRSE hidden=10000,10000").contains("past the limit"));
}
