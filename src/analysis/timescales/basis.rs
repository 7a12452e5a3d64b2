//! The functions that slow modes are combined from: soft cells, which are near 1 in one place each and add up to 1.
//!
//! A cell is a Gaussian around its centre, divided by the sum of those of all cells. The first cells cover the samples
//! in coordinates, which are the features scaled by how fast they diffuse, with each angle as its sine and cosine.
//! Further cells may then be laid along a rough mode, which is a combination of the first ones.

use crate::data::samples::{Expansion, Points, Preprocessing, Samples, origins};
use crate::learning::landmarks::farthest_first;
use crate::support::numerics::Matrix;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::{add_scaled, softmax, squared_distance, vectorized};
use crate::support::numerics::weights::quantile;
use nalgebra::DMatrix;
use std::f64::consts::TAU;

const MOST_CELLS_PER_FEATURE: usize = 60;
const MOST_CELLS: usize = 200;
/// There are so few cells that each has this many samples on average.
pub const SAMPLES_PER_CELL: usize = 40;
/// A cell with fewer samples is dropped.
const FEWEST_SAMPLES_IN_CELL: usize = 10;
/// The bandwidth over the squared distance between cells. Narrower cells add up to a staircase where a ramp is needed.
const SOFTNESS: f64 = 3.0;
const SOFTNESS_ALONG_MODE: f64 = SOFTNESS / 2.0;
const CELLS_ALONG_MODE: usize = 12;
/// The cells along a mode span its values between these quantiles, so that stray samples do not stretch them.
const LOW_QUANTILE: f64 = 0.005;
const HIGH_QUANTILE: f64 = 0.995;
/// This keeps those cells apart even if the mode is constant. A mode has the variance 1.
const SMALLEST_SPACING: f64 = 1e-6;

struct Cells {
    /// A row for each cell.
    centers: Matrix,
    /// The squared distance at which a Gaussian has fallen by a factor of e.
    bandwidth: f64,
}

/// The cells at one point.
struct CellValues {
    values: Vec<f64>,
    /// A row for each cell, with its derivatives with respect to the point.
    gradients: Matrix,
}

struct CellsAlongMode {
    /// The mode, as a factor for each of the first cells.
    coefficients: Vec<f64>,
    /// Their centres are values of the mode.
    cells: Cells,
}

pub struct Basis<'a> {
    pub samples: &'a Samples,
    expansion: Expansion,
    /// It turns features into coordinates.
    preprocessing: Preprocessing,
    cells: Cells,
    along_modes: Vec<CellsAlongMode>,
}

/// The functions at one sample.
pub struct Functions {
    pub values: Vec<f64>,
    /// A column for each, with its derivatives with respect to the features.
    pub gradients: DMatrix<f64>,
    /// Which of the first cells the sample is in.
    pub cell: usize,
}

impl Cells {
    /// The value and the gradient of each cell at a point.
    fn at(&self, point: &[f64]) -> CellValues {
        let mut values = Vec::with_capacity(self.centers.rows());
        for center in self.centers.each_row() {
            values.push(-squared_distance(center, point) / self.bandwidth);
        }
        // This takes the exponentials, and divides them by their sum.
        softmax(&mut values);
        // A cell rises in the direction in which its centre lies from the mean of all centres, weighted by their
        // values.
        let mut mean_center = vec![0.0; point.len()];
        for (center, &value) in self.centers.each_row().zip(&values) {
            add_scaled(&mut mean_center, value, center);
        }
        let gradients = Matrix::from_fn(values.len(), point.len(), |cell, axis| {
            2.0 * values[cell] * (self.centers[(cell, axis)] - mean_center[axis]) / self.bandwidth
        });
        CellValues { values, gradients }
    }
}

impl<'a> Basis<'a> {
    /// Covers the samples with the first cells. `diffusion` has the diffusion coefficient of each feature.
    pub fn cover(samples: &'a Samples, diffusion: &[f64]) -> Self {
        // The coordinates are not standardized (`false`), since they are scaled by their diffusion instead.
        let mut preprocessing = Points::measure(samples, false).preprocessing;
        preprocessing.factors = factors_for_equal_diffusion(samples, diffusion);
        let points = Points::new(&samples.features, &samples.values, &preprocessing);
        let most_cells = MOST_CELLS.min(MOST_CELLS_PER_FEATURE * diffusion.len());
        // Each centre is the sample that is farthest from those before it. No least distance is asked for (0), and no
        // progress is shown (`&()`). The result has the nearest centre of each sample as `membership`, and a distance
        // that no two centres are within as `radius`.
        let found = farthest_first(&points, most_cells.min(samples.count() / SAMPLES_PER_CELL), 0.0, &());

        let mut samples_in_cell = vec![0; found.centers.len()];
        for &cell in &found.membership {
            samples_in_cell[cell as usize] += 1;
        }
        let mut rows_of_centers = Vec::new();
        for (&row, count) in found.centers.iter().zip(samples_in_cell) {
            if count >= FEWEST_SAMPLES_IN_CELL {
                rows_of_centers.push(row);
            }
        }
        let centers = points.gather(rows_of_centers.into_iter());
        let cells = Cells { centers, bandwidth: SOFTNESS * found.radius.powi(2) };
        let expansion = Expansion::of(&samples.features);
        Self { samples, expansion, preprocessing, cells, along_modes: Vec::new() }
    }

    /// The number of the first cells.
    pub fn cells(&self) -> usize {
        self.cells.centers.rows()
    }

    /// The number of all functions.
    pub fn count(&self) -> usize {
        self.cells() + CELLS_ALONG_MODE * self.along_modes.len()
    }

    /// Adds cells along a rough mode, given its coefficients and its values at the samples. With them a mode can be as
    /// steep on a high barrier, and as flat in a deep basin, as the first cells alone cannot make it.
    pub fn sharpen(&mut self, coefficients: &[f64], values: &[f64]) {
        let low = quantile(values, LOW_QUANTILE);
        let high = quantile(values, HIGH_QUANTILE);
        let spacing = ((high - low) / (CELLS_ALONG_MODE - 1) as f64).max(SMALLEST_SPACING);
        let centers = Matrix::from_fn(CELLS_ALONG_MODE, 1, |cell, _| low + spacing * cell as f64);
        let cells = Cells { centers, bandwidth: SOFTNESS_ALONG_MODE * spacing * spacing };
        self.along_modes.push(CellsAlongMode { coefficients: coefficients.to_vec(), cells });
    }

    /// The values and gradients of all functions at one sample: the first cells, and then those along each mode.
    pub fn at(&self, row: usize) -> Functions {
        let features = &self.samples.features;
        // The features with each angle as its sine and cosine, and the coordinates that are scaled from those.
        let mut expanded = vec![0.0; self.preprocessing.width()];
        let mut point = vec![0.0; self.preprocessing.width()];
        let mut by_expanded = vec![0.0; self.preprocessing.width()];
        vectorized!(self.expansion.expand(self.samples.values.row(row), &mut expanded));
        self.preprocessing.normalize(&expanded, &mut point);
        let CellValues { values, gradients: by_coordinates } = self.cells.at(&point);

        let mut gradients = DMatrix::zeros(features.len(), self.count());
        let columns = gradients.as_mut_slice().chunks_exact_mut(features.len());
        for (by_coordinate, by_feature) in by_coordinates.each_row().zip(columns) {
            // The chain rule turns a gradient with respect to the coordinates into one with respect to the features.
            self.preprocessing.pull_back(1.0, by_coordinate, &mut by_expanded);
            self.expansion.pull_back(&expanded, &by_expanded, by_feature);
        }
        let mut functions = Functions { cell: position_of_largest(&values), values, gradients };
        for along_mode in &self.along_modes {
            along_mode.append_to(&mut functions);
        }
        functions
    }
}

/// For each coordinate, the factor with which all diffuse equally fast. One that never moves gets 0.
fn factors_for_equal_diffusion(samples: &Samples, diffusion: &[f64]) -> Vec<f64> {
    let mut factors = Vec::new();
    // `origins` gives the feature that each coordinate comes from, and so an angle twice.
    for feature in origins(&samples.features) {
        // An angle goes round a circle whose circumference is its period.
        let radius = match samples.features[feature].period {
            Some(period) => period / TAU,
            None => 1.0,
        };
        factors.push(if diffusion[feature] > 0.0 { radius / diffusion[feature].sqrt() } else { 0.0 });
    }
    factors
}

impl CellsAlongMode {
    /// Appends the values of these cells to `functions`, and fills in their columns of the gradients. The first cells
    /// must be there already, since the mode is made of them.
    fn append_to(&self, functions: &mut Functions) {
        let mode_value = self.coefficients.iter().zip(&functions.values).map(|(factor, value)| factor * value).sum();
        let mode_gradient = functions.gradient_of_combination(&self.coefficients);
        let CellValues { values, gradients: slopes } = self.cells.at(&[mode_value]);
        // The chain rule: a cell's gradient is its slope along the mode, times the gradient of the mode.
        for (cell, slope) in slopes.values().iter().enumerate() {
            let column = functions.values.len() + cell;
            for (feature, derivative) in mode_gradient.iter().enumerate() {
                functions.gradients[(feature, column)] = slope * derivative;
            }
        }
        functions.values.extend(values);
    }
}

impl Functions {
    /// The gradient of a sum of the leading functions, each times its coefficient.
    pub fn gradient_of_combination(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.gradients.nrows()];
        let columns = self.gradients.as_slice().chunks_exact(sums.len());
        for (gradient, coefficient) in columns.zip(coefficients) {
            for (sum, derivative) in sums.iter_mut().zip(gradient) {
                *sum += derivative * coefficient;
            }
        }
        sums
    }
}
