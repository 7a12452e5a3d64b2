//! Picks, from the span of many diffusion modes, the CVs that are most worth biasing.
//!
//! The leading modes follow the widest motion, which is often fast, and one periodic motion takes up two of them.
//! So the modes are first combined into those that change least along the trajectory, as in time-lagged independent
//! component analysis, and of these, ones that point in different directions are chosen.

use crate::data::samples::{Source, pairs_across_intervals};
use crate::learning::method::Training;
use crate::model::Mapping;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::modes::{Ridge, slowest_modes};
use crate::support::numerics::simd::{add_scaled, dot, scale, squared_distance};
use nalgebra::DMatrix;

/// The lag, in sampling intervals.
const LAG: usize = 2;
/// Every mode is taken to change by this share of the total variance, so that faint ones cannot win by chance.
const RIDGE: f64 = 2e-3;
const PAIRS_PER_MODE: usize = 10;
/// What each place further down the order costs a candidate.
const DISCOUNT: f64 = 0.85;

/// About the largest squared distance between landmarks, at which every mode is smooth across all the data.
///
/// A median would shrink while a run dwells in one basin. The modes would then be flat there, and no bias on them
/// could ever push the run out.
pub fn bandwidth(landmarks: &Matrix) -> f64 {
    let farthest_from = |point: &[f64]| {
        let distances = landmarks.each_row().map(|landmark| squared_distance(point, landmark));
        distances.zip(0..).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    // Two sweeps find a pair that is nearly the farthest apart, without trying all pairs.
    farthest_from(landmarks.row(farthest_from(landmarks.row(0)).1)).0
}

/// Replaces the outputs of `mapping` by `DIM` combinations of them, and gives those for all samples.
pub fn choose(training: &Training, mapping: &mut Mapping) -> Matrix {
    let mut outputs = mapping.project(training.points, training.progress);
    if let Some(mixing) = slowest_first(&outputs, training.sources) {
        mapping.mix(&mixing);
        outputs = outputs.mix_columns(&mixing);
    }
    let chosen = independent(mapping, training.coordinates, training.options.dim);
    mapping.mix(&DMatrix::from_fn(chosen.len(), mapping.outputs(), |cv, mode| f64::from(chosen[cv] == mode)));
    Matrix::from_fn(outputs.rows(), chosen.len(), |sample, cv| outputs[(sample, chosen[cv])])
}

/// A row for each combination of the outputs, the slowest first. There are none if the run is too short to tell.
fn slowest_first(outputs: &Matrix, sources: &[Source]) -> Option<DMatrix<f64>> {
    let count = outputs.columns();
    let pairs = pairs_across_intervals(sources, LAG);
    if pairs.len() < PAIRS_PER_MODE * count {
        return None;
    }
    let changes = Matrix::from_fn(pairs.len(), count, |pair, output| {
        let [earlier, later] = pairs[pair];
        outputs[(later, output)] - outputs[(earlier, output)]
    });
    // Both are sums over the samples, and not means.
    let spread = covariance_matrix(outputs) * outputs.rows() as f64;
    let change = column_products(&changes);
    let modes = slowest_modes(&spread, &change, Ridge { spread: 0.0, change: RIDGE * spread.trace() });
    if modes.len() < count {
        return None;
    }
    // Each is scaled to the change 1, so that a slower one spans more.
    Some(DMatrix::from_fn(count, count, |rank, output| modes[rank].coefficients[output] / modes[rank].rate.sqrt()))
}

/// The first output, and then those whose gradients stand most across the gradients of the chosen ones.
fn independent(mapping: &Mapping, landmarks: &Matrix, dim: usize) -> Vec<usize> {
    let count = mapping.outputs();
    let (mut evaluator, mut outputs, mut gradients) =
        (mapping.evaluator(), vec![0.0; count], Matrix::zeros(count, landmarks.columns()));
    let mut chosen = vec![0];
    while chosen.len() < dim {
        // The small start leaves the choice to the order where there is no other direction.
        let mut scores = vec![1e-3; count];
        for landmark in landmarks.each_row() {
            evaluator.evaluate(landmark, &mut outputs, &mut gradients);
            gradients
                .each_row_mut()
                .for_each(|gradient| scale(gradient, (dot(gradient, gradient) + 1e-300).sqrt().recip()));
            for &mode in &chosen {
                let direction = gradients.row(mode).to_vec();
                let length = dot(&direction, &direction) + 1e-12;
                gradients
                    .each_row_mut()
                    .for_each(|gradient| add_scaled(gradient, -dot(gradient, &direction) / length, &direction));
            }
            scores.iter_mut().zip(gradients.each_row()).for_each(|(score, rest)| *score += dot(rest, rest));
        }
        let score = |mode: &usize| scores[*mode] * DISCOUNT.powi(*mode as i32);
        chosen.extend((0..count).filter(|mode| !chosen.contains(mode)).max_by(|a, b| score(a).total_cmp(&score(b))));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use crate::Options;
    use crate::development::test_data::{cvs, samples_of};
    use crate::fit;
    use crate::support::numerics::covariance::correlation;

    #[test]
    fn the_cvs_still_vary_in_a_basin_after_a_long_stay() {
        // A short excursion, and then nothing but thermal motion at the origin.
        let row = |index: i32| {
            let (time, excursion) = (f64::from(index), if index < 20 { 0.1 * f64::from(index) } else { 0.0 });
            (vec![0.1 * (1.3 * time).sin() + excursion, 0.1 * (2.1 * time).sin() + excursion.sin()], 0.0)
        };
        let samples = samples_of(2, (0..3000).map(row));
        let model = fit(&samples, &Options::parse("modes=slow landmarks=400"), None).unwrap();
        let jacobian = model.evaluator().evaluate(&[0.0, 0.0]).unwrap().jacobian.to_vec();
        // A straight line through the data would have a slope near 1.
        assert!(jacobian.iter().any(|slope| slope.abs() > 0.3), "{jacobian:?}");
    }

    #[test]
    fn a_narrow_slow_motion_beats_a_wide_fast_one_also_when_walkers_take_turns() {
        // Three walkers race round a ring, and drift slowly, out of phase, along its axis.
        let row = |index: i32| {
            let (angle, drift) =
                (f64::from(index) * 0.9, (f64::from(index / 3) / 40.0 + 2.1 * f64::from(index % 3)).sin());
            (vec![angle.cos(), angle.sin(), 0.5 * drift], 0.0)
        };
        let mut samples = samples_of(3, (0..900).map(row));
        samples.set_walkers(&Vec::from_iter((0..900).map(|index| index % 3)));
        let along_axis = |options: &str, cv| {
            let model = fit(&samples, &Options::parse(options), None).unwrap();
            correlation(&cvs(&model, &samples).column(cv), &samples.values.column(2), &[1.0; 900]).abs()
        };
        assert!(along_axis("modes=leading", 0).max(along_axis("modes=leading", 1)) < 0.3);
        assert!(along_axis("modes=slow", 0) > 0.95 && along_axis("modes=slow", 1) < 0.3);
    }
}
