//! Chooses the sign, order and rotation of new CVs, which a fit leaves open.
//!
//! A method gives outputs, of which any may as well be negated. Consecutive outputs may also form a block, within which
//! any rotation is as good as another. In a simulation, CVs that flipped or turned at each refit would spoil the bias.
//!
//! The public functions take tables with a row for each landmark. They return a mixing matrix, which has a row for each
//! CV, with its coefficient for each output.

use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance};
use crate::support::numerics::order::{descending, position_of_largest};
use nalgebra::DMatrix;
use std::ops::Range;

/// When the singular value decomposition stops, and when it gives up.
const SVD_TOLERANCE: f64 = 1e-15;
const SVD_ITERATIONS: usize = 1000;

/// For a first fit: the CVs are the first `dim` outputs,
/// and each grows with the coordinate that it follows most closely.
pub fn conventional(outputs: &Matrix, coordinates: &Matrix, dim: usize) -> DMatrix<f64> {
    let equal_weights = vec![1.0; outputs.rows()];
    let by_coordinate = coordinates.transposed();
    let mut mixing = DMatrix::zeros(dim, outputs.columns());
    for cv in 0..dim {
        let output = outputs.column(cv);
        let mut covariances = Vec::new();
        for coordinate in by_coordinate.each_row() {
            covariances.push(covariance(&output, coordinate, &equal_weights));
        }
        let strengths: Vec<f64> = covariances.iter().map(|value| value.abs()).collect();
        mixing[(cv, cv)] = covariances[position_of_largest(&strengths)].signum();
    }
    mixing
}

/// The outputs that may be rotated into each other, and the CVs that are made from them.
struct Block {
    outputs: Range<usize>,
    cvs: Vec<usize>,
}

/// For a refit: as close as possible to the `previous` CVs, without mixing outputs of different blocks.
///
/// Rotations are fitted with the landmarks' equilibrium probabilities, `stationary`, as weights. Eigenvectors are
/// orthonormal under those, so a refit to the same data changes nothing. Signs count all landmarks alike, as a user who
/// compares two fits would.
pub fn following(outputs: &Matrix, previous: &Matrix, block_sizes: &[usize], stationary: &[f64]) -> DMatrix<f64> {
    let by_output = outputs.transposed();
    let by_previous_cv = previous.transposed();
    let mut mixing = DMatrix::zeros(previous.columns(), outputs.columns());
    for block in share_out(&by_output, &by_previous_cv, block_sizes, stationary) {
        let overlap = DMatrix::from_fn(block.cvs.len(), block.outputs.len(), |row, column| {
            covariance(by_previous_cv.row(block.cvs[row]), by_output.row(block.outputs.start + column), stationary)
        });
        let rotation = nearest_rotation(overlap);
        for (row, &cv) in block.cvs.iter().enumerate() {
            for (column, output) in block.outputs.clone().enumerate() {
                mixing[(cv, output)] = rotation[(row, column)];
            }
        }
    }
    with_signs_of(previous, outputs, mixing)
}

/// Negates each CV of a mixing matrix that runs against the `previous` one.
pub fn with_signs_of(previous: &Matrix, outputs: &Matrix, mut mixing: DMatrix<f64>) -> DMatrix<f64> {
    let equal_weights = vec![1.0; outputs.rows()];
    let new_cvs = outputs.mix_columns(&mixing);
    for cv in 0..previous.columns() {
        if covariance(&new_cvs.column(cv), &previous.column(cv), &equal_weights) < 0.0 {
            mixing.row_mut(cv).neg_mut();
        }
    }
    mixing
}

/// A way to continue a previous CV.
struct Pairing {
    cv: usize,
    block: usize,
}

/// Gives each previous CV to the block that will continue it, the best matches first, and returns the blocks. `outputs`
/// and `previous` have a column for each landmark.
fn share_out(outputs: &Matrix, previous: &Matrix, block_sizes: &[usize], weights: &[f64]) -> Vec<Block> {
    let dim = previous.rows();
    let mut blocks = Vec::new();
    let mut start = 0;
    for size in block_sizes {
        blocks.push(Block { outputs: start..start + size, cvs: Vec::new() });
        start += size;
    }
    // A pairing's score is the share of the CV's variance that the block's outputs explain.
    let mut pairings = Vec::new();
    let mut scores = Vec::new();
    for (cv, old_values) in previous.each_row().enumerate() {
        for (index, block) in blocks.iter().enumerate() {
            let mut explained = 0.0;
            for output in block.outputs.clone() {
                explained += correlation(old_values, outputs.row(output), weights).powi(2);
            }
            pairings.push(Pairing { cv, block: index });
            scores.push(explained);
        }
    }
    let mut is_placed = vec![false; dim];
    for position in descending(&scores) {
        let pairing = &pairings[position];
        let block = &mut blocks[pairing.block];
        // A block takes as many CVs as it has outputs among the first `dim`.
        let room = block.outputs.len().min(dim - block.outputs.start);
        if !is_placed[pairing.cv] && block.cvs.len() < room {
            is_placed[pairing.cv] = true;
            block.cvs.push(pairing.cv);
        }
    }
    blocks
}

/// The matrix with orthonormal rows that is closest to `overlap`, or no rotation at all if that cannot be found.
///
/// This is the orthogonal Procrustes problem. If `overlap = U S V'` with a diagonal S, the solution is `U V'`.
fn nearest_rotation(overlap: DMatrix<f64>) -> DMatrix<f64> {
    let (rows, columns) = overlap.shape();
    // Dividing by the largest absolute entry changes neither U nor V.
    let largest = overlap.amax();
    let wants_u = true;
    let wants_v = true;
    if largest > 0.0
        && largest.is_finite()
        && let Some(decomposition) = (overlap / largest).try_svd(wants_u, wants_v, SVD_TOLERANCE, SVD_ITERATIONS)
        && let Some(u) = decomposition.u
        && let Some(v_transposed) = decomposition.v_t
    {
        return u * v_transposed;
    }
    DMatrix::identity(rows, columns)
}
