//! A quick, rough version of a kernel map, which is the mapping that a diffusion map gives.
//!
//! An output of that map at a point x is a weighted mean over all landmarks l, and so a ratio of two sums of Gaussians:
//! `sum_l r_l c_l G(x, l) / sum_l r_l G(x, l)`. The r are reweighting factors, and the c are the output's coefficients.
//! G is the Gaussian `exp(-|x - l|^2 / epsilon)`, with the bandwidth `epsilon`.
//!
//! The sketch replaces each sum by one over a few landmarks, the pivots, with coefficients that make it exact there.

use super::kernel::PointCloud;
use crate::model::KernelMap;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::weights::relative;
use nalgebra::DMatrix;

pub const PIVOTS: usize = 128;
/// It is added to the diagonal of the equations for the coefficients,
/// and keeps them so small that rounding is harmless.
const RIDGE: f64 = 1e-8;
/// Where the denominator is smaller than this, the sketch knows nothing.
const SMALLEST_DENOMINATOR: f64 = 1e-100;

pub struct Sketch {
    /// The factor that scales coordinates to the bandwidth 1.
    to_unit_bandwidth: f64,
    pivots: PointCloud,
    /// A column for each pivot. It has a row for the numerator of each output, and a last one for their denominator.
    coefficients: Matrix,
}

/// What a sketch says of some points.
pub struct Estimates {
    /// A row of outputs for each point.
    pub outputs: Matrix,
    /// For each point, 1 over the root of its denominator. The error of its outputs is taken to grow in proportion.
    pub doubts: Vec<f64>,
}

impl Sketch {
    /// Takes evenly spaced landmarks of the map as pivots, and solves for their coefficients. Gives nothing if those
    /// equations cannot be solved.
    pub fn new(map: &KernelMap) -> Option<Self> {
        let to_unit_bandwidth = map.epsilon.sqrt().recip();
        let count = map.landmarks.rows();
        let landmarks = PointCloud::new(map.landmarks.scaled(to_unit_bandwidth));
        let chosen: Vec<usize> = (0..PIVOTS).map(|pivot| pivot * count / PIVOTS).collect();
        let pivots = landmarks.select(&chosen);
        let mut gaussians = Matrix::default();
        pivots.gaussians(0..PIVOTS, &landmarks, 0..count, &mut gaussians);
        let exact_sums = Matrix::product(gaussians.view(), prefactors(map).view());

        // The Gaussians among the pivots, times the coefficients, must give those sums.
        let among_pivots = DMatrix::from_fn(PIVOTS, PIVOTS, |row, column| {
            let ridge = if row == column { RIDGE } else { 0.0 };
            gaussians[(row, chosen[column])] + ridge
        });
        let wanted = DMatrix::from_row_slice(PIVOTS, exact_sums.columns(), exact_sums.values());
        let solution = among_pivots.cholesky()?.solve(&wanted);
        Some(Self { to_unit_bandwidth, pivots, coefficients: Matrix::from(&solution).transposed() })
    }

    /// Estimates the map's outputs at some `points`, which have a row of coordinates each. `gaussians` is work space.
    pub fn estimate(&self, points: &Matrix, gaussians: &mut Matrix) -> Estimates {
        let count = points.rows();
        let dim = self.coefficients.rows() - 1;
        let cloud = PointCloud::new(points.scaled(self.to_unit_bandwidth));
        self.pivots.gaussians(0..PIVOTS, &cloud, 0..count, gaussians);
        // This gets a row for each numerator and one for the denominator, with a column for each point.
        let mut sums = Matrix::zeros(dim + 1, count);
        vectorized!(for (sums, coefficients) in sums.each_row_mut().zip(self.coefficients.each_row()) {
            for (&coefficient, of_pivot) in coefficients.iter().zip(gaussians.each_row()) {
                add_scaled(sums, coefficient, of_pivot);
            }
        });
        let denominators = sums.row(dim);
        let outputs = Matrix::from_fn(count, dim, |point, output| {
            if denominators[point] > SMALLEST_DENOMINATOR { sums[(output, point)] / denominators[point] } else { 0.0 }
        });
        let doubts = denominators.iter().map(|value| value.max(SMALLEST_DENOMINATOR).sqrt().recip()).collect();
        Estimates { outputs, doubts }
    }
}

/// What each landmark's Gaussian is multiplied by in the exact sums: a row with `r c` for each output, and then `r`.
fn prefactors(map: &KernelMap) -> Matrix {
    let dim = map.coefficients.rows();
    let mut prefactors = Matrix::zeros(map.landmarks.rows(), dim + 1);
    for (landmark, factor) in relative(&map.log_factors).into_iter().enumerate() {
        for output in 0..dim {
            prefactors[(landmark, output)] = factor * map.coefficients[(output, landmark)];
        }
        prefactors[(landmark, dim)] = factor;
    }
    prefactors
}
