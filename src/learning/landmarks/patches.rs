//! Keeps each sample's nearest landmark up to date, without measuring the distances that cannot matter.
//!
//! Samples are held in patches around a landmark, the anchor. By the triangle inequality, a new landmark can win a
//! sample only if it is closer to the anchor than the sample's distances to the anchor and to its nearest landmark together.

use crate::data::samples::Points;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::vectorized;
use rayon::prelude::*;

const LARGEST_PATCH: usize = 256;
/// With fewer samples per anchor than this, the distances to the anchors would cost more than new patches save.
const SMALLEST_MEAN_PATCH: usize = 64;
/// With fewer, it is quicker to read all samples in their order.
const FEWEST_ANCHORS: usize = 48;
const LANDMARKS_PER_TILE: usize = 96;

#[derive(Clone, Copy)]
pub struct Member {
    pub sample: u32,
    /// Its nearest landmark, as a position in the order of selection, and the squared distance to it.
    pub cell: u32,
    pub nearest: f64,
    anchor: u32,
    to_anchor: f32,
}

pub struct Patches {
    /// Those of one anchor follow each other.
    pub members: Vec<Member>,
    anchors: usize,
    /// What rounding can hide of a distance.
    slack: f64,
}

impl Patches {
    pub fn new(samples: usize, slack: f64) -> Self {
        let member = |sample| Member { sample, cell: 0, nearest: f64::INFINITY, anchor: 0, to_anchor: f32::INFINITY };
        Self { members: (0..samples as u32).map(member).collect(), anchors: 0, slack }
    }

    /// Moves samples to the `centers` from position `first` on, where those are nearer.
    pub fn assign(&mut self, points: &Points, centers: &[usize], first: usize) {
        if first >= FEWEST_ANCHORS.max(2 * self.anchors) && first * SMALLEST_MEAN_PATCH <= self.members.len() {
            self.regroup(first);
        }
        let (added, slack) = (PointCloud::new(points.gather(centers[first..].iter().copied())), self.slack);
        self.members.par_chunk_by_mut(|a, b| a.anchor == b.anchor).for_each(|members| {
            let anchor = PointCloud::new(points.gather([centers[members[0].anchor as usize]].into_iter()));
            let mut apart = Matrix::default();
            anchor.distances(0..1, &added, 0..added.count(), &mut apart, |distance| distance);
            let size = members.len().div_ceil(members.len().div_ceil(LARGEST_PATCH));
            members.par_chunks_mut(size).for_each_init(Matrix::default, |tile, patch| {
                let reach = patch.iter().map(|member| f64::from(member.to_anchor) + member.nearest.sqrt());
                let limit = (reach.fold(0.0, f64::max) + slack).powi(2);
                let rivals = Vec::from_iter((0..added.count()).filter(|&at| apart[(0, at)] <= limit));
                if !rivals.is_empty() {
                    let cells = Vec::from_iter(rivals.iter().map(|at| (first + at) as u32));
                    compare(points, patch, &added.select(&rivals), &cells, tile);
                }
            });
        });
    }

    /// Makes each sample's nearest landmark its anchor.
    fn regroup(&mut self, anchors: usize) {
        self.members.par_iter_mut().for_each(|member| {
            (member.anchor, member.to_anchor) = (member.cell, (member.nearest.sqrt() as f32).next_up());
        });
        // The bits of a positive number sort as it does.
        self.members.par_sort_unstable_by_key(|member| {
            (u64::from(member.anchor) << 32) | u64::from(member.to_anchor.to_bits())
        });
        self.anchors = anchors;
    }
}

fn compare(points: &Points, patch: &mut [Member], rivals: &PointCloud, cells: &[u32], tile: &mut Matrix) {
    let indices = patch.iter().map(|member| member.sample as usize);
    points.fetch(indices.clone());
    let samples = PointCloud::new(points.gather(indices));
    let mut nearest = Vec::from_iter(patch.iter().map(|member| member.nearest));
    let mut winners = Vec::from_iter(patch.iter().map(|member| u64::from(member.cell)));
    for range in blocks(cells.len(), LANDMARKS_PER_TILE) {
        rivals.distances(range.clone(), &samples, 0..patch.len(), tile, |distance| distance);
        vectorized!(for (&cell, distances) in cells[range].iter().zip(tile.each_row()) {
            for ((nearest, winner), &distance) in nearest.iter_mut().zip(&mut winners).zip(distances) {
                let closer = distance < *nearest;
                *winner = if closer { cell.into() } else { *winner };
                *nearest = if closer { distance } else { *nearest };
            }
        });
    }
    for ((member, nearest), winner) in patch.iter_mut().zip(nearest).zip(winners) {
        (member.nearest, member.cell) = (nearest, winner as u32);
    }
}
