//! Farthest-point selection. Stopped at a distance instead of a count, it is minimum-distance selection.
//!
//! The result is that of the textbook greedy algorithm, but the pass over all samples is made once per batch of
//! new landmarks, as a matrix product. Within a batch, distances only shrink, so it is enough to refresh the
//! sample that seems farthest until one stays on top.

use crate::data::samples::Points;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::{dot, squared_distance, vectorized};
use crate::support::progress::Progress;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const BATCH: usize = 1024;
const BLOCK: usize = 256;
/// A batch ends after this many single distances per sample, by when a pass is the cheaper way on.
const REFRESHES_PER_SAMPLE: usize = 2;

pub struct Cells {
    /// The landmarks, in the order of their selection.
    pub centers: Vec<usize>,
    /// For each sample, its nearest landmark as a position in `centers`.
    pub membership: Vec<u32>,
    /// No two landmarks are closer than this.
    pub radius: f64,
}

/// Selects up to `count` samples, no two of them within `radius`. The first is the farthest from the mean.
pub fn farthest_first(points: &Points, count: usize, radius: f64, progress: &dyn Progress) -> Cells {
    progress.start("choosing landmarks", Some(count));
    let (first, extent) = outermost(points);
    // Below this, a distance from a matrix product is rounding error, and the samples are duplicates.
    let floor = (radius * radius).max(extent * 1e-13);
    let mut cells = Cells { centers: vec![first], membership: vec![0; points.count()], radius: f64::INFINITY };
    let mut nearest = vec![f64::INFINITY; points.count()];
    let mut assigned = 0;
    while assigned < cells.centers.len() {
        assign(points, &mut cells, assigned, &mut nearest);
        progress.advance(cells.centers.len() - assigned);
        assigned = cells.centers.len();
        extend(points, &mut cells, &nearest, count.min(assigned + BATCH), floor);
    }
    cells
}

/// The sample that is farthest from the mean, and its squared distance.
fn outermost(points: &Points) -> (usize, f64) {
    let mut point = vec![0.0; points.width()];
    (0..points.count()).fold((0, 0.0), |best, index| {
        points.copy_to(index, &mut point);
        let extent = vectorized!(dot(&point, &point));
        if extent > best.1 { (index, extent) } else { best }
    })
}

/// Moves samples to the landmarks from position `first` on, where those are nearer.
fn assign(points: &Points, cells: &mut Cells, first: usize, nearest: &mut [f64]) {
    let centers = PointCloud::new(points.gather(cells.centers[first..].iter().copied()));
    let chunks = nearest.par_chunks_mut(BLOCK).zip(cells.membership.par_chunks_mut(BLOCK)).enumerate();
    chunks.for_each_init(Matrix::default, |tile, (block, (nearest, membership))| {
        let samples = PointCloud::new(points.gather(block * BLOCK..block * BLOCK + nearest.len()));
        for range in blocks(centers.count(), BLOCK / 2) {
            centers.distances(range.clone(), &samples, 0..samples.count(), tile, |distance| distance);
            vectorized!(for (center, distances) in range.zip(tile.each_row()) {
                let cell = (first + center) as u32;
                for ((nearest, member), &distance) in nearest.iter_mut().zip(membership.iter_mut()).zip(distances) {
                    let closer = distance < *nearest;
                    *member = if closer { cell } else { *member };
                    *nearest = if closer { distance } else { *nearest };
                }
            });
        }
    });
    for (cell, &center) in cells.centers.iter().enumerate().skip(first) {
        (nearest[center], cells.membership[center]) = (0.0, cell as u32);
    }
}

/// Adds landmarks until there are `count`, none is left at `floor` or beyond, or a new pass is due.
fn extend(points: &Points, cells: &mut Cells, nearest: &[f64], count: usize, floor: f64) {
    if cells.centers.len() == count {
        return;
    }
    // The bits of a positive number sort as it does. The last field counts the new landmarks allowed for.
    let candidates = nearest.iter().enumerate().filter(|(_, distance)| **distance >= floor);
    let mut heap: BinaryHeap<_> =
        candidates.map(|(index, distance)| (distance.to_bits(), Reverse(index as u32), 0)).collect();
    let mut added = Matrix::zeros(0, points.width());
    let mut point = vec![0.0; points.width()];
    let mut effort = 0;
    while cells.centers.len() < count && effort < REFRESHES_PER_SAMPLE * points.count() {
        let Some((bits, Reverse(index), seen)) = heap.pop() else { break };
        let mut distance = f64::from_bits(bits);
        points.copy_to(index as usize, &mut point);
        if seen as usize == added.rows() {
            cells.centers.push(index as usize);
            cells.radius = distance.sqrt();
            added.extend(&point);
            continue;
        }
        vectorized!(for center in added.each_row().skip(seen as usize) {
            distance = distance.min(squared_distance(center, &point));
        });
        // Reordering the heap costs about as much as eight distances.
        effort += added.rows() - seen as usize + 8;
        if distance >= floor {
            heap.push((distance.to_bits(), Reverse(index), added.rows() as u32));
        }
    }
}
