//! Chooses the sign, order and rotation of new CVs, which a fit leaves open.
//!
//! Each function returns a mixing matrix with a row per CV and a column per output of the new mapping.

use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{correlation, covariance};
use nalgebra::DMatrix;

/// For a first fit: each CV grows with the coordinate that it follows most closely.
pub fn conventional(outputs: &Matrix, coordinates: &Matrix, dim: usize) -> DMatrix<f64> {
    let uniform = vec![1.0; outputs.rows()];
    let coordinates = coordinates.transposed();
    let mut mixing = DMatrix::zeros(dim, outputs.columns());
    for cv in 0..dim {
        let output = outputs.column(cv);
        let covariances = coordinates.each_row().map(|coordinate| covariance(&output, coordinate, &uniform));
        mixing[(cv, cv)] = covariances.max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum);
    }
    mixing
}

/// For a refit: as close as possible to the previous CVs, without mixing outputs of different blocks.
///
/// Rotations are fitted under the stationary distribution, in which eigenvectors are orthonormal, so a refit
/// to the same data changes nothing. Signs count all landmarks alike, as a user who compares two fits would.
pub fn following(outputs: &Matrix, previous: &Matrix, blocks: &[usize], stationary: &[f64]) -> DMatrix<f64> {
    let (outputs, previous) = (outputs.transposed(), previous.transposed());
    let starts: Vec<_> = (0..blocks.len()).map(|block| blocks[..block].iter().sum::<usize>()).collect();
    let mut mixing = DMatrix::zeros(previous.rows(), outputs.rows());
    for (block, cvs) in share_out(&outputs, &previous, &starts, blocks, stationary).into_iter().enumerate() {
        let overlap = DMatrix::from_fn(cvs.len(), blocks[block], |cv, member| {
            covariance(previous.row(cvs[cv]), outputs.row(starts[block] + member), stationary)
        });
        let rotation = nearest_rotation(overlap);
        for (row, &cv) in cvs.iter().enumerate() {
            mixing.view_mut((cv, starts[block]), (1, blocks[block])).copy_from(&rotation.row(row));
        }
    }
    let uniform = vec![1.0; outputs.columns()];
    let mixed = outputs.mix_rows(&mixing);
    for (cv, mut row) in mixing.row_iter_mut().enumerate() {
        if covariance(mixed.row(cv), previous.row(cv), &uniform) < 0.0 {
            row.neg_mut();
        }
    }
    mixing
}

/// Gives each block as many CVs as it has outputs among the leading ones, the best matches first.
fn share_out(
    outputs: &Matrix,
    previous: &Matrix,
    starts: &[usize],
    blocks: &[usize],
    weights: &[f64],
) -> Vec<Vec<usize>> {
    let dim = previous.rows();
    let mut matches = Vec::new();
    for (cv, old) in previous.each_row().enumerate() {
        for (block, (&start, &size)) in starts.iter().zip(blocks).enumerate() {
            let explained: f64 =
                (start..start + size).map(|new| correlation(old, outputs.row(new), weights).powi(2)).sum();
            matches.push((explained, cv, block));
        }
    }
    matches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut shares = vec![Vec::new(); blocks.len()];
    let mut placed = vec![false; dim];
    for (_, cv, block) in matches {
        if !placed[cv] && shares[block].len() < blocks[block].min(dim - starts[block]) {
            placed[cv] = true;
            shares[block].push(cv);
        }
    }
    shares
}

/// The matrix with orthonormal rows that is closest to `overlap`: the orthogonal Procrustes solution.
fn nearest_rotation(overlap: DMatrix<f64>) -> DMatrix<f64> {
    let (rows, columns) = overlap.shape();
    let largest = overlap.amax();
    let decomposition =
        (largest > 0.0 && largest.is_finite()).then(|| (overlap / largest).try_svd(true, true, 1e-15, 1000));
    decomposition.flatten().and_then(|svd| Some(svd.u? * svd.v_t?)).unwrap_or_else(|| DMatrix::identity(rows, columns))
}
