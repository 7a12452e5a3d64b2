//! For overdamped motion with the diffusion tensor D, the slowest rates are the lowest stationary values of
//! `<grad f . D grad f> / <f^2>`. Both averages are over the weighted samples, so no time lag enters, and a biased run
//! serves better than an unbiased one because it covers the barriers.

use super::basis::{Basis, SAMPLES_IN_CELL};
use super::diffusion::{doubt_about_steps, local_tensors, mean_tensor};
use crate::analysis::states::Run;
use crate::data::samples::successive_pairs;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, weighted_covariance_matrix};
use crate::support::numerics::modes::{Mode, Ridge, slowest_modes};
use crate::support::numerics::simd::dot;
use crate::support::numerics::weights::{bounds, kish, quantile};
use nalgebra::{DMatrix, DVector};

/// Cells cannot resolve a barrier in more dimensions.
const MAX_FEATURES: usize = 12;
const MOST_ROWS: usize = 200_000;
const MODES: usize = 3;
/// Fewer effective samples on its barrier give no time.
const FEWEST_ON_BARRIER: f64 = 20.0;

pub struct Relaxation {
    pub time: f64,
    /// It is relative, and leaves out that of the diffusion tensor.
    pub error: f64,
    pub doubt: Option<String>,
}

pub struct Timescales {
    /// The slowest first.
    pub relaxations: Vec<Relaxation>,
    /// The diagonal of the tensor, averaged over the samples.
    pub diffusion: Vec<f64>,
    pub doubt: Option<String>,
}

/// What the two averages are taken with.
struct Averages<'a> {
    basis: Basis<'a>,
    /// One for each cell.
    tensors: Vec<DMatrix<f64>>,
    rows: Vec<usize>,
    /// Those of `rows`, which add up to 1.
    weights: Vec<f64>,
}

impl Timescales {
    /// `given` has a diffusion coefficient for each feature. Runs on the current thread pool.
    pub fn estimate(run: Run, times: &[f64], given: Option<&[f64]>) -> Result<Self> {
        let (samples, width) = (run.samples, run.samples.features.len());
        if width > MAX_FEATURES {
            fail!(
                Usage,
                "timescales take up to {MAX_FEATURES} features, not {width}; name those that lowlearner rank selects in --arg"
            );
        }
        let (pairs, fewest) = (successive_pairs(&samples.sources), 10 * SAMPLES_IN_CELL.1);
        if pairs.len() < fewest {
            fail!(Data, "timescales need {fewest} samples or more in the order of time; sample for longer");
        }
        let interval = quantile(&Vec::from_iter(pairs.iter().map(|pair| times[pair[1]] - times[pair[0]])), 0.5);
        if given.is_none() && interval <= 0.0 {
            fail!(Data, "the time does not run on from row to row; give --diffusion");
        }
        let overall = match given {
            Some(diagonal) => DMatrix::from_diagonal(&DVector::from_row_slice(diagonal)),
            None => mean_tensor(samples, &pairs, interval),
        };
        let diffusion = overall.diagonal().as_slice().to_vec();
        let basis = Basis::cover(samples, &diffusion);
        if basis.cells() < 2 {
            fail!(Data, "the features hardly vary; choose others");
        }
        let (tensors, doubt) = match given {
            Some(_) => (vec![overall; basis.cells()], None),
            None => (local_tensors(&basis, &pairs, interval, &overall), doubt_about_steps(samples, &overall, interval)),
        };
        let weights = run.counted_weights();
        let rows = Vec::from_iter(
            (0..samples.count()).step_by(samples.count().div_ceil(MOST_ROWS)).filter(|&row| weights[row] > 0.0),
        );
        let total: f64 = rows.iter().map(|&row| weights[row]).sum();
        let mut averages =
            Averages { basis, tensors, weights: rows.iter().map(|&row| weights[row] / total).collect(), rows };
        let rough = Vec::from_iter(averages.modes().into_iter().map(|mode| (averages.along(&mode).0, mode)));
        rough.into_iter().for_each(|(values, mode)| averages.basis.sharpen(mode.coefficients, &values));
        let relaxations = averages.modes().iter().map(|mode| averages.assess(run, mode)).collect();
        Ok(Self { relaxations, diffusion, doubt })
    }
}

impl Averages<'_> {
    fn modes(&self) -> Vec<Mode> {
        let root = |tensor: &DMatrix<f64>| {
            let eigen = tensor.clone().symmetric_eigen();
            DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.max(0.0).sqrt()))
                * eigen.eigenvectors.transpose()
        };
        let (roots, count) = (Vec::from_iter(self.tensors.iter().map(root)), self.basis.count());
        let (mut values, mut dissipation) = (Matrix::zeros(0, count), DMatrix::zeros(count, count));
        for (rows, weights) in self.rows.chunks(1024).zip(self.weights.chunks(1024)) {
            let mut slopes = Matrix::zeros(0, count);
            for (&row, weight) in rows.iter().zip(weights) {
                let functions = self.basis.at(row);
                slopes.extend((&roots[functions.cell] * functions.gradients * weight.sqrt()).transpose().as_slice());
                values.extend(&functions.values);
            }
            dissipation += column_products(&slopes);
        }
        slowest_modes(&weighted_covariance_matrix(&values, &self.weights), &dissipation, Ridge::NONE)
            .into_iter()
            .take(MODES)
            .collect()
    }

    /// For each row, the value of a mode and its weighted part of the rate.
    fn along(&self, mode: &Mode) -> (Vec<f64>, Vec<f64>) {
        let at = |(&row, weight): (&usize, &f64)| {
            let functions = self.basis.at(row);
            let gradient = functions.gradients * &mode.coefficients;
            (
                dot(&functions.values, mode.coefficients.as_slice()),
                weight * gradient.dot(&(&self.tensors[functions.cell] * &gradient)),
            )
        };
        self.rows.iter().zip(&self.weights).map(at).unzip()
    }

    fn assess(&self, run: Run, mode: &Mode) -> Relaxation {
        let ((values, rates), timeline) = (self.along(mode), &run.ensemble.timeline);
        let (mean, mut influences) = (dot(&values, &self.weights), vec![0.0; run.samples.count()]);
        for (at, &row) in self.rows.iter().enumerate() {
            influences[row] = rates[at] / mode.rate - self.weights[at] * (values[at] - mean).powi(2);
        }
        let blocking = timeline.blocking(&influences);
        let error = blocking.error(timeline.sums(&influences, blocking.count).into_iter());
        // A mode can hide its step in a gap between the samples, and then seems as slow as it likes.
        let (low, high) = bounds(values.iter().copied());
        let is_halfway = |value: &f64| (value - (low + high) / 2.0).abs() < (high - low) / 6.0;
        let on_barrier = kish(&rates).min(values.iter().filter(|value| is_halfway(value)).count() as f64);
        let doubt = (on_barrier < FEWEST_ON_BARRIER || mode.rate <= 0.0 || blocking.drifts || error > 0.5).then(|| {
            format!("it rests on {on_barrier:.0} effective samples on its barrier, or has not settled; bias the barrier, or run for longer")
        });
        Relaxation { time: mode.rate.recip(), error, doubt }
    }
}
