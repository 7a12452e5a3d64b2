//! The slowest relaxation times at equilibrium, from a run that may be biased.
//!
//! For overdamped motion with the diffusion tensor D, the slowest rates are the lowest stationary values of
//! `<grad f . D grad f> / <f^2>`. Both averages are over the weighted samples, so no time lag enters. Here f is a
//! combination of soft cells, which cover the barriers as well as the basins because a biased run does.

use super::states::Run;
use crate::data::features::wrap;
use crate::data::samples::{Points, Preprocessing, Samples, lagged_pairs, origins};
use crate::learning::landmarks::farthest_first;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::modes::{Mode, products, slowest_modes, weighted_moments};
use crate::support::numerics::simd::{add_scaled, dot, softmax, squared_distance};
use crate::support::numerics::weights::{kish, quantile};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// Cells cannot resolve a barrier in more dimensions.
const MAX_FEATURES: usize = 12;
/// The most cells for each feature, and in all.
const CELLS: (usize, usize) = (60, 200);
/// The fewest samples in a cell, and for each cell on average.
const SAMPLES_IN_CELL: (usize, usize) = (10, 40);
const MOST_ROWS: usize = 200_000;
const MODES: usize = 3;
/// Fewer effective samples on its barrier give no time.
const FEWEST_ON_BARRIER: f64 = 20.0;
/// What the mean squared step across two samples may be, over that across one. It is 2 for diffusion.
const DIFFUSIVE: std::ops::Range<f64> = 1.5..2.5;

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

/// Functions that are near 1 in one cell each, and add up to 1.
struct Cells<'a> {
    samples: &'a Samples,
    preprocessing: Preprocessing,
    centers: Matrix,
    bandwidth: f64,
}

fn steps(samples: &Samples, pairs: &[[usize; 2]]) -> Matrix {
    Matrix::from_fn(pairs.len(), samples.features.len(), |pair, feature| {
        let [before, after] = pairs[pair].map(|row| samples.values[(row, feature)]);
        wrap(after - before, samples.features[feature].period)
    })
}

impl<'a> Cells<'a> {
    /// The cells are round in units of how fast each feature diffuses.
    fn cover(samples: &'a Samples, diffusion: &[f64]) -> Self {
        let factor = |at: usize| samples.features[at].period.map_or(1.0, |period| period / TAU) / diffusion[at].sqrt();
        let factors = origins(&samples.features).map(|at| if diffusion[at] > 0.0 { factor(at) } else { 0.0 }).collect();
        let preprocessing = Preprocessing { factors, ..Points::measure(samples, false).preprocessing };
        let points = Points::new(&samples.features, &samples.values, &preprocessing);
        let count = (CELLS.0 * diffusion.len()).min(CELLS.1).min(samples.count() / SAMPLES_IN_CELL.1);
        let cells = farthest_first(&points, count, 0.0, &());
        let mut members = vec![0; cells.centers.len()];
        cells.membership.iter().for_each(|&cell| members[cell as usize] += 1);
        let kept = cells.centers.iter().zip(members).filter(|cell| cell.1 >= SAMPLES_IN_CELL.0).map(|cell| *cell.0);
        let centers = points.gather(Vec::from_iter(kept).into_iter());
        Self { samples, preprocessing, centers, bandwidth: 1.5 * cells.radius.powi(2) }
    }

    /// The value of each function at a row, and a column of its derivatives with respect to the features.
    fn at(&self, row: usize) -> (Vec<f64>, DMatrix<f64>) {
        let (features, width) = (&self.samples.features, self.preprocessing.width());
        let (mut expanded, mut point, mut mean) = (vec![0.0; width], vec![0.0; width], vec![0.0; width]);
        self.preprocessing.apply(features, self.samples.values.row(row), &mut expanded, &mut point);
        let mut values =
            Vec::from_iter(self.centers.each_row().map(|center| -squared_distance(center, &point) / self.bandwidth));
        softmax(&mut values);
        self.centers.each_row().zip(&values).for_each(|(center, &value)| add_scaled(&mut mean, value, center));
        let mut gradients = DMatrix::zeros(features.len(), values.len());
        for ((center, value), gradient) in
            self.centers.each_row().zip(&values).zip(gradients.as_mut_slice().chunks_mut(features.len()))
        {
            point
                .iter_mut()
                .zip(center)
                .zip(&mean)
                .for_each(|((slope, center), mean)| *slope = 2.0 * value * (center - mean) / self.bandwidth);
            self.preprocessing.pull_back(features, &expanded, &point, gradient);
        }
        (values, gradients)
    }
}

fn main_cell(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// The tensor in each cell, from the steps that start there. That of the whole run counts as a few more steps.
fn local_tensors(cells: &Cells, pairs: &[[usize; 2]], interval: f64, overall: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
    const PRIOR: f64 = 10.0;
    let mut sums = vec![(overall * PRIOR, PRIOR); cells.centers.rows()];
    for (pair, step) in pairs.iter().zip(steps(cells.samples, pairs).each_row()) {
        let ((sum, count), step) = (&mut sums[main_cell(&cells.at(pair[0]).0)], DVector::from_row_slice(step));
        sum.ger(0.5 / interval, &step, &step, 1.0);
        *count += 1.0;
    }
    sums.into_iter().map(|(sum, count)| sum / count).collect()
}

fn doubt_about_steps(samples: &Samples, overall: &DMatrix<f64>, interval: f64) -> Option<String> {
    let longer = steps(samples, &lagged_pairs(&samples.sources, 2));
    let growths =
        products(&longer).diagonal().component_div(&overall.diagonal()) / (2.0 * interval * longer.rows() as f64);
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
        let (pairs, fewest) = (lagged_pairs(&samples.sources, 1), 10 * SAMPLES_IN_CELL.1);
        if pairs.len() < fewest {
            fail!(Data, "timescales need {fewest} samples or more in the order of time; sample for longer");
        }
        let interval = quantile(&Vec::from_iter(pairs.iter().map(|pair| times[pair[1]] - times[pair[0]])), 0.5);
        if given.is_none() && interval <= 0.0 {
            fail!(Data, "the time does not run on from row to row; give --diffusion");
        }
        let overall = match given {
            Some(diagonal) => DMatrix::from_diagonal(&DVector::from_row_slice(diagonal)),
            None => products(&steps(samples, &pairs)) / (2.0 * interval * pairs.len() as f64),
        };
        let diffusion = overall.diagonal().as_slice().to_vec();
        let cells = Cells::cover(samples, &diffusion);
        if cells.centers.rows() < 2 {
            fail!(Data, "the features hardly vary; choose others");
        }
        let (tensors, doubt) = match given {
            Some(_) => (vec![overall; cells.centers.rows()], None),
            None => (local_tensors(&cells, &pairs, interval, &overall), doubt_about_steps(samples, &overall, interval)),
        };
        let weights = run.counted_weights();
        let rows = Vec::from_iter(
            (0..samples.count()).step_by(samples.count().div_ceil(MOST_ROWS)).filter(|&row| weights[row] > 0.0),
        );
        let modes = solve(&cells, &tensors, &rows, &weights);
        let relaxations =
            modes.iter().take(MODES).map(|mode| assess(run, &cells, &tensors, &rows, &weights, mode)).collect();
        Ok(Self { relaxations, diffusion, doubt })
    }
}

fn solve(cells: &Cells, tensors: &[DMatrix<f64>], rows: &[usize], weights: &[f64]) -> Vec<Mode> {
    let (count, total) = (cells.centers.rows(), rows.iter().map(|&row| weights[row]).sum::<f64>());
    let root = |tensor: &DMatrix<f64>| {
        let eigen = tensor.clone().symmetric_eigen();
        DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.max(0.0).sqrt())) * eigen.eigenvectors.transpose()
    };
    let roots = Vec::from_iter(tensors.iter().map(root));
    let (mut values, mut dissipation) = (Matrix::zeros(0, count), DMatrix::zeros(count, count));
    for block in rows.chunks(1024) {
        let mut slopes = Matrix::zeros(0, count);
        for &row in block {
            let (of_row, gradients) = cells.at(row);
            slopes.extend(
                (&roots[main_cell(&of_row)] * gradients * (weights[row] / total).sqrt()).transpose().as_slice(),
            );
            values.extend(&of_row);
        }
        dissipation += products(&slopes);
    }
    slowest_modes(&weighted_moments(&values, &Vec::from_iter(rows.iter().map(|&row| weights[row]))), &dissipation)
}

fn assess(
    run: Run,
    cells: &Cells,
    tensors: &[DMatrix<f64>],
    rows: &[usize],
    weights: &[f64],
    mode: &Mode,
) -> Relaxation {
    let (mut values, mut dissipations) = (vec![0.0; weights.len()], vec![0.0; weights.len()]);
    for &row in rows {
        let (of_row, gradients) = cells.at(row);
        let gradient = gradients * &mode.coefficients;
        values[row] = dot(&of_row, mode.coefficients.as_slice());
        dissipations[row] = weights[row] * gradient.dot(&(&tensors[main_cell(&of_row)] * &gradient));
    }
    let total: f64 = rows.iter().map(|&row| weights[row]).sum();
    let (mean, mut influences) = (dot(&values, weights) / total, vec![0.0; weights.len()]);
    for &row in rows {
        influences[row] = (dissipations[row] / mode.rate - weights[row] * (values[row] - mean).powi(2)) / total;
    }
    let blocking = run.ensemble.timeline.blocking(&influences);
    let (error, on_barrier) =
        (blocking.error(run.ensemble.timeline.sums(&influences, blocking.count).into_iter()), kish(&dissipations));
    let doubt = (on_barrier < FEWEST_ON_BARRIER || mode.rate <= 0.0 || blocking.drifts || error > 0.5).then(|| {
        format!("it rests on {on_barrier:.0} effective samples on its barrier, or has not settled; bias the barrier, or run for longer")
    });
    Relaxation { time: mode.rate.recip(), error, doubt }
}
