//! What every method must satisfy.

use super::methods::METHODS;
use crate::development::test_data::{cvs, double_well, samples_of};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::correlation;
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::bounds;
use crate::{Feature, Model, Options, Samples, fit};
use rand::{Rng, SeedableRng};
use std::f64::consts::{PI, TAU};

/// An angle, a plain feature, and a feature with a period of 3.
fn mixed_features() -> Samples {
    let mut generator = Generator::seed_from_u64(5);
    let features = vec![Feature::periodic("angle", TAU), Feature::new("length"), Feature::periodic("shift", 3.0)];
    let mut samples = Samples::new(features).unwrap();
    for _ in 0..200 {
        let values: [f64; 3] =
            [generator.random_range(-PI..PI), generator.random_range(2.0..5.0), generator.random_range(0.0..1.0)];
        samples.push(&values, 2.0 * values[0].cos()).unwrap();
    }
    samples
}

/// The options for a quick fit by each method.
fn each_method(options: &str) -> impl Iterator<Item = Options> {
    METHODS.iter().map(move |method| Options::parse(&format!("method={} epochs=12 batch=300 {options}", method.name())))
}

fn largest_difference(left: &Matrix, right: &Matrix) -> f64 {
    left.values().iter().zip(right.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// Checks a model of [`mixed_features`] inside and outside its training range.
fn assert_jacobian(options: &Options) {
    let model = fit(&mixed_features(), options, None).unwrap();
    let mut evaluator = model.evaluator();
    for point in [[0.3, 3.0, 0.5], [PI, 2.2, 0.1], [-2.0, 7.0, 2.0], [1.0, -1.0, 1.6]] {
        let jacobian = evaluator.evaluate(&point).unwrap().jacobian.to_vec();
        assert!(jacobian.iter().any(|&slope| slope != 0.0));
        for (cv, gradient) in jacobian.chunks(3).enumerate() {
            assert_gradient(&point, gradient, |moved| evaluator.evaluate(moved).unwrap().cvs[cv]);
        }
    }
}

#[test]
fn jacobians_match_finite_differences() {
    for options in ["dim=3", "standardize=on landmarks=70", "scale=none dim=1"] {
        for options in each_method(options) {
            assert_jacobian(&options);
        }
    }
}

#[test]
fn jacobians_of_every_kind_of_network_match_finite_differences() {
    for network in ["activation=tanh", "activation=relu", "activation=silu", "hidden=none", "hidden=5,70"] {
        assert_jacobian(&Options::parse(&format!("method=STKE epochs=5 {network}")));
    }
}

#[test]
fn jacobians_of_a_map_with_compact_landmarks_match_finite_differences() {
    let rows = (0..1100)
        .map(|row| ((1..=40).map(|axis| (f64::from(row * axis) * 0.37).sin() / f64::from(axis)).collect(), 0.0));
    let model = fit(&samples_of(40, rows), &Options::parse("dim=1"), None).unwrap();
    let crate::model::Mapping::Kernel(map) = &model.mapping else { panic!("a diffusion map gives a kernel map") };
    let rounded_to_single_precision = map.landmarks.scaled::<f32>(1.0).scaled(1.0);
    assert!(map.landmarks == rounded_to_single_precision);
    let mut evaluator = model.evaluator();
    let point = [0.1; 40];
    let gradient = evaluator.evaluate(&point).unwrap().jacobian.to_vec();
    assert_gradient(&point, &gradient, |moved| evaluator.evaluate(moved).unwrap().cvs[0]);
}

#[test]
fn cvs_are_continuous_across_a_period() {
    for options in each_method("") {
        let mut evaluator = fit(&mixed_features(), &options, None).unwrap().evaluator();
        let mut at = |point: [f64; 3]| {
            let result = evaluator.evaluate(&point).unwrap();
            Matrix::from_values(1, [result.cvs, result.jacobian].concat())
        };
        assert!(largest_difference(&at([-PI, 3.0, 0.0]), &at([PI, 3.0, 3.0])) < 1e-12);
    }
}

#[test]
fn training_data_spans_the_range_and_nothing_leaves_the_grid() {
    let samples = double_well(500, 2);
    for options in each_method("landmarks=100") {
        let model = fit(&samples, &options, None).unwrap();
        for cv in 0..2 {
            let (low, high) = bounds(cvs(&model, &samples).column(cv));
            assert!((low + 1.0).abs() < 1e-9 && (high - 1.0).abs() < 1e-9, "{low} {high}");
        }
        let mut evaluator = model.evaluator();
        for far in [-1e90, -1e6, -30.0, 4.0, 1e3, 1e90] {
            assert!(evaluator.evaluate(&[far, 0.3 * far]).unwrap().cvs.iter().all(|cv| cv.abs() < 1.46));
        }
        for bad in [f64::NAN, f64::INFINITY, 1e200] {
            assert!(evaluator.evaluate(&[0.0, bad]).err().unwrap().to_string().contains("'x1'"));
        }
    }
}

#[test]
fn threads_and_the_kernel_budget_change_nothing() {
    let samples = double_well(1500, 3);
    for (first, second) in each_method("landmarks=700 threads=1 kernel_memory=99")
        .zip(each_method("landmarks=700 threads=3 kernel_memory=1"))
    {
        assert!(fit(&samples, &first, None).unwrap() == fit(&samples, &second, None).unwrap(), "{first:?}");
    }
}

#[test]
fn a_model_survives_a_round_trip_bit_for_bit() {
    let folder = tempfile::tempdir().unwrap();
    let samples = mixed_features();
    for options in each_method("") {
        let model = fit(&samples, &options, None).unwrap();
        model.save(folder.path().join("model")).unwrap();
        let loaded = Model::load(folder.path().join("model")).unwrap();
        assert!(loaded == model && cvs(&loaded, &samples) == cvs(&model, &samples));
    }
}

#[test]
fn any_damage_to_a_model_file_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    fit(&double_well(12, 1), &Options::default(), None).unwrap().save(&path).unwrap();
    let whole = std::fs::read(&path).unwrap();
    let load = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Model::load(&path).unwrap_err().to_string()
    };
    for position in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[position] ^= 0x10;
        assert!(load(&flipped).contains("damaged") && load(&whole[..position]).contains("damaged"), "{position}");
    }
    assert!(load(&[b"LOWLEARNER model 4\n", &whole[19..]].concat()).contains("upgrade LowLearner"));
}

#[test]
fn a_refit_follows_the_sign_and_order_of_the_last() {
    let old = double_well(600, 1);
    let new = double_well(700, 2);
    let mut previous = fit(&old, &Options::parse("epsilon=0.3"), None).unwrap();
    // This swaps the two CVs and negates one, which no fit would do by itself.
    previous.mapping.mix(&nalgebra::DMatrix::from_row_slice(2, 2, &[0.0, 1.0, -1.0, 0.0]));
    let model = fit(&new, &Options::default(), Some(&previous)).unwrap();
    assert_eq!(model.summary.diagnostics.epsilon, Some(0.3), "options are inherited");
    let expected = with_threads(Some(1), || Ok(previous.project_raw(&new.values))).unwrap();
    for cv in 0..2 {
        assert!(correlation(&cvs(&model, &new).column(cv), &expected.column(cv), &[1.0; 700]) > 0.95);
    }
}

#[test]
fn a_refit_keeps_the_rotation_of_a_degenerate_pair() {
    // On a ring, sine and cosine have the same eigenvalue, and noise alone picks their phase.
    let ring = |seed| {
        let mut generator = Generator::seed_from_u64(seed);
        let angles = (0..400).map(move |index| (f64::from(index) + generator.random_range(-3.0..3.0)) * TAU / 400.0);
        samples_of(2, angles.map(|angle| (vec![angle.cos(), angle.sin()], 0.0)))
    };
    for dim in [1, 2] {
        let options = Options::parse(&format!("epsilon=0.3 dim={dim}"));
        let first = fit(&ring(1), &options, None).unwrap();
        let difference = |previous| {
            let differences = (2..6).map(|seed| {
                let model = fit(&ring(seed), &options, previous).unwrap();
                largest_difference(&cvs(&model, &ring(1)), &cvs(&first, &ring(1)))
            });
            differences.fold(0.0, f64::max)
        };
        assert!(difference(None) > 0.3, "without alignment the pair does turn");
        assert!(difference(Some(&first)) < 0.05);
        let again = fit(&ring(1), &options, Some(&first)).unwrap();
        assert!(again.summary.changes[0] < 1e-7, "the same data must not make the CVs drift");
    }
}

#[test]
fn hopeless_data_is_explained() {
    let message =
        |samples: Samples, options: &str| fit(&samples, &Options::parse(options), None).unwrap_err().to_string();
    assert!(message(double_well(5, 1), "").contains("too few samples"));
    assert!(
        message(samples_of(2, (0..20).map(|_| (vec![0.1, 0.0], 0.0))), "")
            .contains("every feature is constant (x0,x1)")
    );
    let clusters = || {
        samples_of(1, (0..50).map(|index| (vec![f64::from(index) * 0.01 + if index < 30 { 0.0 } else { 9.0 }], 0.0)))
    };
    let disconnected = message(clusters(), "epsilon=0.05");
    assert!(
        disconnected.contains("2 components, the largest with 30 and 20") && disconnected.contains("1.6e1"),
        "{disconnected}"
    );
    assert!(fit(&clusters(), &Options::parse("epsilon=16"), None).is_ok(), "the suggested bandwidth works");
    let two_values = samples_of(1, (0..50).map(|index| (vec![f64::from(index % 2)], 0.0)));
    assert!(message(two_values, "epsilon=1").contains("only 1 modes"));
}

#[test]
fn a_constant_feature_is_named_and_exerts_no_force() {
    let plain = double_well(100, 1);
    let samples = samples_of(3, plain.values.each_row().map(|row| (vec![row[0], 0.1, row[1]], 0.0)));
    for options in each_method("standardize=on") {
        let model = fit(&samples, &options, None).unwrap();
        assert!(model.summary.warnings.iter().any(|warning| warning.ends_with("ignores them: x1")));
        let mut evaluator = model.evaluator();
        let jacobian = evaluator.evaluate(&[0.2, 5.0, 0.1]).unwrap().jacobian;
        assert!(jacobian[0] != 0.0 && jacobian[1] == 0.0 && jacobian[4] == 0.0);
    }
}
