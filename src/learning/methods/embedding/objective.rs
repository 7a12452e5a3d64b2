//! The loss of a batch of landmarks, and its gradient.
//!
//! Work is cut into pieces by the sizes of the batch and the network alone, and their results are added in order,
//! so the number of threads changes nothing.

use super::backpropagation::{Layout, Pass};
use super::loss::{Loss, Row, add_gradient};
use super::transitions::Transitions;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, scale, vectorized};
use crate::support::numerics::weights::log_sum;
use crate::support::numerics::{Matrix, Real, busy_wait};
use std::ops::Range;

const LOSS_ROWS: usize = 128;
/// Distances are computed for this many rows at a time, which stay in the cache.
const STRIP: usize = 32;

pub struct Objective<'a, T> {
    pub layout: &'a Layout,
    /// A row of the network's inputs per landmark.
    pub inputs: &'a Matrix<T>,
    /// A row of coordinates per landmark, in the units of the precisions of `transitions`.
    pub coordinates: &'a Matrix<T>,
    pub transitions: &'a Transitions,
    pub loss: Loss,
    pub passes: Vec<Pass<T>>,
}

/// The weighted mean loss of some rows and its gradient, with the logarithm of the rows' total weight.
struct Share<T> {
    loss: f64,
    gradient: Matrix<T>,
    log_weight: f64,
}

impl<T: Real> Objective<'_, T> {
    /// The mean divergence of the batch's rows.
    pub fn measure(&mut self, parameters: &[T], batch: &[usize]) -> f64 {
        let cvs = self.forward(parameters, batch);
        self.compare(batch, &cvs, true).0
    }

    /// Fills `gradient`, and returns the loss if `measure` is set.
    pub fn differentiate(&mut self, parameters: &[T], batch: &[usize], gradient: &mut [T], measure: bool) -> f64 {
        let cvs = self.forward(parameters, batch);
        let (loss, by_cv) = self.compare(batch, &cvs, measure);
        self.backward(parameters, &by_cv, gradient);
        loss
    }

    /// Fills `gradient` for another loss: half the mean squared distance from `targets`, a row per landmark.
    pub fn differentiate_pretraining(
        &mut self,
        parameters: &[T],
        batch: &[usize],
        targets: &Matrix<T>,
        gradient: &mut [T],
    ) {
        let mut by_cv = self.forward(parameters, batch);
        vectorized!(add_scaled(by_cv.values_mut(), -T::ONE, targets.select_rows(batch).transposed().values()));
        scale(by_cv.values_mut(), T::of(1.0 / batch.len() as f64));
        self.backward(parameters, &by_cv, gradient);
    }

    fn backward(&mut self, parameters: &[T], by_cv: &Matrix<T>, gradient: &mut [T]) {
        busy_wait::map(self.pieces(by_cv.columns()).into_iter().zip(&mut self.passes), |(rows, pass)| {
            let by_output = Matrix::from_fn(rows.len(), by_cv.rows(), |row, cv| by_cv[(cv, rows.start + row)]);
            pass.backward(self.layout, parameters, by_output);
        });
        const CHUNK: usize = 1 << 15;
        busy_wait::map(gradient.chunks_mut(CHUNK).enumerate(), |(chunk, total)| {
            total.copy_from_slice(&self.passes[0].gradient[chunk * CHUNK..][..total.len()]);
            vectorized!(for pass in &self.passes[1..] {
                add_scaled(total, T::ONE, &pass.gradient[chunk * CHUNK..]);
            });
        });
    }

    /// Each piece has a gradient of its own to write and add up, so a large network gets fewer.
    fn pieces(&self, count: usize) -> Vec<Range<usize>> {
        let rows = if self.layout.size() > 200_000 { 512 } else { 128 };
        blocks(count, count.div_ceil(count.div_ceil(rows).min(16)))
    }

    /// Returns the CVs of the batch, a row per CV.
    fn forward(&mut self, parameters: &[T], batch: &[usize]) -> Matrix<T> {
        let pieces = self.pieces(batch.len());
        self.passes.resize_with(pieces.len(), Pass::default);
        busy_wait::map(pieces.into_iter().zip(&mut self.passes), |(rows, pass)| {
            pass.forward(self.layout, parameters, self.inputs.select_rows(&batch[rows]));
        });
        let outputs = self.passes.iter().flat_map(|pass| pass.outputs().values()).copied().collect();
        Matrix::from_values(self.passes[0].outputs().columns(), outputs).transposed()
    }

    /// Returns the loss, and its derivatives with respect to the CVs.
    fn compare(&self, batch: &[usize], cvs: &Matrix<T>, measure: bool) -> (f64, Matrix<T>) {
        let cloud = PointCloud::new(self.coordinates.select_rows(batch));
        let log_factors: Vec<_> = batch.iter().map(|&landmark| T::of(self.transitions.log_factors[landmark])).collect();
        let compare = |rows| self.compare_rows(rows, batch, &cloud, &log_factors, cvs, measure);
        let shares = busy_wait::map(blocks(batch.len(), LOSS_ROWS), compare);
        let log_total = log_sum(shares.iter().map(|share| share.log_weight));
        let (mut loss, mut by_cv) = (0.0, Matrix::zeros(cvs.rows(), cvs.columns()));
        for share in shares {
            let weight = (share.log_weight - log_total).exp();
            loss += weight * share.loss;
            vectorized!(add_scaled(by_cv.values_mut(), T::of(weight), share.gradient.values()));
        }
        (loss, by_cv)
    }

    fn compare_rows(
        &self,
        rows: Range<usize>,
        batch: &[usize],
        cloud: &PointCloud<T>,
        log_factors: &[T],
        cvs: &Matrix<T>,
        measure: bool,
    ) -> Share<T> {
        let count = batch.len();
        let (mut target, mut work, mut row) = (vec![T::ZERO; count], vec![T::ZERO; count], Row::new(count));
        let (mut distances, mut gradient) = (Matrix::default(), Matrix::zeros(cvs.rows(), count));
        // Weights are relative to the heaviest row so far. They differ only in the square-root approximation.
        let (mut loss, mut total, mut heaviest) = (0.0, 0.0, f64::NEG_INFINITY);
        for start in rows.clone().step_by(STRIP) {
            let strip = start..rows.end.min(start + STRIP);
            cloud.distances(strip.clone(), cloud, 0..count, &mut distances);
            vectorized!(for (position, distances) in strip.zip(distances.each_row()) {
                let log_weight =
                    self.transitions.row(batch[position], position, log_factors, distances, &mut work, &mut target);
                if log_weight > heaviest {
                    let shrinkage = (heaviest - log_weight).exp();
                    scale(gradient.values_mut(), T::of(shrinkage));
                    (loss, total, heaviest) = (loss * shrinkage, total * shrinkage, log_weight);
                }
                let weight = (log_weight - heaviest).exp();
                loss += weight * self.loss.compare(cvs, position, &target, &mut row, measure);
                add_gradient(cvs, position, &mut row, T::of(weight), &mut gradient);
                total += weight;
            });
        }
        scale(gradient.values_mut(), T::of(total.recip()));
        Share { loss: loss / total, gradient, log_weight: heaviest + total.ln() }
    }
}
