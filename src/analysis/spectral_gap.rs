//! How many CVs the spectrum of a diffusion map suggests.

use crate::support::numerics::order::position_of_largest;

/// The number of slow modes of a diffusion map, which are those before the widest gap between its eigenvalues. The
/// eigenvalues come the largest first. The first is always 1, and is no mode.
pub fn suggested_dim(eigenvalues: &[f64]) -> Option<usize> {
    let gaps: Vec<f64> = eigenvalues.windows(2).skip(1).map(|pair| pair[0] - pair[1]).collect();
    if gaps.is_empty() { None } else { Some(position_of_largest(&gaps) + 1) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_after_the_trivial_eigenvalue_does_not_count() {
        assert_eq!(suggested_dim(&[1.0, 0.5, 0.45, 0.1, 0.05]), Some(2));
        assert_eq!(suggested_dim(&[1.0, 0.5]), None);
    }
}
