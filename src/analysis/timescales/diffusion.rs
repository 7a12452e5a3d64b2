//! The diffusion tensor, from the steps between samples. Over a short step, no force or bias changes their size.

use super::basis::Basis;
use crate::data::features::wrap;
use crate::data::samples::{Samples, lagged_pairs};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::column_products;
use nalgebra::{DMatrix, DVector};

/// What the mean squared step across two samples may be, over that across one. It is 2 for diffusion.
const DIFFUSIVE: std::ops::Range<f64> = 1.5..2.5;

fn steps(samples: &Samples, pairs: &[[usize; 2]]) -> Matrix {
    Matrix::from_fn(pairs.len(), samples.features.len(), |pair, feature| {
        let [before, after] = pairs[pair].map(|row| samples.values[(row, feature)]);
        wrap(after - before, samples.features[feature].period)
    })
}

/// `interval` is the time between the two of a pair.
pub fn mean_tensor(samples: &Samples, pairs: &[[usize; 2]], interval: f64) -> DMatrix<f64> {
    column_products(&steps(samples, pairs)) / (2.0 * interval * pairs.len() as f64)
}

/// The tensor in each cell, from the steps that start there. That of the whole run counts as a few more steps.
pub fn local_tensors(basis: &Basis, pairs: &[[usize; 2]], interval: f64, overall: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
    const PRIOR: f64 = 10.0;
    let mut sums = vec![(overall * PRIOR, PRIOR); basis.cells()];
    for (pair, step) in pairs.iter().zip(steps(basis.samples, pairs).each_row()) {
        let ((sum, count), step) = (&mut sums[basis.at(pair[0]).cell], DVector::from_row_slice(step));
        sum.ger(0.5 / interval, &step, &step, 1.0);
        *count += 1.0;
    }
    sums.into_iter().map(|(sum, count)| sum / count).collect()
}

pub fn doubt_about_steps(samples: &Samples, overall: &DMatrix<f64>, interval: f64) -> Option<String> {
    let longer = steps(samples, &lagged_pairs(&samples.sources, 2.0 * interval));
    let growths = column_products(&longer).diagonal().component_div(&overall.diagonal())
        / (2.0 * interval * longer.rows() as f64);
    let (feature, growth) =
        samples.features.iter().zip(&growths).find(|(_, growth)| growth.is_finite() && !DIFFUSIVE.contains(growth))?;
    let remedy = if *growth > 2.0 {
        "it has inertia, so raise --stride"
    } else {
        "the samples are too far apart, so take them more often"
    };
    Some(format!(
        "{} does not diffuse from sample to sample, since its squared step grows {growth:.1}-fold across two: {remedy}, or give --diffusion",
        feature.title()
    ))
}
