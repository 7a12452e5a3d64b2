//! Keeps each sample's nearest landmark up to date as landmarks are added,
//! without measuring distances that cannot matter.
//!
//! Each sample has an anchor: the landmark that was its nearest when the samples were last regrouped. A patch is a few
//! hundred samples with the same anchor, at about the same distance from it. By the triangle inequality, a new landmark
//! can win a sample only if it is closer to the anchor than the sample's distances to the anchor and to its nearest
//! landmark together. So a patch is compared only with the few new landmarks that are that close, its rivals.
//!
//! Landmarks are numbered in the order of their selection.
//! The cell of one is the set of samples to which it is nearest.

use crate::data::samples::Points;
use crate::learning::kernel::PointCloud;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::{Matrix, parallel};

/// The most samples in a patch.
const LARGEST_PATCH: usize = 256;
/// With fewer samples per anchor than this, the distances to the anchors would cost more than new patches save.
const FEWEST_SAMPLES_PER_ANCHOR: usize = 64;
/// With fewer anchors, it is quicker to read all samples in their order.
const FEWEST_ANCHORS: usize = 48;
/// The samples are regrouped once the landmarks have become this many times as many as the anchors.
const GROWTH_BEFORE_REGROUPING: usize = 2;
/// The distances from a patch to this many rivals are computed at once.
const RIVALS_PER_TILE: usize = 96;

/// What is known of one sample.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its position among all samples.
    pub sample: u32,
    /// The number of its nearest landmark.
    pub cell: u32,
    /// The squared distance to that landmark.
    pub nearest: f64,
    /// The number of its anchor.
    anchor: u32,
    /// The distance to its anchor, not squared, and rounded up.
    to_anchor: f32,
}

pub struct Patches {
    /// All samples, by anchor and then by their distance from it.
    pub members: Vec<Member>,
    /// How many landmarks there were at the last regrouping.
    anchors: usize,
    /// What rounding can hide of a distance.
    slack: f64,
}

/// The landmarks that the samples have not been compared with yet.
struct NewLandmarks {
    cloud: PointCloud,
    /// The number of the first of them.
    first: usize,
}

impl Patches {
    /// Starts with no landmarks, so that each of the `samples` is infinitely far from its nearest. `slack` is the
    /// rounding error to allow for in the triangle inequality.
    pub fn new(samples: usize, slack: f64) -> Self {
        let mut members = Vec::with_capacity(samples);
        for sample in 0..samples as u32 {
            members.push(Member { sample, cell: 0, nearest: f64::INFINITY, anchor: 0, to_anchor: f32::INFINITY });
        }
        Self { members, anchors: 0, slack }
    }

    /// Moves samples to the cells of the new landmarks, where those are nearer.
    ///
    /// `centers` has the sample that each landmark is. Those from the number `first` on are new.
    pub fn assign(&mut self, points: &Points, centers: &[usize], first: usize) {
        let has_grown = first >= FEWEST_ANCHORS.max(GROWTH_BEFORE_REGROUPING * self.anchors);
        let has_large_cells = first * FEWEST_SAMPLES_PER_ANCHOR <= self.members.len();
        if has_grown && has_large_cells {
            self.regroup(first);
        }
        let new = NewLandmarks { cloud: cloud_of(points, &centers[first..]), first };
        let slack = self.slack;
        self.for_each_anchor(&|members| {
            let anchor = centers[members[0].anchor as usize];
            assign_around_anchor(points, anchor, members, &new, slack);
        });
    }

    /// Makes each sample's nearest landmark its anchor, and puts the samples in order again.
    fn regroup(&mut self, anchors: usize) {
        self.anchors = anchors;
        sort_by_cell(&mut self.members, anchors);
        for member in &mut self.members {
            member.anchor = member.cell;
            member.to_anchor = (member.nearest.sqrt() as f32).next_up();
        }
        self.for_each_anchor(&|members| members.sort_unstable_by_key(place_around_anchor));
    }

    /// Runs a job on the members of each anchor, in parallel.
    fn for_each_anchor(&mut self, job: &(dyn Fn(&mut [Member]) + Sync)) {
        parallel::map(self.members.chunk_by_mut(|a, b| a.anchor == b.anchor), job);
    }
}

/// The coordinates of some samples, in the form whose `distances` fills a table with squared distances.
fn cloud_of(points: &Points, samples: &[usize]) -> PointCloud {
    PointCloud::new(points.gather(samples.iter().copied()))
}

/// A number that sorts by the distance to the anchor, and then by sample.
/// The bits of a positive number sort as it does.
fn place_around_anchor(member: &Member) -> u64 {
    (u64::from(member.to_anchor.to_bits()) << u32::BITS) | u64::from(member.sample)
}

/// A counting sort in place: each cell gets a stretch of the list, and each member is swapped into that of its cell.
fn sort_by_cell(members: &mut [Member], cells: usize) {
    let mut sizes = vec![0; cells];
    for member in members.iter() {
        sizes[member.cell as usize] += 1;
    }
    // For each cell, the places of its stretch that are not filled yet.
    let mut unfilled = Vec::with_capacity(cells);
    let mut start = 0;
    for size in sizes {
        unfilled.push(start..start + size);
        start += size;
    }
    for cell in 0..cells {
        while !unfilled[cell].is_empty() {
            let place = unfilled[cell].start;
            let own_cell = members[place].cell as usize;
            members.swap(place, unfilled[own_cell].start);
            unfilled[own_cell].start += 1;
        }
    }
}

/// Cuts the `members` of the anchor at the sample `anchor` into patches, and compares each patch with its rivals.
fn assign_around_anchor(points: &Points, anchor: usize, members: &mut [Member], new: &NewLandmarks, slack: f64) {
    let mut from_anchor = Matrix::default();
    cloud_of(points, &[anchor]).distances(0..1, &new.cloud, 0..new.cloud.count(), &mut from_anchor);
    let patch_count = members.len().div_ceil(LARGEST_PATCH);
    let patch_size = members.len().div_ceil(patch_count);
    parallel::map_with_space(members.chunks_mut(patch_size), |tile: &mut Matrix, patch| {
        let squared_reach = (reach(patch) + slack).powi(2);
        let mut rivals = Vec::new();
        for (position, &distance) in from_anchor.values().iter().enumerate() {
            if distance <= squared_reach {
                rivals.push(position);
            }
        }
        if !rivals.is_empty() {
            let cells: Vec<u32> = rivals.iter().map(|position| (new.first + position) as u32).collect();
            compare(points, patch, &new.cloud.select(&rivals), &cells, tile);
        }
    });
}

/// How far from the anchor a new landmark may be, and still win a sample of this patch.
fn reach(patch: &[Member]) -> f64 {
    let mut reach: f64 = 0.0;
    for member in patch {
        reach = reach.max(f64::from(member.to_anchor) + member.nearest.sqrt());
    }
    reach
}

/// Moves each sample of a patch to the nearest rival, if that is nearer than its present landmark.
///
/// `cells` has the number of each rival, and `tile` is work space.
fn compare(points: &Points, patch: &mut [Member], rivals: &PointCloud, cells: &[u32], tile: &mut Matrix) {
    let indices = patch.iter().map(|member| member.sample as usize);
    // The samples lie scattered in memory, and loading them all first is quicker than waiting for each in turn.
    points.fetch(indices.clone());
    let samples = PointCloud::new(points.gather(indices));
    // Two plain lists of numbers of the same size, and no branches, let the loop below take many samples at once.
    let mut nearest: Vec<f64> = patch.iter().map(|member| member.nearest).collect();
    let mut winners: Vec<u64> = patch.iter().map(|member| u64::from(member.cell)).collect();
    for range in blocks(cells.len(), RIVALS_PER_TILE) {
        rivals.distances(range.clone(), &samples, 0..patch.len(), tile);
        vectorized!(for (&cell, distances) in cells[range].iter().zip(tile.each_row()) {
            for ((nearest, winner), &distance) in nearest.iter_mut().zip(&mut winners).zip(distances) {
                let is_closer = distance < *nearest;
                *winner = if is_closer { cell.into() } else { *winner };
                *nearest = if is_closer { distance } else { *nearest };
            }
        });
    }
    for ((member, nearest), winner) in patch.iter_mut().zip(nearest).zip(winners) {
        member.nearest = nearest;
        member.cell = winner as u32;
    }
}
