//! What training minimises: the loss of a batch of landmarks,
//! and its gradient with respect to the network's parameters.
//!
//! There are three stages. The network turns the batch into CVs (forward). For each landmark, the row of probabilities
//! of jumps to the others in CV space is compared with the wanted row (compare). The derivatives of that loss with
//! respect to the CVs then go back through the network (backward).
//! A name like `by_cv` means the derivatives with respect to the CVs.
//!
//! Each stage runs in parallel, through `busy_wait::map`. Work is cut into pieces by the sizes of the batch and the
//! network alone, and their results are added in order, so the number of threads changes nothing.

use super::backpropagation::{Layout, Pass};
use super::loss::{Loss, Row, add_gradient};
use super::transitions::Transitions;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{add_scaled, scale, vectorized};
use crate::support::numerics::weights::log_sum;
use crate::support::numerics::{Matrix, Real, busy_wait};
use std::ops::Range;

/// A batch passes through the network in pieces of up to this many landmarks, unless that makes too many pieces.
const PIECE: usize = 128;
const MAX_PIECES: usize = 16;
/// Each piece has a gradient of its own to write and add up. So with more parameters than this, the pieces are larger.
const LARGE_NETWORK: usize = 200_000;
const PIECE_OF_LARGE_NETWORK: usize = 512;
/// One job adds up the pieces' gradients for this many parameters.
const PARAMETERS_PER_JOB: usize = 32_768;
/// One job compares this many rows.
const ROWS_PER_JOB: usize = 128;
/// Distances are computed for this many rows at a time, which stay in the cache.
const STRIP: usize = 32;

/// `T` is single precision in training, and double precision where tests check the gradient.
pub struct Objective<'a, T> {
    pub layout: &'a Layout,
    /// A row of the network's inputs per landmark.
    pub inputs: &'a Matrix<T>,
    /// A row of coordinates per landmark, in the unit that the bandwidths of `transitions` have.
    pub coordinates: &'a Matrix<T>,
    /// The wanted jumps.
    pub transitions: &'a Transitions,
    pub loss: Loss,
    /// What the network remembers of each piece between the forward and the backward stage. It starts empty.
    pub passes: Vec<Pass<T>>,
}

/// What the comparison of each row of a batch reads.
struct Batch<'a, T> {
    landmarks: &'a [usize],
    coordinates: PointCloud<T>,
    /// The logarithms of their reweighting factors.
    log_factors: Vec<T>,
    /// A row per CV, and a column per landmark.
    cvs: &'a Matrix<T>,
}

/// The weighted mean loss of some rows, with its derivatives.
struct Comparison<T> {
    loss: f64,
    by_cv: Matrix<T>,
    /// The logarithm of the total weight of those rows.
    log_weight: f64,
}

impl<T: Real> Objective<'_, T> {
    /// The loss of a batch: the mean divergence of its rows.
    pub fn measure(&mut self, parameters: &[T], batch: &[usize]) -> f64 {
        let cvs = self.forward(parameters, batch);
        let measure = true;
        self.compare(batch, &cvs, measure).loss
    }

    /// Fills `gradient`. The result is the loss, but only if `measure` is set, since that takes longer.
    pub fn differentiate(&mut self, parameters: &[T], batch: &[usize], gradient: &mut [T], measure: bool) -> f64 {
        let cvs = self.forward(parameters, batch);
        let comparison = self.compare(batch, &cvs, measure);
        self.backward(parameters, &comparison.by_cv, gradient);
        comparison.loss
    }

    /// Fills `gradient` for another loss: half the mean squared distance of the CVs from `targets`, a row per landmark.
    pub fn differentiate_pretraining(
        &mut self,
        parameters: &[T],
        batch: &[usize],
        targets: &Matrix<T>,
        gradient: &mut [T],
    ) {
        // The derivatives of that loss are the CVs less their targets, over the size of the batch.
        let wanted = targets.select_rows(batch).transposed();
        let mut by_cv = self.forward(parameters, batch);
        vectorized!(add_scaled(by_cv.values_mut(), -T::ONE, wanted.values()));
        scale(by_cv.values_mut(), T::of(1.0 / batch.len() as f64));
        self.backward(parameters, &by_cv, gradient);
    }

    /// Cuts a batch of `count` landmarks into pieces of nearly equal size.
    fn pieces(&self, count: usize) -> Vec<Range<usize>> {
        let usual_size = if self.layout.size() > LARGE_NETWORK { PIECE_OF_LARGE_NETWORK } else { PIECE };
        let piece_count = count.div_ceil(usual_size).min(MAX_PIECES);
        blocks(count, count.div_ceil(piece_count))
    }

    /// Returns the CVs of the batch, a row per CV.
    fn forward(&mut self, parameters: &[T], batch: &[usize]) -> Matrix<T> {
        let pieces = self.pieces(batch.len());
        self.passes.resize_with(pieces.len(), Pass::default);
        busy_wait::map(pieces.into_iter().zip(&mut self.passes), |(piece, pass)| {
            pass.forward(self.layout, parameters, self.inputs.select_rows(&batch[piece]));
        });
        let mut outputs = Matrix::with_room(batch.len(), self.passes[0].outputs().columns());
        for pass in &self.passes {
            outputs.extend(pass.outputs().values());
        }
        outputs.transposed()
    }

    /// Turns the derivatives with respect to the CVs of the last forward stage into the `gradient`.
    fn backward(&mut self, parameters: &[T], by_cv: &Matrix<T>, gradient: &mut [T]) {
        let pieces = self.pieces(by_cv.columns());
        busy_wait::map(pieces.into_iter().zip(&mut self.passes), |(piece, pass)| {
            let by_output = Matrix::from_fn(piece.len(), by_cv.rows(), |row, cv| by_cv[(cv, piece.start + row)]);
            pass.backward(self.layout, parameters, by_output);
        });
        // The gradient is the sum of those of the pieces.
        busy_wait::map(gradient.chunks_mut(PARAMETERS_PER_JOB).enumerate(), |(job, total)| {
            let first = job * PARAMETERS_PER_JOB;
            let own_parameters = first..first + total.len();
            total.copy_from_slice(&self.passes[0].gradient[own_parameters.clone()]);
            vectorized!(for pass in &self.passes[1..] {
                add_scaled(total, T::ONE, &pass.gradient[own_parameters.clone()]);
            });
        });
    }

    /// Compares all rows of a batch, which has these `landmarks` and `cvs`, and gives their mean loss with its
    /// derivatives. Unless `measure` is set, only the derivatives are valid.
    fn compare(&self, landmarks: &[usize], cvs: &Matrix<T>, measure: bool) -> Comparison<T> {
        let batch = Batch {
            landmarks,
            coordinates: PointCloud::new(self.coordinates.select_rows(landmarks)),
            log_factors: landmarks.iter().map(|&landmark| T::of(self.transitions.log_factors[landmark])).collect(),
            cvs,
        };
        let jobs = blocks(landmarks.len(), ROWS_PER_JOB);
        let parts = busy_wait::map(jobs, |rows| self.compare_rows(&batch, rows, measure));
        let log_weight = log_sum(parts.iter().map(|part| part.log_weight));
        let mut loss = 0.0;
        let mut by_cv = Matrix::zeros(cvs.rows(), cvs.columns());
        for part in parts {
            let share = (part.log_weight - log_weight).exp();
            loss += share * part.loss;
            vectorized!(add_scaled(by_cv.values_mut(), T::of(share), part.by_cv.values()));
        }
        Comparison { loss, by_cv, log_weight }
    }

    /// Compares the rows of the landmarks at some positions in the batch.
    ///
    /// For each, `transitions.row` fills `target` with the wanted probabilities, and gives the logarithm of the row's
    /// weight. `loss.compare` gives the divergence of the row in CV space from that target, and leaves in `row` what
    /// `add_gradient` needs to add its derivatives to `by_cv`.
    fn compare_rows(&self, batch: &Batch<T>, rows: Range<usize>, measure: bool) -> Comparison<T> {
        let count = batch.landmarks.len();
        let mut distances = Matrix::default();
        let mut target = vec![T::ZERO; count];
        let mut work = vec![T::ZERO; count];
        let mut row = Row::new(count);
        // Rows differ in weight only with the option `SQUARE_ROOT`, but then so widely that a plain sum could
        // overflow. So these three sums are in units of the weight of the heaviest row so far.
        let mut loss = 0.0;
        let mut by_cv = Matrix::zeros(batch.cvs.rows(), count);
        let mut total_weight = 0.0;
        let mut log_heaviest = f64::NEG_INFINITY;
        for start in rows.clone().step_by(STRIP) {
            let strip = start..rows.end.min(start + STRIP);
            batch.coordinates.distances(strip.clone(), &batch.coordinates, 0..count, &mut distances);
            vectorized!(for (position, distances) in strip.zip(distances.each_row()) {
                let landmark = batch.landmarks[position];
                let log_weight =
                    self.transitions.row(landmark, position, &batch.log_factors, distances, &mut work, &mut target);
                if log_weight > log_heaviest {
                    let change_of_unit = (log_heaviest - log_weight).exp();
                    loss *= change_of_unit;
                    scale(by_cv.values_mut(), T::of(change_of_unit));
                    total_weight *= change_of_unit;
                    log_heaviest = log_weight;
                }
                let weight = (log_weight - log_heaviest).exp();
                loss += weight * self.loss.compare(batch.cvs, position, &target, &mut row, measure);
                add_gradient(batch.cvs, position, &mut row, T::of(weight), &mut by_cv);
                total_weight += weight;
            });
        }
        scale(by_cv.values_mut(), T::of(total_weight.recip()));
        Comparison { loss: loss / total_weight, by_cv, log_weight: log_heaviest + total_weight.ln() }
    }
}
