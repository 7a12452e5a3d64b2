//! Finds the samples at the ends of each CV, without projecting all of them exactly.
//!
//! An output of a kernel map is a ratio of two sums of Gaussians, and a sketch replaces each by a sum over a few
//! landmarks. Its error is measured on all landmarks, and checked again on the samples that it lets through.

use super::kernel::PointCloud;
use crate::data::samples::Points;
use crate::model::{KernelMap, Mapping};
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::weights::{bounds, relative};
use crate::support::progress::Progress;
use nalgebra::DMatrix;
use rayon::prelude::*;

const PIVOTS: usize = 128;
const BLOCK: usize = 96;
/// Keeps the coefficients of the pivots small, so that rounding does not matter.
const RIDGE: f64 = 1e-8;
/// A sample is allowed this many times the largest error on the landmarks.
const SAFETY: f64 = 2.0;

/// Raw CVs at some samples, among which are the outermost of each CV.
pub struct Ends {
    pub samples: Vec<usize>,
    pub cvs: Matrix,
}

impl Ends {
    pub fn of_all(cvs: Matrix) -> Self {
        Self { samples: (0..cvs.rows()).collect(), cvs }
    }
}

/// Whether [`screen`] is likely to save time.
pub fn is_worth_screening(mapping: &Mapping, samples: usize) -> bool {
    let landmarks = if let Mapping::Kernel(map) = mapping { map.landmarks.rows() } else { 0 };
    landmarks > 8 * PIVOTS && samples > 8 * landmarks
}

/// Has the `count` highest and lowest samples of each output, or is nothing if the sketch fails its check.
/// Runs on the current thread pool.
pub fn screen(
    mapping: &Mapping,
    on_landmarks: &Matrix,
    points: &Points,
    count: usize,
    progress: &dyn Progress,
) -> Option<Ends> {
    let Mapping::Kernel(map) = mapping else { return None };
    let (sketch, dim) = (Sketch::new(map)?, mapping.outputs());
    let on_grid = sketch.estimate(map.landmarks.clone(), &mut Matrix::default());
    let margin = |cv: usize| {
        let errors = on_grid.each_row().zip(on_landmarks.each_row());
        SAFETY * bounds(errors.map(|(guess, exact)| (guess[cv] - exact[cv]).abs() / guess[dim])).1
    };
    let margins = Vec::from_iter((0..dim).map(margin));

    let ranges = blocks(points.count(), BLOCK).into_par_iter();
    let parts: Vec<_> =
        ranges.map_init(Matrix::default, |tile, range| sketch.estimate(points.gather(range), tile)).collect();
    let guesses = Vec::from_iter(parts.iter().flat_map(Matrix::each_row));
    let surely_reached = |(cv, sign): (usize, f64)| {
        let mut least = Vec::from_iter(guesses.iter().map(|guess| sign * guess[cv] - margins[cv] * guess[dim]));
        (cv, sign, *least.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a)).1)
    };
    let limits: Vec<_> =
        (0..dim).into_par_iter().flat_map_iter(|cv| [(cv, 1.0), (cv, -1.0)]).map(surely_reached).collect();
    let may_reach =
        |guess: &[f64]| limits.iter().any(|&(cv, sign, limit)| sign * guess[cv] + margins[cv] * guess[dim] >= limit);
    let samples = Vec::from_iter((0..guesses.len()).filter(|&sample| may_reach(guesses[sample])));

    let cvs = mapping.project_some(points, &samples, progress);
    let was_right = |(&sample, exact): (&usize, &[f64])| {
        (0..dim).all(|cv| (guesses[sample][cv] - exact[cv]).abs() <= margins[cv] * guesses[sample][dim] + 1e-12)
    };
    (samples.len() >= count && samples.iter().zip(cvs.each_row()).all(was_right)).then_some(Ends { samples, cvs })
}

struct Sketch {
    /// Scales coordinates to the bandwidth 1.
    factor: f64,
    pivots: PointCloud,
    /// A row for the numerator of each output, and a last one for their denominator.
    coefficients: Matrix,
}

impl Sketch {
    /// The sums are exact at the pivots.
    fn new(map: &KernelMap) -> Option<Self> {
        let (factor, count, dim) = (map.epsilon.sqrt().recip(), map.landmarks.rows(), map.coefficients.rows());
        let landmarks = PointCloud::new(map.landmarks.scaled(factor));
        let chosen = Vec::from_iter((0..PIVOTS).map(|pivot| pivot * count / PIVOTS));
        let (pivots, factors) = (landmarks.select(&chosen), relative(&map.log_factors));
        let terms = Matrix::from_fn(count, dim + 1, |landmark, sum| {
            factors[landmark] * if sum < dim { map.coefficients[(sum, landmark)] } else { 1.0 }
        });
        let mut kernel = Matrix::default();
        pivots.gaussians(0..PIVOTS, &landmarks, 0..count, &mut kernel);
        let sums = Matrix::product(kernel.view(), terms.view());
        let among = DMatrix::from_fn(PIVOTS, PIVOTS, |a, b| kernel[(a, chosen[b])] + RIDGE * f64::from(a == b));
        let solution = among.cholesky()?.solve(&DMatrix::from_row_slice(PIVOTS, dim + 1, sums.values()));
        Some(Self { factor, pivots, coefficients: Matrix::from(&solution.transpose()) })
    }

    /// For each point, its outputs and then how doubtful they are, which grows as the denominator shrinks.
    fn estimate(&self, points: Matrix, tile: &mut Matrix) -> Matrix {
        let (count, dim) = (points.rows(), self.coefficients.rows() - 1);
        self.pivots.gaussians(0..PIVOTS, &PointCloud::new(points.scaled(self.factor)), 0..count, tile);
        let mut sums = Matrix::zeros(dim + 1, count);
        vectorized!(for (sums, coefficients) in sums.each_row_mut().zip(self.coefficients.each_row()) {
            for (&coefficient, gaussians) in coefficients.iter().zip(tile.each_row()) {
                add_scaled(sums, coefficient, gaussians);
            }
        });
        Matrix::from_fn(count, dim + 1, |point, sum| match (sums[(dim, point)], sum < dim) {
            (denominator, true) if denominator > 1e-100 => sums[(sum, point)] / denominator,
            (_, true) => 0.0,
            (denominator, false) => denominator.max(1e-100).sqrt().recip(),
        })
    }
}
