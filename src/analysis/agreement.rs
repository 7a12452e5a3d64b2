//! Whether groups of rows, such as walkers or the parts of a run, agree on a quantity.

use crate::support::numerics::simd::{dot, sum, vectorized};

/// The share of the variance of some values that lies between groups rather than within them. It is near 0 if each
/// group has seen all that the others have, and 1 if each has stayed at a value of its own. `groups` has the number of
/// each value's group, counted from 0.
pub fn share_between_groups(values: &[f64], groups: &[usize]) -> f64 {
    let mean = vectorized!(sum(values)) / values.len() as f64;
    let deviations: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let in_all = vectorized!(dot(&deviations, &deviations));
    let mut sums = Vec::new();
    let mut counts: Vec<f64> = Vec::new();
    // Rows of one group mostly follow each other.
    let mut rest = deviations.as_slice();
    for stretch in groups.chunk_by(usize::eq) {
        let group = stretch[0];
        sums.resize(sums.len().max(group + 1), 0.0);
        counts.resize(sums.len(), 0.0);
        sums[group] += vectorized!(sum(&rest[..stretch.len()]));
        counts[group] += stretch.len() as f64;
        rest = &rest[stretch.len()..];
    }
    let between: f64 = sums.iter().zip(counts).map(|(sum, count)| sum * sum / count.max(1.0)).sum();
    if in_all > 0.0 { between / in_all } else { 0.0 }
}

/// How far the most unusual of `count` equal parts of a series lies from the rest: the distance of its mean, in their
/// standard deviations. Its neighbours are left out of the rest, since an excursion may reach into them.
pub fn largest_excursion(series: &[f64], count: usize) -> f64 {
    let parts: Vec<&[f64]> = series.chunks(series.len().div_ceil(count)).collect();
    let sums: Vec<f64> = parts.iter().map(|part| vectorized!(sum(part))).collect();
    let squares: Vec<f64> = parts.iter().map(|part| vectorized!(dot(part, part))).collect();
    let mut largest: f64 = 0.0;
    for (number, part) in parts.iter().enumerate() {
        let rest: Vec<usize> = (0..parts.len()).filter(|other| other.abs_diff(number) > 1).collect();
        let length: f64 = rest.iter().map(|&other| parts[other].len() as f64).sum();
        let mean = rest.iter().map(|&other| sums[other]).sum::<f64>() / length;
        let mean_square = rest.iter().map(|&other| squares[other]).sum::<f64>() / length;
        let distance = (sums[number] / part.len() as f64 - mean).abs();
        largest = largest.max(distance / (mean_square - mean * mean).max(0.0).sqrt());
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excursion_is_measured_against_the_rest_and_one_that_comes_again_is_small() {
        let once = [[-1.0, 1.0].repeat(7), vec![6.0, 6.0]].concat();
        assert_eq!(largest_excursion(&once, 8), 6.0);
        assert!(largest_excursion(&once.repeat(2), 16) < 3.1);
    }

    #[test]
    fn the_share_is_that_of_the_means_of_the_groups() {
        // The groups have the means -2 and 2, and the variance 1 within.
        assert_eq!(share_between_groups(&[-3.0, -1.0, 1.0, 3.0], &[0, 0, 2, 2]), 0.8);
        assert_eq!(share_between_groups(&[1.0, 2.0, 1.0, 2.0], &[0, 0, 1, 1]), 0.0);
        assert_eq!(share_between_groups(&[5.0; 4], &[0, 0, 1, 1]), 0.0);
    }
}
