//! Picks, from the span of many diffusion modes, the CVs that are most worth biasing.
//!
//! The modes are the outputs of a diffusion map. The leading ones follow the widest motion, which is often fast, and
//! one periodic motion takes up two of them. So the modes are first combined into those that change least along the
//! trajectory, as in time-lagged independent component analysis. Of these, ones that point in different directions are
//! chosen. A mixing matrix has a row for each new output, with its coefficient for each old one.

use crate::data::samples::{Source, pairs_across_intervals};
use crate::learning::method::Training;
use crate::model::Mapping;
use crate::support::numerics::Matrix;
use crate::support::numerics::modes::diagonalize;
use crate::support::numerics::order::{descending, position_of_largest};
use crate::support::numerics::simd::{add_scaled, dot, scale};
use nalgebra::{DMatrix, DVector};

/// Changes are measured across this many sampling intervals.
const LAG: usize = 2;
/// Every mode is taken to change by this share of the total variance, so that faint ones cannot win by chance.
const RIDGE: f64 = 2e-3;
/// With fewer pairs of samples than this for each mode, the run is too short to tell what is slow.
const PAIRS_PER_MODE: usize = 10;
/// An output's score is multiplied by this for each place that it stands further down the order,
/// so slow ones are preferred.
const DISCOUNT: f64 = 0.85;
/// Every score starts at this, which leaves the choice to the order if no output has a new direction.
const BASE_SCORE: f64 = 1e-3;
/// This is added to the squared length of a gradient, so that nothing is divided by 0.
const GRADIENT_GUARD: f64 = 1e-300;
/// The same for what is left of a gradient of length 1, once other directions are taken out of it.
const DIRECTION_GUARD: f64 = 1e-12;

/// Replaces the outputs of `mapping` by `DIM` combinations of them, and gives those in a row for each sample.
pub fn choose(training: &Training, mapping: &mut Mapping) -> Matrix {
    let mut outputs = mapping.project(training.points, training.progress);
    if let Some(mixing) = slowest_first(&outputs, training.sources) {
        mapping.mix(&mixing);
        outputs = outputs.mix_columns(&mixing);
    }
    let chosen = independent_outputs(mapping, training.coordinates, training.options.dim);
    let mut selection = DMatrix::zeros(chosen.len(), mapping.outputs());
    for (cv, &output) in chosen.iter().enumerate() {
        selection[(cv, output)] = 1.0;
    }
    mapping.mix(&selection);
    outputs.select_columns(&chosen)
}

/// The mixing matrix that puts the slowest combination of the outputs first.
/// There is none if the run is too short to tell.
///
/// `outputs` has a row for each sample, and `sources` says when and by which walker each was taken.
fn slowest_first(outputs: &Matrix, sources: &[Source]) -> Option<DMatrix<f64>> {
    let count = outputs.columns();
    let pairs = pairs_across_intervals(sources, LAG);
    if pairs.len() < PAIRS_PER_MODE * count {
        return None;
    }
    let row = |sample: usize| DVector::from_column_slice(outputs.row(sample));
    let mean = (0..outputs.rows()).map(row).sum::<DVector<f64>>() / outputs.rows() as f64;
    // Both are sums of products over the samples, with an entry for each two outputs.
    let mut spread = DMatrix::zeros(count, count);
    for sample in 0..outputs.rows() {
        add_products(&mut spread, &(row(sample) - &mean));
    }
    let mut change = DMatrix::zeros(count, count);
    for [earlier, later] in pairs {
        add_products(&mut change, &(row(later) - row(earlier)));
    }
    change += DMatrix::identity(count, count) * (RIDGE * spread.trace());
    widest_per_change(spread, change)
}

/// Adds the product of each two entries of the vector to `sums`.
fn add_products(sums: &mut DMatrix<f64>, vector: &DVector<f64>) {
    sums.ger(1.0, vector, vector, 1.0);
}

/// A row of coefficients for each combination, by falling ratio of spread to change. Each has the change 1.
///
/// `numerics::modes` would drop outputs that depend on each other, as they do while a run dwells in one basin. Here
/// there must be as many combinations as outputs. The ridge keeps `change` invertible, so that is what is divided out.
fn widest_per_change(spread: DMatrix<f64>, change: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let count = spread.nrows();
    // In a basis whose change is the identity matrix, the combinations are the eigenvectors of the spread.
    let whitening = change.cholesky()?.l().try_inverse()?;
    let eigen = diagonalize(&whitening * spread * whitening.transpose())?;
    let order = descending(eigen.eigenvalues.as_slice());
    let combinations = whitening.transpose() * eigen.eigenvectors;
    Some(DMatrix::from_fn(count, count, |rank, output| combinations[(output, order[rank])]))
}

/// Chooses `dim` outputs, and gives their positions. It takes the first, and then each time the one whose gradient is
/// most nearly perpendicular to those of the chosen ones, with a preference for early outputs.
fn independent_outputs(mapping: &Mapping, landmarks: &Matrix, dim: usize) -> Vec<usize> {
    let mut chosen = vec![0];
    while chosen.len() < dim {
        let mut scores = novelties(mapping, landmarks, &chosen);
        for (output, score) in scores.iter_mut().enumerate() {
            *score = if chosen.contains(&output) { f64::NEG_INFINITY } else { *score * DISCOUNT.powi(output as i32) };
        }
        chosen.push(position_of_largest(&scores));
    }
    chosen
}

/// For each output, the share of its gradient that no `chosen` output points along, summed over the landmarks.
fn novelties(mapping: &Mapping, landmarks: &Matrix, chosen: &[usize]) -> Vec<f64> {
    let count = mapping.outputs();
    let mut evaluator = mapping.evaluator();
    let mut outputs = vec![0.0; count];
    let mut gradients = Matrix::zeros(count, landmarks.columns());
    let mut scores = vec![BASE_SCORE; count];
    for landmark in landmarks.each_row() {
        evaluator.evaluate(landmark, &mut outputs, &mut gradients);
        // Only the direction of a gradient counts.
        for gradient in gradients.each_row_mut() {
            let length = (dot(gradient, gradient) + GRADIENT_GUARD).sqrt();
            scale(gradient, length.recip());
        }
        for &output in chosen {
            remove_direction_of(output, &mut gradients);
        }
        for (score, rest) in scores.iter_mut().zip(gradients.each_row()) {
            *score += dot(rest, rest);
        }
    }
    scores
}

/// Takes out of every gradient the part that lies along the gradient of one output.
fn remove_direction_of(output: usize, gradients: &mut Matrix) {
    let direction = gradients.row(output).to_vec();
    let squared_length = dot(&direction, &direction) + DIRECTION_GUARD;
    for gradient in gradients.each_row_mut() {
        let share = dot(gradient, &direction) / squared_length;
        add_scaled(gradient, -share, &direction);
    }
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
            let time = f64::from(index);
            let excursion = if index < 20 { 0.1 * time } else { 0.0 };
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
            let angle = f64::from(index) * 0.9;
            let drift = (f64::from(index / 3) / 40.0 + 2.1 * f64::from(index % 3)).sin();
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
