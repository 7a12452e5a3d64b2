//! Whether the kernel `exp(-distance^2 / epsilon)` joins all landmarks into one graph.
//!
//! If it does not, nothing diffuses between the parts, and a diffusion map means nothing. The test uses the minimum
//! spanning tree: the shortest set of links that joins all landmarks. The graph is in one piece exactly if no link of
//! that tree is too long for the kernel.

use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{squared_distance, vectorized};
use crate::support::numerics::weights::largest;

/// Landmarks further apart than this, in squared distance over bandwidth, are not linked: their kernel is 1e-9.
pub(super) const LONGEST_LINK: f64 = 20.7;
/// The bandwidth that an error suggests gives the longest link this length, in the same unit.
const SUGGESTED_LINK: f64 = 5.0;

/// A landmark that the growing tree has not reached yet.
struct Outsider {
    landmark: usize,
    /// The squared distance to the nearest landmark of the tree.
    to_tree: f64,
}

/// The squared lengths of the links of the minimum spanning tree, given the squared distance between two landmarks.
///
/// They are in the order of Prim's algorithm, which starts from landmark 0 and always adds the nearest outsider.
#[inline(always)]
pub fn spanning_links(count: usize, distance_between: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mut outsiders: Vec<_> = (1..count).map(|landmark| Outsider { landmark, to_tree: f64::INFINITY }).collect();
    let mut newest = 0;
    let mut links = Vec::new();
    while !outsiders.is_empty() {
        // Only the newest landmark of the tree can have brought it closer to an outsider.
        vectorized!(for outsider in &mut outsiders {
            outsider.to_tree = outsider.to_tree.min(distance_between(outsider.landmark, newest));
        });
        let nearest = outsiders.swap_remove(position_of_nearest(&outsiders));
        newest = nearest.landmark;
        links.push(nearest.to_tree);
    }
    links
}

/// The position of the outsider that is nearest to the tree. Of several that are equally near, it gives the first.
fn position_of_nearest(outsiders: &[Outsider]) -> usize {
    let positions = 0..outsiders.len();
    positions.min_by(|&a, &b| outsiders[a].to_tree.total_cmp(&outsiders[b].to_tree)).unwrap_or(0)
}

/// Fails if the landmarks, a row of coordinates each, fall apart at this bandwidth.
pub fn check_connected(landmarks: &Matrix, epsilon: f64) -> Result<()> {
    let links = spanning_links(landmarks.rows(), |a, b| squared_distance(landmarks.row(a), landmarks.row(b)));
    check_links(&links, epsilon)
}

/// Fails if a link that [`spanning_links`] found is too long for this bandwidth. The error has the sizes of the parts,
/// and a bandwidth that joins them.
pub fn check_links(links: &[f64], epsilon: f64) -> Result<()> {
    // Prim's algorithm finishes each part before it takes a long link to the next.
    let mut sizes = Vec::new();
    for links_within in links.split(|&link| link > LONGEST_LINK * epsilon) {
        sizes.push(links_within.len() + 1);
    }
    if sizes.len() > 1 {
        sizes.sort_unstable();
        sizes.reverse();
        fail!(
            Data,
            "the graph of the landmarks is disconnected: with the bandwidth {epsilon:.3e} it has {} components, the \
             largest with {} and {} landmarks; raise `EPSILON` to {:.1e} or more, or sample the region between them",
            sizes.len(),
            sizes[0],
            sizes[1],
            largest(links) / SUGGESTED_LINK
        );
    }
    Ok(())
}
