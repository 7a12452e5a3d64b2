//! How much of the variance of one series is explained by knowing another, whether or not the relation is linear.

use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::order::ascending;

/// A feature is known to within one of this many bins, which hold equally many samples.
const BINS: usize = 16;

/// The share of the variance of `target` that lies between the groups. `groups` has the number of each sample's group.
pub fn explained_by_groups(target: &[f64], groups: &[usize], weights: &[f64]) -> f64 {
    let group_count = groups.iter().max().unwrap_or(&0) + 1;
    let mut sums = vec![0.0; group_count];
    let mut total_weights = vec![0.0; group_count];
    for (row, &group) in groups.iter().enumerate() {
        sums[group] += weights[row] * target[row];
        total_weights[group] += weights[row];
    }
    let means_of_own_group: Vec<f64> = groups.iter().map(|&group| sums[group] / total_weights[group]).collect();
    let variance_between_groups = covariance(&means_of_own_group, &means_of_own_group, weights);
    let variance = covariance(target, target, weights);
    if variance > 0.0 { variance_between_groups / variance } else { 0.0 }
}

/// The share of the slow modes that a feature with these values explains by itself. Each mode counts by its timescale.
/// `modes` has a row for each, with its value at every sample.
pub fn score(values: &[f64], modes: &Matrix, timescales: &[f64], weights: &[f64]) -> f64 {
    let bins = bins_by_rank(values);
    let mut explained_time = 0.0;
    for (mode, timescale) in modes.each_row().zip(timescales) {
        explained_time += timescale * explained_by_groups(mode, &bins, weights);
    }
    explained_time / timescales.iter().sum::<f64>()
}

/// The bin of each value, by its rank. Equal values share a bin. Otherwise a constant feature would be binned in the
/// order of time, and would seem to explain the slow modes.
pub fn bins_by_rank(values: &[f64]) -> Vec<usize> {
    let order = ascending(values);
    let mut bins = Vec::with_capacity(values.len());
    for &value in values {
        let smaller_values = order.partition_point(|&other| values[other] < value);
        bins.push(smaller_values * BINS / values.len());
    }
    bins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_explain_the_variance_of_their_means() {
        // The means are -2 and 2, and each value lies 1 from its mean.
        assert_eq!(explained_by_groups(&[-3.0, -1.0, 1.0, 3.0], &[0, 0, 1, 1], &[1.0; 4]), 4.0 / 5.0);
    }

    #[test]
    fn a_feature_scores_by_the_timescales_of_the_modes_that_it_tells() {
        let modes = Matrix::from_values(4, vec![1.0, 1.0, -1.0, -1.0, 1.0, -1.0, 1.0, -1.0]);
        assert_eq!(score(&[5.0, 5.0, 9.0, 9.0], &modes, &[3.0, 1.0], &[1.0; 4]), 0.75);
        assert_eq!(score(&[5.0, 9.0, 5.0, 9.0], &modes, &[3.0, 1.0], &[1.0; 4]), 0.25);
        assert_eq!(score(&[5.0; 4], &modes, &[3.0, 1.0], &[1.0; 4]), 0.0);
    }
}
