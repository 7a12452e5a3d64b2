//! The functions that slow modes are combined from: soft cells, which are near 1 in one place each and add up to 1.

use crate::data::samples::{Points, Preprocessing, Samples, origins};
use crate::learning::landmarks::farthest_first;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, softmax, squared_distance};
use crate::support::numerics::weights::quantile;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// The most cells for each feature, and in all.
const CELLS: (usize, usize) = (60, 200);
/// The fewest samples in a cell, and for each cell on average.
pub const SAMPLES_IN_CELL: (usize, usize) = (10, 40);
/// In squared distances between cells. Narrower cells add up to a staircase where a ramp is needed.
const SOFTNESS: f64 = 3.0;
const CELLS_ALONG_MODE: usize = 12;

struct Cells {
    centers: Matrix,
    bandwidth: f64,
}

pub struct Basis<'a> {
    pub samples: &'a Samples,
    preprocessing: Preprocessing,
    cells: Cells,
    /// Combinations of those cells, each with cells along its values.
    along_modes: Vec<(DVector<f64>, Cells)>,
}

/// The functions at one row.
pub struct Functions {
    pub values: Vec<f64>,
    /// A column for each, with its derivatives with respect to the features.
    pub gradients: DMatrix<f64>,
    /// The cell that the row is in.
    pub cell: usize,
}

impl Cells {
    /// The value of each, and a row with its gradient.
    fn at(&self, point: &[f64]) -> (Vec<f64>, Matrix) {
        let logit = |center: &[f64]| -squared_distance(center, point) / self.bandwidth;
        let (mut values, mut mean) = (Vec::from_iter(self.centers.each_row().map(logit)), vec![0.0; point.len()]);
        softmax(&mut values);
        self.centers.each_row().zip(&values).for_each(|(center, &value)| add_scaled(&mut mean, value, center));
        let slope =
            |cell: usize, axis: usize| 2.0 * values[cell] * (self.centers[(cell, axis)] - mean[axis]) / self.bandwidth;
        let gradients = Matrix::from_fn(values.len(), point.len(), slope);
        (values, gradients)
    }
}

impl<'a> Basis<'a> {
    /// The cells are round in units of how fast each feature diffuses.
    pub fn cover(samples: &'a Samples, diffusion: &[f64]) -> Self {
        let factor = |at: usize| samples.features[at].period.map_or(1.0, |period| period / TAU) / diffusion[at].sqrt();
        let factors = origins(&samples.features).map(|at| if diffusion[at] > 0.0 { factor(at) } else { 0.0 }).collect();
        let preprocessing = Preprocessing { factors, ..Points::measure(samples, false).preprocessing };
        let points = Points::new(&samples.features, &samples.values, &preprocessing);
        let count = (CELLS.0 * diffusion.len()).min(CELLS.1).min(samples.count() / SAMPLES_IN_CELL.1);
        let found = farthest_first(&points, count, 0.0, &());
        let mut members = vec![0; found.centers.len()];
        found.membership.iter().for_each(|&cell| members[cell as usize] += 1);
        let kept = found.centers.iter().zip(members).filter(|cell| cell.1 >= SAMPLES_IN_CELL.0).map(|cell| *cell.0);
        let cells = Cells {
            centers: points.gather(Vec::from_iter(kept).into_iter()),
            bandwidth: SOFTNESS * found.radius.powi(2),
        };
        Self { samples, preprocessing, cells, along_modes: Vec::new() }
    }

    pub fn cells(&self) -> usize {
        self.cells.centers.rows()
    }

    pub fn count(&self) -> usize {
        self.cells() + CELLS_ALONG_MODE * self.along_modes.len()
    }

    /// Adds functions of a combination of the cells, given its `values` at the samples. With them a mode can be as steep
    /// on a high barrier, and as flat in a deep basin, as cells alone cannot make it.
    pub fn sharpen(&mut self, coefficients: DVector<f64>, values: &[f64]) {
        let (low, high) = (quantile(values, 0.005), quantile(values, 0.995));
        let spacing = ((high - low) / (CELLS_ALONG_MODE - 1) as f64).max(1e-6);
        let centers = Matrix::from_fn(CELLS_ALONG_MODE, 1, |cell, _| low + spacing * cell as f64);
        self.along_modes.push((coefficients, Cells { centers, bandwidth: SOFTNESS / 2.0 * spacing * spacing }));
    }

    pub fn at(&self, row: usize) -> Functions {
        let (features, count) = (&self.samples.features, self.cells());
        let [mut expanded, mut point] = [0, 1].map(|_| vec![0.0; self.preprocessing.width()]);
        self.preprocessing.apply(features, self.samples.values.row(row), &mut expanded, &mut point);
        let (mut values, by_coordinate) = self.cells.at(&point);
        let cell = (0..count).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
        let mut gradients = DMatrix::zeros(features.len(), self.count());
        for (slopes, gradient) in by_coordinate.each_row().zip(gradients.as_mut_slice().chunks_mut(features.len())) {
            self.preprocessing.pull_back(features, &expanded, slopes, gradient);
        }
        for (coefficients, cells) in &self.along_modes {
            let (along, slopes) =
                cells.at(&[coefficients.iter().zip(&values).map(|(factor, value)| factor * value).sum()]);
            let of_mode = gradients.columns(0, count) * coefficients;
            gradients.columns_mut(values.len(), along.len()).ger(
                1.0,
                &of_mode,
                &DVector::from_row_slice(slopes.values()),
                0.0,
            );
            values.extend(along);
        }
        Functions { values, gradients, cell }
    }
}
