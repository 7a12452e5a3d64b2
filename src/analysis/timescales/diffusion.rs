//! The diffusion tensor, from the steps between samples. Over a short step, no force or bias changes their size.
//!
//! The tensor has an entry for each two features: the mean product of their steps, over twice the time that a step
//! takes. That time is called the interval, and steps with about the same one form a pace. A pair is the rows at the
//! start and at the end of a step.

use super::basis::Basis;
use super::steps::Pace;
use crate::data::features::wrap;
use crate::data::samples::{Pair, Samples};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::column_products;
use nalgebra::DMatrix;

/// The growth is the mean squared step across two intervals, over that across one. Diffusion has this growth, and one
/// between the two limits below passes for it.
const DIFFUSIVE_GROWTH: f64 = 2.0;
const LEAST_GROWTH: f64 = 1.5;
const MOST_GROWTH: f64 = 2.5;
/// In each cell, the tensor of the whole run counts as this many more steps. That steadies a cell that has few.
const STEPS_OF_OVERALL_TENSOR: f64 = 10.0;

/// A row for each pair, with the change of each feature. An angle takes the shorter way round.
fn steps(samples: &Samples, pairs: &[Pair]) -> Matrix {
    Matrix::from_fn(pairs.len(), samples.features.len(), |pair, feature| {
        let [earlier, later] = pairs[pair];
        let change = samples.values[(later, feature)] - samples.values[(earlier, feature)];
        wrap(change, samples.features[feature].period)
    })
}

/// The tensor of the whole run.
pub fn mean_tensor(samples: &Samples, paces: &[Pace]) -> DMatrix<f64> {
    let mut sum = DMatrix::zeros(samples.features.len(), samples.features.len());
    for pace in paces {
        sum += column_products(&steps(samples, &pace.pairs)) / (2.0 * pace.interval);
    }
    let count: usize = paces.iter().map(|pace| pace.pairs.len()).sum();
    sum / count as f64
}

/// The tensor in each cell, from the steps that start there. The cells are the regions into which the basis divides the
/// samples. `overall` is the tensor of the whole run.
pub fn local_tensors(basis: &Basis, paces: &[Pace], overall: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
    let mut sums = vec![overall * STEPS_OF_OVERALL_TENSOR; basis.cells()];
    let mut counts = vec![STEPS_OF_OVERALL_TENSOR; basis.cells()];
    for pace in paces {
        for (&[earlier, _], step) in pace.pairs.iter().zip(steps(basis.samples, &pace.pairs).each_row()) {
            let cell = basis.at(earlier).cell;
            add_products(&mut sums[cell], 0.5 / pace.interval, step);
            counts[cell] += 1.0;
        }
    }
    sums.into_iter().zip(counts).map(|(sum, count)| sum / count).collect()
}

/// Adds the product of each two parts of a step, times a factor.
fn add_products(tensor: &mut DMatrix<f64>, factor: f64, step: &[f64]) {
    for (column, first) in step.iter().enumerate() {
        for (row, second) in step.iter().enumerate() {
            tensor[(row, column)] += factor * first * second;
        }
    }
}

/// Names the first feature whose steps do not grow with time as those of diffusion do. Its coefficient means nothing.
pub fn doubt_about_steps(samples: &Samples, pace: &Pace) -> Option<String> {
    let double_steps = pace.double_steps();
    let single_squares = column_products(&steps(samples, &pace.pairs)) / pace.pairs.len() as f64;
    let double_squares = column_products(&steps(samples, &double_steps)) / double_steps.len() as f64;
    for (index, feature) in samples.features.iter().enumerate() {
        let growth = double_squares[(index, index)] / single_squares[(index, index)];
        if !growth.is_finite() || (LEAST_GROWTH..MOST_GROWTH).contains(&growth) {
            continue;
        }
        let remedy = if growth > DIFFUSIVE_GROWTH {
            "it has inertia, so raise --stride"
        } else {
            "the samples are too far apart, so take them more often"
        };
        return Some(format!(
            "{} does not diffuse from sample to sample, since its squared step grows {growth:.1}-fold across two: {remedy}, or give --diffusion",
            feature.title()
        ));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::features::Feature;
    use crate::data::samples::successive_pairs;

    /// An angle that makes these steps again and again, one in each unit of time.
    fn walk(steps: &[f64]) -> Samples {
        let mut samples = Samples::new(vec![Feature::periodic("angle", 360.0)]).unwrap();
        let mut angle = 0.0;
        for step in steps.iter().cycle().take(402) {
            samples.push(&[wrap(angle, Some(360.0))], 0.0).unwrap();
            angle += step;
        }
        samples
    }

    fn pace(samples: &Samples) -> Pace {
        Pace { pairs: successive_pairs(&samples.sources), interval: 1.0 }
    }

    fn tensor(samples: &Samples) -> DMatrix<f64> {
        mean_tensor(samples, &[pace(samples)])
    }

    #[test]
    fn the_coefficient_is_half_the_squared_step_also_across_a_period() {
        assert_eq!(tensor(&walk(&[10.0]))[(0, 0)], 50.0);
    }

    #[test]
    fn steps_that_follow_or_undo_each_other_are_no_diffusion() {
        let doubt = |steps: &[f64]| doubt_about_steps(&walk(steps), &pace(&walk(steps)));
        assert_eq!(doubt(&[10.0, 10.0, -10.0, -10.0]), None);
        assert!(doubt(&[10.0]).unwrap().contains("4.0-fold across two: it has inertia"));
        assert!(doubt(&[10.0, -10.0]).unwrap().contains("0.0-fold across two: the samples are too far apart"));
    }
}
