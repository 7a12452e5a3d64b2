//! Whether the kernel joins all landmarks into one graph.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{squared_distance, vectorized};

/// Landmarks further apart than this, in squared distance over bandwidth, are not linked: their kernel is 1e-9.
const LONGEST_LINK: f64 = 20.7;

/// Fails with the sizes of the graph's components, and a bandwidth that joins them, if there are several.
pub fn check_connected(landmarks: &Matrix, epsilon: f64) -> Result<()> {
    // Prim's algorithm finishes each component before it takes a long edge to the next.
    let mut outside: Vec<_> = (1..landmarks.rows()).map(|index| (index, f64::INFINITY)).collect();
    let (mut newest, mut longest, mut sizes) = (0, 0.0_f64, vec![1]);
    while !outside.is_empty() {
        vectorized!(for (index, distance) in &mut outside {
            *distance = distance.min(squared_distance(landmarks.row(*index), landmarks.row(newest)));
        });
        let closest = (0..outside.len()).min_by(|&a, &b| outside[a].1.total_cmp(&outside[b].1)).unwrap_or(0);
        let (index, distance) = outside.swap_remove(closest);
        (newest, longest) = (index, longest.max(distance));
        match sizes.last_mut() {
            Some(size) if distance <= LONGEST_LINK * epsilon => *size += 1,
            _ => sizes.push(1),
        }
    }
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
