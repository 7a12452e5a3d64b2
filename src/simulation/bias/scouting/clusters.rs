//! Finds the basins among weighted points.
//!
//! From the heaviest point down, each joins the nearest cluster within a radius, or founds one. Clusters thus begin in
//! basins, and those on barriers end up too light to be kept.

use crate::simulation::bias::tuning::{HIGHEST_STATE, MAX_CLUSTERS, MAX_STATES};
use crate::support::numerics::Matrix;
use crate::support::numerics::order::descending;
use crate::support::numerics::simd::{add_scaled, scale, squared_distance, vectorized};

struct Clusters {
    /// A row for each, with the weighted mean of its points.
    centers: Matrix,
    weights: Vec<f64>,
}

/// A row with the centre of each cluster that is heavy enough to be a state, the heaviest first. There is at least one.
///
/// Heavy enough means that its free energy, `-log(its weight / all weight)`, is under `HIGHEST_STATE` kT.
pub fn heavy_clusters(points: &Matrix, weights: &[f64], radius: f64) -> Matrix {
    let mut clusters = Clusters { centers: Matrix::zeros(0, points.columns()), weights: Vec::new() };
    for row in descending(weights) {
        let point = points.row(row);
        if let Some(cluster) = clusters.nearest_within(radius, point) {
            clusters.join(cluster, point, weights[row]);
        } else if clusters.weights.len() < MAX_CLUSTERS {
            clusters.centers.extend(point);
            clusters.weights.push(weights[row]);
        }
    }
    let lightest = weights.iter().sum::<f64>() * (-HIGHEST_STATE).exp();
    let heavy = clusters.weights.iter().filter(|&&weight| weight > lightest).count();
    let heaviest_first = descending(&clusters.weights);
    clusters.centers.select_rows(&heaviest_first[..heavy.clamp(1, MAX_STATES)])
}

impl Clusters {
    /// The cluster whose centre is nearest to a point, if any is closer than `radius`.
    fn nearest_within(&self, radius: f64, point: &[f64]) -> Option<usize> {
        let mut nearest = None;
        let mut least = radius * radius;
        vectorized!(for (cluster, center) in self.centers.each_row().enumerate() {
            let squared = squared_distance(center, point);
            if squared < least {
                nearest = Some(cluster);
                least = squared;
            }
        });
        nearest
    }

    /// Adds a point to a cluster, whose centre moves towards it.
    fn join(&mut self, cluster: usize, point: &[f64], weight: f64) {
        self.weights[cluster] += weight;
        let share = weight / self.weights[cluster];
        let center = self.centers.row_mut(cluster);
        scale(center, 1.0 - share);
        vectorized!(add_scaled(center, share, point));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_basins_are_found_and_a_light_point_between_them_is_not() {
        let points = Matrix::from_values(1, vec![0.0, 5.0, 10.0, 1.0, 11.0]);
        let centers = heavy_clusters(&points, &[1.0, 1e-9, 6.0, 1.0, 2.0], 2.0);
        assert_eq!(centers.values(), [10.25, 0.5]);
    }
}
