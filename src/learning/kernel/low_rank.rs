//! A cheap approximation of a wide Gaussian kernel G, which can estimate its own error.
//!
//! It starts as `L'L`, where L is a Cholesky factor with a few hundred rows and `'` means the transpose. What that
//! leaves out is the remainder `E = G - L'L`. Two things are added:
//!
//! - Probes: a few landmarks whose rows of E are computed exactly. They show how large the error of a product may be.
//! - A correction: one pass over the true kernel makes the approximation exact on a few vectors. With a projector P
//!   onto those, the approximation is `G - (1 - P)' E (1 - P)`. So its error is small for any vector close to them.
//!
//! Vectors are the rows of a matrix, with an entry for each landmark. `gemm` adds a multiple of a matrix product to its
//! first argument.

use super::cholesky::CholeskyFactor;
use super::{Kernel, PointCloud, single_pass};
use crate::support::numerics::simd::{add_scaled, dot, scale, sum, vectorized};
use crate::support::numerics::{Matrix, Real};
use faer::Accum;

/// L gets one row for every so many landmarks, within the two limits below. Building it then costs only a part of what
/// one exact product does.
const LANDMARKS_PER_RANK: usize = 64;
const LOWEST_RANK: usize = 192;
const HIGHEST_RANK: usize = 320;
/// If the diagonal of E is larger on average, the kernel is too narrow for a correction to mend it.
const LARGEST_REMAINDER: f64 = 0.03;
/// The number of probes.
const PROBES: usize = 96;
/// This many of them are the landmarks with the largest diagonal of E. The others are drawn, mostly where it is large.
const WORST_PROBES: usize = PROBES / 3;
/// Any landmark is allowed this many times the largest error among the probes.
const SAFETY: f64 = 2.0;
/// The rounding error of an entry of `L'L`.
const ROUNDING: f64 = 1e-15;
/// This is added to the diagonal of E, so that nothing is divided by mere rounding error.
const REMAINDER_FLOOR: f64 = 100.0 * ROUNDING;
/// The relative accuracy of eigenvectors. Before a correction, they only have to show where one is needed.
const UNCORRECTED_ACCURACY: f64 = 3e-4;
const CORRECTED_ACCURACY: f64 = 1e-7;
/// A vector is a combination of earlier ones if less than this share of its squared length is new.
const SMALLEST_NEW_SHARE: f64 = 1e-20;

pub struct LowRankKernel {
    /// The landmarks, scaled to the bandwidth 1.
    points: Matrix,
    /// L. Its `remainders` are the diagonal of E.
    factor: CholeskyFactor,
    /// The landmarks that are probes, and their rows of E.
    probes: Vec<usize>,
    probed_rows: Matrix,
    correction: Option<Correction>,
}

/// Vectors, each with a dual whose product is 1 with its own vector and 0 with the others. `P = vectors' duals`.
struct Basis {
    vectors: Matrix,
    duals: Matrix,
}

/// What is added to `L'L`, so that it is exact on the vectors of `basis`.
struct Correction {
    basis: Basis,
    /// The product of each of those vectors with E.
    remainders: Matrix,
    /// What is added is `halves' duals + duals' halves`, which is symmetric as G is.
    halves: Matrix,
}

/// Cautious estimates of the error of the product of a vector v with the kernel.
pub struct ErrorBounds {
    /// For each entry of `G v`.
    pub of_entries: Vec<f64>,
    /// For the number `v' G v`, which gives an eigenvalue.
    pub of_square: f64,
}

impl LowRankKernel {
    /// `epsilon` is the bandwidth. Gives nothing if the kernel is too narrow.
    pub fn new(landmarks: &Matrix, epsilon: f64) -> Option<Self> {
        let points = landmarks.scaled(epsilon.sqrt().recip());
        let cloud = PointCloud::new(points.clone());
        let max_rank = (landmarks.rows() / LANDMARKS_PER_RANK).clamp(LOWEST_RANK, HIGHEST_RANK);
        let factor = CholeskyFactor::new(&cloud, max_rank);
        let is_wide = sum(&factor.remainders) < LARGEST_REMAINDER * points.rows() as f64;
        if !is_wide {
            return None;
        }
        let probes = choose_probes(&factor);
        let probed_rows = factor.remainder_rows(&cloud, &probes);
        Some(Self { points, factor, probes, probed_rows, correction: None })
    }

    /// Estimates the largest eigenvalue of `diag(scales) E diag(scales)`.
    ///
    /// A probe's row e of E, with its diagonal entry d, gives `e' e / d`, which is a part of E of rank 1. After the
    /// scaling, the one eigenvalue of that part is the squared length of the scaled e, over d. The result is the
    /// largest of those.
    pub fn largest_remainder(&self, scales: &[f64]) -> f64 {
        let mut largest: f64 = 0.0;
        for (row, &probe) in self.probed_rows.each_row().zip(&self.probes) {
            let squared_length: f64 = row.iter().zip(scales).map(|(entry, scale)| (entry * scale).powi(2)).sum();
            let diagonal = self.factor.remainders[probe] + REMAINDER_FLOOR;
            largest = largest.max(squared_length / diagonal);
        }
        largest
    }

    /// Makes the kernel exact on the rows of `wanted`, which should be smooth functions times the positive `weights`.
    pub fn correct(&mut self, wanted: &Matrix, weights: &[f64]) {
        let basis = Basis::spanning(wanted, weights);
        // The exact products, less those of the factor, are the products with E.
        let mut remainders = single_pass::multiply(&self.points, &basis.vectors);
        let approximate = self.factor.multiply(&basis.vectors);
        vectorized!(add_scaled(remainders.values_mut(), -1.0, approximate.values()));
        // The correction is P'E + EP - P'EP. Each of its halves takes half of the last term.
        let within_basis = overlaps(&remainders, &basis.vectors);
        let mut halves = remainders.clone();
        f64::gemm(halves.view_mut(), Accum::Add, within_basis.view(), basis.duals.view(), -0.5);
        self.correction = Some(Correction { basis, remainders, halves });
    }

    /// Estimates the error of the kernel's product with each row of `vectors`.
    ///
    /// The estimates leave out the rounding of single precision, which the whole kernel has too.
    pub fn error_bounds(&self, vectors: &Matrix) -> Vec<ErrorBounds> {
        // Only the part of a vector v that lies outside the basis has an error. With u = (1 - P) v, it is Eu - P'Eu.
        // The correction knows the second term, and the probes measure the first at some landmarks.
        let mut outside = vectors.clone();
        let mut known_errors = Matrix::zeros(vectors.rows(), vectors.columns());
        if let Some(Correction { basis, remainders, .. }) = &self.correction {
            let coefficients = overlaps(vectors, &basis.duals);
            f64::gemm(outside.view_mut(), Accum::Add, coefficients.view(), basis.vectors.view(), -1.0);
            known_errors = Matrix::product(overlaps(&outside, remainders).view(), basis.duals.view());
        }
        let probed_errors = Matrix::product(outside.view(), self.probed_rows.view().transpose());
        // No entry `E(k, l)` exceeds `sqrt(E(k, k)) sqrt(E(l, l))`. So the error at a landmark is taken to be in
        // proportion to the root of its diagonal entry, with a factor that the probes measure.
        let roots: Vec<f64> = self.factor.remainders.iter().map(|value| (value + REMAINDER_FLOOR).sqrt()).collect();

        let mut bounds = Vec::new();
        for row in 0..vectors.rows() {
            let error_per_root = SAFETY * self.largest_error_per_root(probed_errors.row(row), &roots);
            let size: f64 = vectors.row(row).iter().map(|value| value.abs()).sum();
            let rounding = ROUNDING * size;
            let mut of_entries = Vec::with_capacity(roots.len());
            for (root, known) in roots.iter().zip(known_errors.row(row)) {
                of_entries.push(root * error_per_root + known.abs() + rounding);
            }
            // The error of `v' G v` is `u' E u`, which is at most the sum of `|u|` times the error of each entry of Eu.
            let summed_roots: f64 = outside.row(row).iter().zip(&roots).map(|(value, root)| value.abs() * root).sum();
            bounds.push(ErrorBounds { of_entries, of_square: summed_roots * error_per_root });
        }
        bounds
    }

    /// The largest ratio, among the probes, of the error to the root of E's diagonal entry. `errors` has an entry for
    /// each probe, and `roots` one for each landmark.
    fn largest_error_per_root(&self, errors: &[f64], roots: &[f64]) -> f64 {
        let mut largest: f64 = 0.0;
        for (error, &probe) in errors.iter().zip(&self.probes) {
            largest = largest.max(error.abs() / roots[probe]);
        }
        largest
    }
}

impl Kernel for LowRankKernel {
    fn multiply(&self, vectors: &Matrix) -> Matrix {
        let mut products = self.factor.multiply(vectors);
        if let Some(Correction { basis, halves, .. }) = &self.correction {
            let duals = &basis.duals;
            f64::gemm(products.view_mut(), Accum::Add, overlaps(vectors, duals).view(), halves.view(), 1.0);
            f64::gemm(products.view_mut(), Accum::Add, overlaps(vectors, halves).view(), duals.view(), 1.0);
        }
        products
    }

    fn accuracy(&self) -> f64 {
        if self.correction.is_some() { CORRECTED_ACCURACY } else { UNCORRECTED_ACCURACY }
    }
}

/// The landmarks whose rows of E are computed exactly: those where `L'L` is worst, and a draw that favours bad ones.
fn choose_probes(factor: &CholeskyFactor) -> Vec<usize> {
    let remainders = &factor.remainders;
    let mut probes: Vec<usize> = (0..remainders.len()).collect();
    // This brings the landmarks with the largest remainders to the front.
    probes.select_nth_unstable_by(WORST_PROBES, |&a, &b| remainders[b].total_cmp(&remainders[a]));
    probes.truncate(WORST_PROBES);
    probes.extend(factor.draw(PROBES - WORST_PROBES));
    probes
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

impl Basis {
    /// A basis of the rows of `wanted`, by the Gram-Schmidt method. The dual of a vector is the vector over `weights`.
    fn spanning(wanted: &Matrix, weights: &[f64]) -> Self {
        let vectors = Matrix::with_room(wanted.rows(), weights.len());
        let duals = Matrix::with_room(wanted.rows(), weights.len());
        let mut basis = Self { vectors, duals };
        for original in wanted.each_row() {
            let mut vector = original.to_vec();
            basis.remove_from(&mut vector);
            // The second round removes the rounding error of the first.
            basis.remove_from(&mut vector);
            let new_square = product_with_dual(&vector, weights);
            if new_square > SMALLEST_NEW_SHARE * product_with_dual(original, weights) {
                scale(&mut vector, new_square.sqrt().recip());
                basis.duals.extend(&dual_of(&vector, weights));
                basis.vectors.extend(&vector);
            }
        }
        basis
    }

    /// Takes away the part of `vector` that lies in the basis.
    fn remove_from(&self, vector: &mut [f64]) {
        vectorized!(for (member, dual) in self.vectors.each_row().zip(self.duals.each_row()) {
            let overlap = dot(vector, dual);
            add_scaled(vector, -overlap, member);
        });
    }
}

fn dual_of(vector: &[f64], weights: &[f64]) -> Vec<f64> {
    vector.iter().zip(weights).map(|(value, weight)| value / weight).collect()
}

/// The squared length of a vector, in the measure in which the basis is orthonormal.
fn product_with_dual(vector: &[f64], weights: &[f64]) -> f64 {
    let dual = dual_of(vector, weights);
    vectorized!(dot(vector, &dual))
}
