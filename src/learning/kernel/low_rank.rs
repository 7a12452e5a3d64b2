//! A wide Gaussian kernel G as a Cholesky factor L, made exact on a few vectors, which measures its error on others.
//!
//! With the remainder `E = G - L'L` and a projector P onto those vectors, this is `G - (1 - P)' E (1 - P)`.

use super::cholesky::CholeskyFactor;
use super::{Kernel, PointCloud, single_pass};
use crate::support::numerics::simd::{add_scaled, dot, scale, sum, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;

/// If the diagonal of the remainder is larger on average, the kernel is too narrow for a correction to mend it.
const LARGEST_REMAINDER: f64 = 0.03;
/// This many rows of the remainder are computed exactly, mostly where it is largest.
const PROBES: usize = 96;
/// Any row is allowed this many times the largest error among those.
const SAFETY: f64 = 2.0;
/// The rounding error of an entry of `L'L`.
const ROUNDING: f64 = 1e-15;

pub struct LowRankKernel {
    points: Matrix,
    factor: CholeskyFactor,
    /// The landmarks that are probed, and their rows of E.
    probes: Vec<usize>,
    probed: Matrix,
    correction: Option<Correction>,
}

/// A row for each vector on which the kernel is exact. `P = vectors' duals`.
struct Correction {
    vectors: Matrix,
    duals: Matrix,
    /// `vectors E`.
    remainders: Matrix,
    /// The correction is `halves' duals + duals' halves`.
    halves: Matrix,
}

/// Cautious estimates of the error of the product of a vector with the kernel.
pub struct ErrorBounds {
    pub of_entries: Vec<f64>,
    /// Of its product with the vector again.
    pub of_square: f64,
}

impl LowRankKernel {
    /// Gives nothing if the kernel is too narrow.
    pub fn new(landmarks: &Matrix, epsilon: f64) -> Option<Self> {
        let points = landmarks.scaled(epsilon.sqrt().recip());
        // The factor may cost a part of what one exact product does.
        let (max_rank, cloud) = ((landmarks.rows() / 64).clamp(192, 320), PointCloud::new(points.clone()));
        let factor = CholeskyFactor::new(&cloud, max_rank);
        (sum(&factor.remainders) < LARGEST_REMAINDER * points.rows() as f64).then_some(())?;
        let mut probes = Vec::from_iter(0..points.rows());
        probes.select_nth_unstable_by(PROBES / 3, |&a, &b| factor.remainders[b].total_cmp(&factor.remainders[a]));
        probes.truncate(PROBES / 3);
        probes.extend(factor.draw(PROBES - probes.len()));
        let probed = factor.remainder_rows(&cloud, &probes);
        Some(Self { points, factor, probes, probed, correction: None })
    }

    /// Estimates the largest eigenvalue of `diag(scales) E diag(scales)`, from each probed row and its length.
    pub fn largest_remainder(&self, scales: &[f64]) -> f64 {
        let estimate = |(row, &probe): (&[f64], &usize)| {
            let square: f64 = row.iter().zip(scales).map(|(entry, scale)| (entry * scale).powi(2)).sum();
            square / (self.factor.remainders[probe] + 100.0 * ROUNDING)
        };
        self.probed.each_row().zip(&self.probes).map(estimate).fold(0.0, f64::max)
    }

    /// Makes the kernel exact on the rows of `wanted`, which should be smooth functions times the positive `weights`.
    pub fn correct(&mut self, wanted: &Matrix, weights: &[f64]) {
        let (vectors, duals) = orthonormalize(wanted, weights);
        let mut remainders = single_pass::multiply(&self.points, &vectors);
        vectorized!(add_scaled(remainders.values_mut(), -1.0, self.factor.multiply(&vectors).values()));
        let (within, mut halves) = (overlaps(&remainders, &vectors), remainders.clone());
        f64::gemm(halves.view_mut(), Accum::Add, within.view(), duals.view(), -0.5);
        self.correction = Some(Correction { vectors, duals, remainders, halves });
    }

    /// For each row of `vectors`. They leave out the rounding of single precision, which the dense kernel has too.
    pub fn error_bounds(&self, vectors: &Matrix) -> Vec<ErrorBounds> {
        let (mut outside, mut known) = (vectors.clone(), Matrix::zeros(vectors.rows(), vectors.columns()));
        if let Some(correction) = &self.correction {
            let inside = overlaps(vectors, &correction.duals);
            f64::gemm(outside.view_mut(), Accum::Add, inside.view(), correction.vectors.view(), -1.0);
            known = Matrix::product(overlaps(&outside, &correction.remainders).view(), correction.duals.view());
        }
        // No entry of the remainder exceeds the product of two of these.
        let roots =
            Vec::from_iter(self.factor.remainders.iter().map(|remainder| (remainder + 100.0 * ROUNDING).sqrt()));
        let found = Matrix::product(outside.view(), self.probed.view().transpose());
        let bounds = |row: usize| {
            let relative = found.row(row).iter().zip(&self.probes).map(|(error, &probe)| error.abs() / roots[probe]);
            let worst = SAFETY * relative.fold(0.0, f64::max);
            let reach: f64 = outside.row(row).iter().zip(&roots).map(|(value, root)| value.abs() * root).sum();
            let rounding = ROUNDING * vectors.row(row).iter().map(|value| value.abs()).sum::<f64>();
            let entries = roots.iter().zip(known.row(row)).map(|(root, known)| root * worst + known.abs() + rounding);
            ErrorBounds { of_entries: entries.collect(), of_square: reach * worst }
        };
        (0..vectors.rows()).map(bounds).collect()
    }
}

impl Kernel for LowRankKernel {
    fn multiply(&self, vectors: &Matrix) -> Matrix {
        let mut products = self.factor.multiply(vectors);
        if let Some(Correction { duals, halves, .. }) = &self.correction {
            f64::gemm(products.view_mut(), Accum::Add, overlaps(vectors, duals).view(), halves.view(), 1.0);
            f64::gemm(products.view_mut(), Accum::Add, overlaps(vectors, halves).view(), duals.view(), 1.0);
        }
        products
    }

    fn accuracy(&self) -> f64 {
        // Before a correction, the vectors only have to show where one is needed.
        if self.correction.is_some() { 1e-7 } else { 3e-4 }
    }
}

/// The product of each row of `left` with each of `right`.
fn overlaps(left: &Matrix, right: &Matrix) -> Matrix {
    let mut products = Matrix::zeros(left.rows(), right.rows());
    vectorized!(for (products, left) in products.each_row_mut().zip(left.each_row()) {
        for (product, right) in products.iter_mut().zip(right.each_row()) {
            *product = dot(left, right);
        }
    });
    products
}

/// A basis of the rows of `wanted`, and the same over `weights`. The two are dual to each other.
fn orthonormalize(wanted: &Matrix, weights: &[f64]) -> (Matrix, Matrix) {
    let mut vectors = Matrix::with_room(wanted.rows(), weights.len());
    let mut duals = Matrix::with_room(wanted.rows(), weights.len());
    let dual_of = |vector: &[f64]| Vec::from_iter(vector.iter().zip(weights).map(|(value, weight)| value / weight));
    for original in wanted.each_row() {
        let mut vector = original.to_vec();
        // The second round removes the rounding error of the first.
        vectorized!(for row in (0..vectors.rows()).chain(0..vectors.rows()) {
            let overlap = dot(&vector, duals.row(row));
            add_scaled(&mut vector, -overlap, vectors.row(row));
        });
        let square = vectorized!(dot(&vector, &dual_of(&vector)));
        if square > 1e-20 * vectorized!(dot(original, &dual_of(original))) {
            scale(&mut vector, square.sqrt().recip());
            duals.extend(&dual_of(&vector));
            vectors.extend(&vector);
        }
    }
    (vectors, duals)
}
