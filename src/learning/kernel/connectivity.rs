//! Whether the kernel joins all landmarks into one graph.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{squared_distance, vectorized};

/// Landmarks further apart than this, in squared distance over bandwidth, are not linked: their kernel is 1e-9.
const LONGEST_LINK: f64 = 20.7;

/// The squared lengths of the edges of the shortest tree, in the order of Prim's algorithm.
#[inline(always)]
pub fn spanning_links(count: usize, distance_between: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mut outside: Vec<_> = (1..count).map(|index| (index, f64::INFINITY)).collect();
    let (mut newest, mut links) = (0, Vec::new());
    while !outside.is_empty() {
        vectorized!(for (index, distance) in &mut outside {
            *distance = distance.min(distance_between(*index, newest));
        });
        let closest = (0..outside.len()).min_by(|&a, &b| outside[a].1.total_cmp(&outside[b].1)).unwrap_or(0);
        let (index, distance) = outside.swap_remove(closest);
        newest = index;
        links.push(distance);
    }
    links
}

pub fn check_connected(landmarks: &Matrix, epsilon: f64) -> Result<()> {
    check_links(&spanning_links(landmarks.rows(), |a, b| squared_distance(landmarks.row(a), landmarks.row(b))), epsilon)
}

/// Fails with the sizes of the graph's components, and a bandwidth that joins them, if there are several.
pub fn check_links(links: &[f64], epsilon: f64) -> Result<()> {
    // Prim's algorithm finishes each component before it takes a long edge to the next.
    let mut sizes = Vec::from_iter(links.split(|&link| link > LONGEST_LINK * epsilon).map(|within| within.len() + 1));
    let longest = links.iter().copied().fold(0.0, f64::max);
    if sizes.len() > 1 {
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        fail!(
            Data,
            "the graph of the landmarks is disconnected: with the bandwidth {epsilon:.3e} it has {} components, the \
             largest with {} and {} landmarks; raise `EPSILON` to {:.1e} or more, or sample the region between them",
            sizes.len(),
            sizes[0],
            sizes[1],
            longest / 5.0
        );
    }
    Ok(())
}
