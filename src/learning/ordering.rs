//! Puts the slowest CV first, for a run that explores.
//!
//! A refit usually continues the CVs before it. But the first fits of such a run know only one state, and its first CV
//! would follow some thermal motion of that state for ever.
//!
//! A method's outputs come in blocks, within which any rotation is as good as another. A mixing matrix has a row for
//! each CV, with its coefficient for each output.

use super::method::{Embedding, Training};
use crate::data::samples::{Pair, lagged_modes, pairs_across_intervals};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::thinned;
use nalgebra::DMatrix;

/// Changes are measured across this many sampling intervals, on at most this many pairs of samples.
const LAG: usize = 8;
const MOST_PAIRS: usize = 1000;

/// The mixing matrix that keeps the order of the blocks, and turns each so that its slowest direction comes first.
pub fn slowest_first(training: &Training, embedding: &Embedding) -> DMatrix<f64> {
    let pairs = thinned(&pairs_across_intervals(training.sources, LAG), MOST_PAIRS);
    let no_progress = &();
    let outputs = embedding.mapping.project_some(training.points, pairs.as_flattened(), no_progress);
    let mut mixing = DMatrix::identity(outputs.columns(), outputs.columns());
    let mut start = 0;
    for &size in &embedding.blocks {
        let of_block = outputs.select_columns(&Vec::from_iter(start..start + size));
        if let Some(rotation) = rotation_to_slowest(&of_block) {
            mixing.view_mut((start, start), (size, size)).copy_from(&rotation);
        }
        start += size;
    }
    mixing.rows(0, training.options.dim).into_owned()
}

/// `outputs` has the two rows of each pair in turn. There is no rotation if they are too few to tell what is slow.
fn rotation_to_slowest(outputs: &Matrix) -> Option<DMatrix<f64>> {
    let pairs: Vec<Pair> = (0..outputs.rows() / 2).map(|pair| [2 * pair, 2 * pair + 1]).collect();
    let modes = lagged_modes(outputs, &pairs, &vec![1.0; outputs.rows()]);
    if modes.len() < outputs.columns() {
        return None;
    }
    let directions = DMatrix::from_fn(modes.len(), modes.len(), |output, mode| modes[mode].coefficients[output]);
    // This keeps the first direction, and sets each later one at right angles to those before it.
    Some(directions.qr().q().transpose())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_diagonal_becomes_the_first_axis() {
        // The sum of the outputs is the same in both rows of a pair, and their difference is not.
        let outputs = Matrix::from_fn(2000, 2, |row, output| {
            let slow = (0.37 * (row / 2) as f64).sin();
            let fast = 3.0 * (1.9 * row as f64).sin();
            if output == 0 { slow + fast } else { slow - fast }
        });
        let rotation = rotation_to_slowest(&outputs).unwrap();
        assert!((rotation[(0, 0)] - rotation[(0, 1)]).abs() < 1e-6, "{rotation}");
        assert!((&rotation * rotation.transpose() - DMatrix::identity(2, 2)).amax() < 1e-12);
    }
}
