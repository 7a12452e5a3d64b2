//! Each shortcut for large fits against a plain calculation, and where it must give way.

use super::kernel::log_densities;
use super::landmarks::farthest_first;
use crate::data::samples::{Points, Samples};
use crate::development::test_data::{double_well, samples_of};
use crate::support::numerics::random::Generator;
use crate::support::numerics::simd::squared_distance;
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::{bounds, largest, log_sum};
use crate::support::progress::Progress;
use crate::{Model, Options};
use rand::{Rng, SeedableRng};
use std::sync::Mutex;

/// A stage that a fit reported, and how much work it had.
struct Stage {
    name: &'static str,
    size: Option<usize>,
}

/// Notes the stages of a fit, which show whether it took a shortcut.
#[derive(Default)]
struct Recorder {
    stages: Mutex<Vec<Stage>>,
}

impl Progress for Recorder {
    fn start(&self, name: &'static str, size: Option<usize>) {
        self.stages.lock().unwrap().push(Stage { name, size });
    }

    fn advance(&self, _steps: usize) {}
}

fn fit(samples: &Samples, options: &str) -> (Model, Vec<Stage>) {
    let recorder = Recorder::default();
    let model = super::fit(samples, &Options::parse(options).given, None, &recorder).unwrap();
    (model, recorder.stages.into_inner().unwrap())
}

/// Three clouds in `width` dimensions, `gap` apart. The last has one sample in a hundred, and the log-weight `rare`.
fn clouds(count: usize, width: usize, gap: f64, rare: f64) -> Samples {
    let mut generator = Generator::seed_from_u64(3);
    let row = |index: usize| {
        let cloud = if index % 100 == 7 { 2 } else { index % 2 };
        let mut point = Vec::from_iter((1..=width).map(|axis| generator.random_range(-1.0..1.0) / axis as f64));
        point[0] += gap * cloud as f64;
        (point, generator.random::<f64>() + if cloud == 2 { rare } else { 0.0 })
    };
    samples_of(width, (0..count).map(row))
}

#[test]
fn a_kernel_of_low_rank_gives_the_dense_spectrum_or_gives_way() {
    for (rare, options, is_dense) in [
        (0.0, "epsilon=3", false),
        (-12.0, "epsilon=3", false),
        (-5.0, "epsilon=3 reweighting=approx alpha=1", false),
        (-30.0, "epsilon=0.7", true),
    ] {
        // Listing every sample three times leaves the spectrum as it is, and only the long list takes the shortcut.
        let samples = clouds(1400, 12, 2.0, rare);
        let tripled = samples.select(&Vec::from_iter((0..4200).map(|row| row % 1400)));
        let options = format!("{options} landmarks=all scale=none");
        let (dense, _) = fit(&samples, &options);
        let (quick, stages) = fit(&tripled, &format!("{options} threads=2"));
        assert_eq!(stages.iter().any(|stage| stage.name.contains("whole kernel")), is_dense, "{options}");
        let expected = &dense.summary.diagnostics.eigenvalues;
        let found = &quick.summary.diagnostics.eigenvalues;
        assert!(expected.iter().zip(found).all(|(a, b)| (a - b).abs() < 3e-7), "{options}: {expected:?} {found:?}");
        let expected = with_threads(None, || Ok(dense.project(&samples.values))).unwrap();
        let found = with_threads(None, || Ok(quick.project(&samples.values))).unwrap();
        for cv in 0..2 {
            let (low, high) = bounds(expected.column(cv));
            assert!(expected.column(cv).iter().zip(found.column(cv)).all(|(a, b)| (a - b).abs() < 2e-5 * (high - low)));
        }
        let (on_one_thread, _) = fit(&tripled, &format!("{options} threads=1"));
        assert_eq!(on_one_thread.mapping, quick.mapping);
    }
}

#[test]
fn screened_samples_give_the_range_of_all() {
    let samples = clouds(20_000, 6, 1.5, -4.0);
    for (options, is_screened) in [("epsilon=4", true), ("select=tempered epsilon=4", true), ("epsilon=0.1", false)] {
        let (model, stages) = fit(&samples, &format!("landmarks=1100 {options}"));
        let projected: usize =
            stages.iter().filter(|stage| stage.name.starts_with("proj")).filter_map(|stage| stage.size).sum();
        assert!(!is_screened || projected < 2000, "{options}: {projected}");
        let raw = with_threads(None, || Ok(model.project_raw(&samples.values))).unwrap();
        for (cv, &(low, high)) in model.scaling.ranges.iter().enumerate() {
            let (lowest, highest) = bounds(raw.column(cv));
            assert!((low - lowest).abs() + (high - highest).abs() < 1e-9 * (high - low), "{options}");
        }
    }
}

#[test]
fn densities_that_leave_out_far_groups_match_the_whole_sum() {
    // With the second weight, the light cloud owes most of its density to its neighbour.
    for (gap, rare) in [(9.0, 0.0), (5.0, -40.0), (1.0, 3.0)] {
        let samples = clouds(3000, 4, gap, rare);
        let points = Points::measure(&samples, false);
        let landmarks = Vec::from_iter((0..3000).step_by(7));
        let found = with_threads(None, || {
            let groups = farthest_first(&points, 12, 0.0, &()).membership;
            Ok(log_densities(&landmarks, &points, Some(&samples.log_weights), Some(&groups), 0.8, &()))
        });
        let heaviest = largest(&samples.log_weights);
        for (&landmark, found) in landmarks.iter().zip(found.unwrap()) {
            let terms = samples.values.each_row().zip(&samples.log_weights);
            let own = samples.values.row(landmark);
            let expected = log_sum(terms.map(|(row, weight)| weight - heaviest - squared_distance(row, own) / 0.8));
            assert!((found - expected).abs() < 1e-4, "{gap}: {found} for {expected}");
        }
    }
}

#[test]
fn many_samples_give_the_textbook_farthest_points() {
    let samples = double_well(90_000, 1);
    let cells = with_threads(None, || Ok(farthest_first(&Points::measure(&samples, false), 1600, 0.0, &()))).unwrap();
    let distance =
        |a: &[f64], b: usize| (a[0] - samples.values[(b, 0)]).powi(2) + (a[1] - samples.values[(b, 1)]).powi(2);
    let mut nearest = vec![f64::INFINITY; samples.count()];
    for &center in &cells.centers {
        let limit = nearest[center] + 1e-12;
        for (nearest, row) in nearest.iter_mut().zip(samples.values.each_row()) {
            assert!(*nearest <= limit);
            *nearest = nearest.min(distance(row, center));
        }
    }
    assert_eq!(cells.centers.len(), 1600);
    for ((row, &cell), nearest) in samples.values.each_row().zip(&cells.membership).zip(nearest) {
        assert!(distance(row, cells.centers[cell as usize]) <= nearest + 1e-12);
    }
}
