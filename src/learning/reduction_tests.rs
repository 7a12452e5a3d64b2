//! Fits to the slowest combinations of many features.

use super::methods::METHODS;
use crate::development::test_data::cvs;
use crate::model::Mapping;
use crate::support::numerics::covariance::correlation;
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::{Feature, Model, Options, Samples, fit};
use rand::{Rng, SeedableRng};
use std::f64::consts::TAU;

const ROWS: usize = 1500;
const CONTACTS: usize = 40;

/// How far the chain is folded, from 0 to 1.
fn fold(row: usize) -> f64 {
    0.5 + 0.5 * (row as f64 / 23.0).sin()
}

/// Each contact follows the fold a little. The contacts also share two motions that are wider and fast. A last feature
/// is an angle that turns only once, and so is slower than all.
fn chain() -> Samples {
    let mut features = Vec::from_iter((0..CONTACTS).map(|atom| Feature::new(&format!("contact.1-{}@1", atom + 5))));
    features.push(Feature::periodic("rotamer", TAU));
    let mut samples = Samples::new(features).unwrap();
    let mut generator = Generator::seed_from_u64(3);
    for row in 0..ROWS {
        let fast: [f64; 2] = [generator.random(), generator.random()];
        let mut values = Vec::new();
        for contact in 0..CONTACTS {
            let sign = if contact % 4 < 2 { 1.0 } else { -1.0 };
            values.push(0.1 * fold(row) + 0.5 * sign * fast[contact % 2] + 0.05 * generator.random::<f64>());
        }
        values.push(if 2 * row < ROWS { -1.0 } else { 2.0 });
        samples.push(&values, 0.0).unwrap();
    }
    samples
}

fn correlation_with_fold(model: &Model, samples: &Samples) -> f64 {
    let folds = Vec::from_iter((0..ROWS).map(fold));
    correlation(&cvs(model, samples).column(0), &folds, &[1.0; ROWS]).abs()
}

#[test]
fn each_method_finds_a_narrow_slow_motion_among_wide_fast_ones_only_if_they_are_reduced() {
    let samples = chain();
    for method in METHODS {
        let with = |reduce: usize| {
            let options = format!("method={} dim=1 landmarks=200 epochs=50 reduce={reduce}", method.name());
            correlation_with_fold(&fit(&samples, &Options::parse(&options), None).unwrap(), &samples)
        };
        assert!(with(3) > 0.9, "{method:?}: {}", with(3));
        assert!(with(0) < 0.3, "{method:?}: {}", with(0));
    }
}

#[test]
fn a_reduced_model_has_the_right_jacobian_and_survives_a_round_trip_and_a_refit() {
    let folder = tempfile::tempdir().unwrap();
    let samples = chain();
    for method in METHODS {
        let options = Options::parse(&format!("method={} landmarks=100 epochs=5 reduce=4", method.name()));
        let first = fit(&samples, &options, None).unwrap();
        let model = fit(&samples, &options, Some(&first)).unwrap();
        model.save(folder.path().join("model")).unwrap();
        assert!(Model::load(folder.path().join("model")).unwrap() == model);

        let mut evaluator = model.evaluator();
        let point = samples.values.row(100);
        let jacobian = evaluator.evaluate(point).unwrap().jacobian.to_vec();
        for (cv, gradient) in jacobian.chunks(point.len()).enumerate() {
            assert_gradient(point, gradient, |moved| evaluator.evaluate(moved).unwrap().cvs[cv]);
            assert!(gradient[0] != 0.0 && gradient[CONTACTS] == 0.0);
            assert!(
                (model.project(&samples.values)[(100, cv)] - evaluator.evaluate(point).unwrap().cvs[cv]).abs() < 1e-5
            );
        }
    }
}

#[test]
fn only_a_biased_chain_without_a_given_length_is_reduced_by_default() {
    let is_reduced = |options: &str| {
        let model = fit(&chain(), &Options::parse(&format!("landmarks=100 {options}")), None).unwrap();
        matches!(model.mapping, Mapping::Reduced(_))
    };
    assert!(is_reduced("barrier=50") && is_reduced("barrier=50 epsilon=auto"));
    for options in ["", "barrier=50 epsilon=1", "barrier=50 reduce=0"] {
        assert!(!is_reduced(options), "{options}");
    }
}

#[test]
fn an_impossible_reduction_is_explained() {
    let error_of =
        |samples: &Samples, options: &str| fit(samples, &Options::parse(options), None).unwrap_err().to_string();
    assert!(error_of(&chain(), "reduce=1").contains("raise it, or lower"));
    assert!(error_of(&chain(), "reduce=2 delays=1").contains("leave out either"));
    let plane = crate::development::test_data::double_well(100, 1);
    assert!(error_of(&plane, "reduce=3").contains("fewer than 3 directions"));
}
