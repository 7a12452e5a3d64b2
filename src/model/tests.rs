//! Models that are small enough to work out by hand.

use super::{Activation, KernelMap, LandmarkTable, Layer, LocalMap, Mapping, Model, Network, Scaling, Summary};
use crate::data::features::Feature;
use crate::data::samples::Preprocessing;
use crate::support::numerics::Matrix;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let agree = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-10);
    assert!(agree, "found {found:?}, expected {expected:?}");
}

/// A model whose coordinates are its `inputs` features as they are, and whose CVs are not scaled.
fn plain_model(inputs: usize, mapping: Mapping) -> Model {
    Model {
        features: (0..inputs).map(|index| Feature::new(&format!("x{index}"))).collect(),
        units: None,
        options: Default::default(),
        preprocessing: Preprocessing { centers: vec![0.0; inputs], factors: vec![1.0; inputs] },
        scaling: Scaling { bounded: false, ranges: vec![(-1.0, 1.0); mapping.outputs()] },
        mapping,
        summary: Summary {
            samples: 0,
            effective_samples: 0.0,
            radius: None,
            diagnostics: Default::default(),
            changes: Vec::new(),
            warnings: Vec::new(),
        },
        landmarks: LandmarkTable { indices: Vec::new(), log_weights: Vec::new(), stationary: Vec::new() },
    }
}

/// Checks both ways to compute CVs: for one point with derivatives, and for a block of points.
#[track_caller]
fn assert_gives(model: &Model, point: &[f64], cvs: &[f64], jacobian: &[f64]) {
    let mut evaluator = model.evaluator();
    let evaluation = evaluator.evaluate(point).unwrap();
    assert_close(evaluation.cvs, cvs);
    assert_close(evaluation.jacobian, jacobian);
    assert_close(model.project(&Matrix::from_values(point.len(), point.to_vec())).values(), cvs);
}

/// Landmarks at -1 and 1 with those values as their eigenvector, and the bandwidth 4. The second has the factor e.
fn two_landmarks() -> KernelMap {
    KernelMap {
        landmarks: Matrix::from_values(1, vec![-1.0, 1.0]),
        log_factors: vec![0.0, 1.0],
        epsilon: 4.0,
        coefficients: Matrix::from_values(2, vec![-1.0, 1.0]),
    }
}

/// `2 f(x - y) - 3 f(x + 2 y - 1) + 0.5`, where `f` is the activation.
fn tiny_network(activation: Activation) -> Mapping {
    let hidden = Layer { weights: Matrix::from_values(2, vec![1.0, -1.0, 1.0, 2.0]), biases: vec![0.0, -1.0] };
    let last = Layer { weights: Matrix::from_values(2, vec![2.0, -3.0]), biases: vec![0.5] };
    Mapping::Network(Network { activation, layers: vec![hidden, last] })
}

#[test]
fn scaling_is_linear_on_the_data_and_levels_off_beyond_it() {
    let scaling = Scaling::spanning(&Matrix::from_values(1, vec![3.0, 6.0, 2.0]), true).unwrap();
    let value_and_slope = |raw: f64| {
        let scaled = scaling.apply(0, raw);
        [scaled.value, scaled.slope]
    };
    assert_close(&value_and_slope(2.0), &[-1.0, 0.5]);
    assert_close(&value_and_slope(5.0), &[0.5, 0.5]);
    // The excess of 0.6 is 4/3 of the overshoot of 0.45, so it is damped by 3/5.
    assert_close(&value_and_slope(7.2), &[1.36, 0.5 * 0.216]);
    assert_close(&value_and_slope(0.8), &[-1.36, 0.5 * 0.216]);
    assert_close(&value_and_slope(f64::INFINITY), &[1.45, 0.0]);
}

#[test]
fn a_constant_cv_cannot_be_scaled() {
    let outcome = Scaling::spanning(&Matrix::from_values(2, vec![1.0, 5.0, 2.0, 5.0]), true);
    assert!(outcome.unwrap_err().to_string().contains("constant"));
}

#[test]
fn equalized_ranges_keep_their_middles() {
    let mut scaling = Scaling { bounded: true, ranges: vec![(0.0, 4.0), (9.0, 11.0)] };
    scaling.equalize();
    assert_eq!(scaling.ranges, [(0.0, 4.0), (8.0, 12.0)]);
}

#[test]
fn the_change_is_that_of_the_cv_that_moved_most() {
    let scaling = Scaling { bounded: true, ranges: vec![(-1.0, 1.0); 2] };
    let moved = Matrix::from_values(2, vec![0.1, 0.2, 0.7, -0.2]);
    assert_close(&[scaling.change(moved, &scaling, Matrix::zeros(2, 2))], &[0.5]);
}

#[test]
fn a_kernel_map_of_two_landmarks_is_a_hyperbolic_tangent() {
    // The logits differ by 1 + ((x + 1)^2 - (x - 1)^2) / 4 = 1 + x, and the output is the tanh of half of that.
    let model = plain_model(1, Mapping::Kernel(two_landmarks()));
    for x in [-1.0_f64, 0.3, 1e6] {
        let cv = ((1.0 + x) / 2.0).tanh();
        assert_gives(&model, &[x], &[cv], &[(1.0 - cv * cv) / 2.0]);
    }
}

#[test]
fn each_landmark_of_a_local_map_measures_with_its_own_precision() {
    // At x = 0.5 the logits differ by 1 + (2 (x + 1)^2 - 6 (x - 1)^2) / 4 = 1.75, with the slope 3.
    let map = LocalMap { kernel: two_landmarks(), precisions: Matrix::from_values(1, vec![2.0, 6.0]) };
    let cv = (1.75_f64 / 2.0).tanh();
    assert_gives(&plain_model(1, Mapping::Local(map)), &[0.5], &[cv], &[(1.0 - cv * cv) * 3.0 / 2.0]);
}

#[test]
fn a_tiny_network_follows_its_formula_with_each_activation() {
    // At this point the two hidden units get -1 and 2.5.
    let point = [0.5, 1.5];
    let check = |activation: Activation, function: fn(f64) -> f64, derivative: fn(f64) -> f64| {
        let cv = 2.0 * function(-1.0) - 3.0 * function(2.5) + 0.5;
        let by_x = 2.0 * derivative(-1.0) - 3.0 * derivative(2.5);
        let by_y = -2.0 * derivative(-1.0) - 6.0 * derivative(2.5);
        assert_gives(&plain_model(2, tiny_network(activation)), &point, &[cv], &[by_x, by_y]);
    };
    check(Activation::Relu, |x| x.max(0.0), |x| f64::from(x > 0.0));
    check(Activation::Tanh, f64::tanh, |x| x.cosh().powi(-2));
    check(
        Activation::Silu,
        |x| x / (1.0 + (-x).exp()),
        |x| (1.0 + (1.0 + x) * (-x).exp()) / (1.0 + (-x).exp()).powi(2),
    );
}

#[test]
fn preprocessing_and_scaling_enter_the_derivatives() {
    // The coordinates are (0.5, 1.5), where the network gives -7 with the gradient (-3, -6).
    let mut model = plain_model(2, tiny_network(Activation::Relu));
    model.preprocessing = Preprocessing { centers: vec![1.0, 0.0], factors: vec![0.5, 3.0] };
    model.scaling = Scaling { bounded: true, ranges: vec![(-8.0, 0.0)] };
    assert_gives(&model, &[2.0, 0.5], &[-0.75], &[-0.375, -4.5]);
}

#[test]
fn the_suggested_input_biases_the_cv_on_a_grid_that_it_cannot_leave() {
    let mut model = plain_model(2, tiny_network(Activation::Relu));
    model.scaling.bounded = true;
    let expected = "LOAD FILE=./LowLearner.so
ll: LOWLEARNER ARG=x0,x1 MODEL=my.model
metad: METAD ...
  ARG=ll.cv-0 SIGMA=0.05 HEIGHT=1.2 PACE=500 BIASFACTOR=10 TEMP=300
  GRID_MIN=-1.5 GRID_MAX=1.5 CALC_RCT
...
PRINT ARG=ll.cv-0,metad.* STRIDE=500 FILE=COLVAR.biased
";
    assert_eq!(model.plumed_input("my.model", None), expected);
}

#[test]
fn the_suggested_input_gives_each_sort_of_feature_by_its_keyword() {
    let action_for = |features: Vec<Feature>| {
        let model = Model { features, ..plain_model(2, tiny_network(Activation::Relu)) };
        model.plumed_input("m", None).lines().nth(1).unwrap().to_owned()
    };
    let listed = ["phi", "d.1", "d.2", "distance.9-2", "distance.9-5", "distance.2-5", "torsion.1-2-3-4"];
    assert_eq!(
        action_for(listed.map(Feature::new).into()),
        "ll: LOWLEARNER ARG=phi,d ATOMS=9,2,5 TORSIONS=1,2,3,4 MODEL=m"
    );
    let chosen = Feature { label: Some("phi-2".into()), ..Feature::new("torsion.5-6-7-9") };
    assert_eq!(
        action_for(vec![chosen, Feature::new("contact.2-9@0.75"), Feature::new("torsion.1-2-3-4")]),
        "ll: LOWLEARNER ATOMS=2,5-7,9 FEATURES=auto TORSIONS=1,2,3,4 MODEL=m"
    );
}
