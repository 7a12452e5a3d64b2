//! Routes on a surface whose free energy is known: wells of depth 10 kT at x = -1 and 1, and of 14 kT on a circle.

use super::coordinate::{Coordinate, Term};
use super::route::{Route, Wishes};
use super::start::FirstRun;
use crate::data::features::{Feature, ReactivePair};
use crate::data::samples::Samples;
use crate::simulation::atlas::{Atlas, MappedState, Portrait};
use crate::support::error::Result;
use crate::support::numerics::finite_differences::assert_gradient;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const POINTS: u32 = 150;
const CENTRES: [[f64; 2]; 4] = [[-1.0, 0.0], [1.0, 0.0], [-1.0, PI], [1.0, PI]];

fn free_energy(x: f64, angle: f64) -> f64 {
    10.0 * (x * x - 1.0).powi(2) + 14.0 * angle.sin().powi(2)
}

fn features() -> Vec<Feature> {
    vec![Feature::new("x"), Feature::periodic("angle", TAU)]
}

fn plan(start: [f64; 2], wishes: &Wishes) -> Result<Route> {
    plan_on(free_energy, start, wishes)
}

fn plan_on(surface: fn(f64, f64) -> f64, start: [f64; 2], wishes: &Wishes) -> Result<Route> {
    let (samples, atlas) = first_run(surface);
    Route::plan(&FirstRun { samples: &samples, model: None, atlas: &atlas }, &start, wishes, 1.0)
}

fn first_run(surface: fn(f64, f64) -> f64) -> (Samples, Atlas) {
    let mut samples = Samples::new(features()).unwrap();
    let mut states = Vec::new();
    for (number, centre) in CENTRES.into_iter().enumerate() {
        let portrait =
            Portrait { name: number.to_string(), means: centre.into(), spreads: vec![0.15; 2], bonds: vec![] };
        states.push(MappedState { portrait, rows: vec![], neighbours: vec![number ^ 1, number ^ 2], is_loose: false });
    }
    for point in 0..POINTS * POINTS {
        // This sequence covers the plane evenly, and no two points share a value.
        let x = 3.0 * (f64::from(point) * 0.754_877_666).fract() - 1.5;
        let angle = TAU * (f64::from(point) * 0.569_840_291).fract() - PI;
        states[usize::from(x > 0.0) + 2 * usize::from(angle.abs() > FRAC_PI_2)].rows.push(samples.count());
        samples.push(&[x, angle], -surface(x, angle)).unwrap();
    }
    let atlas = Atlas { states, weights: samples.log_weights.iter().map(|value| value.exp()).collect(), doubt: None };
    (samples, atlas)
}

#[test]
fn the_exits_have_their_heights_and_the_bias_ends_before_any_barrier() {
    let route = plan([-1.1, 0.1], &Wishes::default()).unwrap();
    let fill = &route.fill;
    assert_eq!(route.start, ["0"]);
    assert_eq!(Vec::from_iter(fill.exits.iter().map(|exit| exit.product.as_str())), ["1", "2"]);
    let heights = [0, 1].map(|exit| fill.exits[exit].height());
    assert!((heights[0] - 10.0).abs() < 0.3 && (heights[1] - 14.0).abs() < 0.3, "{heights:?}");
    assert!((fill.locate(&CENTRES[0]).bias - 5.6).abs() < 0.3);
    for across in [-0.3, 0.0, 0.3] {
        for on_barrier in [[-0.3, across], [0.0, across], [across - 1.0, FRAC_PI_2], [across - 1.0, -FRAC_PI_2]] {
            assert_eq!(fill.locate(&on_barrier).bias, 0.0);
        }
    }
    assert_eq!([[0.8, 0.0], [1.05, 0.0]].map(|values| fill.locate(&values).reached), [None, Some(0)]);
    assert_eq!([[-1.0, 3.1], [-1.0, -3.1]].map(|values| fill.locate(&values).reached), [Some(1); 2]);
}

#[test]
fn the_force_is_the_gradient_of_the_bias() {
    let fill = plan(CENTRES[0], &Wishes::default()).unwrap().fill;
    for step in 0..100 {
        let values = [-1.3 + 0.0103 * f64::from(step), 0.7 * f64::from(step).sin()];
        let mut gradient = [0.0; 2];
        assert_eq!(fill.energy(&values, &mut gradient), fill.locate(&values).bias);
        assert_gradient(&values, &gradient, |moved| fill.locate(moved).bias);
    }
}

#[test]
fn every_kind_of_term_has_its_slope() {
    let terms = vec![
        Term::Linear { feature: 0, factor: -0.7 },
        Term::Wave { feature: 1, period: 3.0, factors: [0.4, -1.3] },
        Term::Angle { feature: 1, period: 3.0, cut: 1.0 },
        Term::Length { pair: ReactivePair { feature: 2, cut: 0.17 }, sign: -1.0 },
    ];
    let coordinate = Coordinate { name: String::new(), terms };
    let values = [0.3, -0.8, 0.6];
    let mut gradient = [0.0; 3];
    coordinate.add_gradient(&values, 1.0, &mut gradient);
    assert_gradient(&values, &gradient, |moved| coordinate.value(moved));
}

#[test]
fn a_state_of_the_start_that_mixes_too_slowly_is_a_detour_without_a_bias() {
    let route = plan(CENTRES[0], &Wishes { barrier: None, products: vec![3, 4] }).unwrap();
    assert_eq!(route.start, ["0", "1"]);
    assert!((route.fill.level - 5.5).abs() < 0.4 && route.doubts.is_empty());
    for clear in [[0.0, 0.0], [1.1, 0.0]] {
        let location = route.fill.locate(&clear);
        assert_eq!((location.bias, location.reached, location.is_past_top), (0.0, None, false));
    }
    let beyond_detour = [1.0, 3.1];
    let exit = route.fill.locate(&beyond_detour).reached.unwrap();
    assert_eq!(route.product_at(&features(), &beyond_detour, exit), Some("3"));
}

#[test]
fn a_shoulder_is_part_of_the_start_and_is_doubted_as_a_product() {
    let terrace = |x: f64, angle: f64| free_energy(x.min(0.0), angle);
    let route = plan_on(terrace, CENTRES[0], &Wishes::default()).unwrap();
    assert!(route.start == ["0", "1"] && route.doubts.is_empty());
    let route = plan_on(terrace, CENTRES[0], &Wishes { barrier: None, products: vec![2] }).unwrap();
    assert!(route.doubts[0].starts_with("No barrier holds a run in '1'"));
}

#[test]
fn a_rare_product_beyond_another_needs_no_exit() {
    // The samples of the last state are moved to where the start outweighs them, but past the middle of the second.
    let (mut samples, mut atlas) = first_run(free_energy);
    atlas.states[3].rows.clear();
    let mut add = |state: usize, x: f64, log_weight: f64| {
        atlas.states[state].rows.push(samples.count());
        samples.push(&[x, 0.0], log_weight).unwrap();
        atlas.weights.push(log_weight.exp());
    };
    add(0, 1.6, -10.0);
    add(3, 1.55, -20.0);
    atlas.states[0].neighbours.push(3);
    let first = FirstRun { samples: &samples, model: None, atlas: &atlas };
    let route = Route::plan(&first, &CENTRES[0], &Wishes::default(), 1.0).unwrap();
    assert_eq!(Vec::from_iter(route.fill.exits.iter().map(|exit| exit.product.as_str())), ["1", "2"]);
}

#[test]
fn what_cannot_be_planned_is_explained() {
    let refusal = |start, barrier, products| plan(start, &Wishes { barrier, products }).err().unwrap().to_string();
    assert!(refusal([-4.0, 0.0], None, vec![]).contains("no known state; start"));
    assert!(refusal([-0.1, 0.0], None, vec![]).contains("on the barrier to 1"));
    assert!(refusal(CENTRES[0], Some(10.0), vec![]).contains("would put a bias on the lowest exit"));
    assert!(refusal(CENTRES[0], None, vec![1]).contains("lies in state 1"));
    assert!(refusal(CENTRES[0], None, vec![5]).contains("that run has 4"));
}
