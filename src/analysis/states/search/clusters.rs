//! Groups points by k-means, with no random numbers. A table of points, or of centres, has a row for each.

use crate::support::numerics::Matrix;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::{add_scaled, squared_distance, vectorized};

/// The clusters only suggest directions in which to look for a barrier, so they need not settle.
const ROUNDS: usize = 8;

pub struct Clusters {
    pub centers: Matrix,
    /// Each point minus its nearest centre.
    pub offsets: Matrix,
}

struct Nearest {
    cluster: usize,
    squared_distance: f64,
}

impl Clusters {
    /// Makes `count` clusters. In each round, every centre moves to the mean of the points that are nearest to it.
    pub fn find(points: &Matrix, count: usize) -> Self {
        let mut centers = spread_centers(points, count);
        for _ in 0..ROUNDS {
            centers = means_of_nearest_points(points, &centers);
        }
        let mut offsets = points.clone();
        for offset in offsets.each_row_mut() {
            let cluster = nearest(&centers, offset).cluster;
            add_scaled(offset, -1.0, centers.row(cluster));
        }
        Self { centers, offsets }
    }
}

/// The centres to start from: the first point, and then each time the one that is farthest from all before.
fn spread_centers(points: &Matrix, count: usize) -> Matrix {
    let mut centers = points.select_rows(&[0]);
    while centers.rows() < count {
        let distances: Vec<f64> = points.each_row().map(|point| nearest(&centers, point).squared_distance).collect();
        centers.extend(points.row(position_of_largest(&distances)));
    }
    centers
}

/// For each centre, the mean of the points that are nearest to it. A centre that has none stays where it is.
fn means_of_nearest_points(points: &Matrix, centers: &Matrix) -> Matrix {
    let mut means = centers.clone();
    let mut counts = vec![0.0; centers.rows()];
    for point in points.each_row() {
        let cluster = nearest(centers, point).cluster;
        counts[cluster] += 1.0;
        // This keeps the mean of the points so far, and the first point replaces the old centre.
        for (mean, value) in means.row_mut(cluster).iter_mut().zip(point) {
            *mean += (value - *mean) / counts[cluster];
        }
    }
    means
}

/// The centre that is nearest to a point. The first wins a tie.
fn nearest(centers: &Matrix, point: &[f64]) -> Nearest {
    let mut best = Nearest { cluster: 0, squared_distance: f64::INFINITY };
    vectorized!(for (cluster, center) in centers.each_row().enumerate() {
        let squared_distance = squared_distance(center, point);
        if squared_distance < best.squared_distance {
            best = Nearest { cluster, squared_distance };
        }
    });
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_groups_get_their_means() {
        let clusters = Clusters::find(&Matrix::from_values(1, vec![0.0, 10.0, 2.0, 14.0]), 2);
        assert_eq!(clusters.centers.values(), [1.0, 12.0]);
        assert_eq!(clusters.offsets.values(), [-1.0, -2.0, 1.0, 2.0]);
    }
}
