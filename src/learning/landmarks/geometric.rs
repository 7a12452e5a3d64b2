//! Farthest-point selection. Stopped at a distance instead of a count, it is minimum-distance selection.
//!
//! The result is that of the textbook greedy algorithm, but the pass over all samples is made once per batch of
//! new landmarks, as a matrix product. Within a batch, distances only shrink, so it is enough to refresh the
//! sample that seems farthest until one stays on top.

use super::patches::{Member, Patches};
use crate::data::samples::Points;
use crate::support::numerics::simd::{dot, fold_lanes, vectorized};
use crate::support::progress::Progress;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const BATCH: usize = 2048;
/// A batch ends after this many single distances per sample, by when a pass is the cheaper way on.
const REFRESHES_PER_SAMPLE: usize = 12;
/// A sample is compared with this many new landmarks at once.
const GROUP: usize = 16;
/// A batch is drawn from about this many of the farthest samples.
const CANDIDATES: usize = 65_536;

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
    let rounding = extent * 1e-13;
    let floor = (radius * radius).max(rounding);
    let mut cells = Cells { centers: vec![first], membership: vec![0; points.count()], radius: f64::INFINITY };
    let mut patches = Patches::new(points.count(), 3.0 * rounding.sqrt());
    let mut assigned = 0;
    while assigned < cells.centers.len() {
        patches.assign(points, &cells.centers, assigned);
        progress.advance(cells.centers.len() - assigned);
        assigned = cells.centers.len();
        extend(points, &mut cells, &patches.members, count.min(assigned + BATCH), floor);
    }
    patches.members.iter().for_each(|member| cells.membership[member.sample as usize] = member.cell);
    cells.centers.iter().enumerate().for_each(|(cell, &center)| cells.membership[center] = cell as u32);
    cells
}

/// The sample that is farthest from the mean, and its squared distance.
fn outermost(points: &Points) -> (usize, f64) {
    let extent = |point: &mut Vec<f64>, index: usize| {
        vectorized!({
            points.copy_to(index, point);
            (dot(point, point).to_bits(), Reverse(index))
        })
    };
    let best = (0..points.count()).into_par_iter().map_init(|| vec![0.0; points.width()], extent).max();
    best.map_or((0, 0.0), |(bits, Reverse(index))| (index, f64::from_bits(bits)))
}

/// A squared distance that about [`CANDIDATES`] samples reach, and at least one.
fn threshold(members: &[Member]) -> f64 {
    const STEP: usize = 61;
    let mut probes = Vec::from_iter(members.iter().step_by(STEP).map(|member| member.nearest));
    match CANDIDATES / STEP < probes.len() {
        true => *probes.select_nth_unstable_by(CANDIDATES / STEP, |a, b| b.total_cmp(a)).1,
        false => 0.0,
    }
}

/// Adds landmarks until there are `count`, none is left at `floor` or beyond, or a new pass is due.
fn extend(points: &Points, cells: &mut Cells, members: &[Member], count: usize, floor: f64) {
    if cells.centers.len() == count {
        return;
    }
    let floor = floor.max(threshold(members));
    // The bits of a positive number sort as it does. The last field counts the new landmarks allowed for.
    let candidates = members.iter().filter(|member| member.nearest >= floor);
    let mut heap: BinaryHeap<_> =
        candidates.map(|member| (member.nearest.to_bits(), Reverse(member.sample), 0)).collect();
    // For each group of new landmarks, their coordinates axis by axis. Empty places are infinitely far.
    let (mut groups, mut added) = (Vec::<Vec<[f64; GROUP]>>::new(), 0);
    let mut point = vec![0.0; points.width()];
    let mut effort = 0;
    vectorized!(while cells.centers.len() < count && effort < REFRESHES_PER_SAMPLE * points.count() {
        let Some((bits, Reverse(index), mut seen)) = heap.pop() else { break };
        let mut distance = f64::from_bits(bits);
        points.copy_to(index as usize, &mut point);
        if seen as usize == added {
            cells.centers.push(index as usize);
            cells.radius = distance.sqrt();
            groups.resize_with(added / GROUP + 1, || vec![[f64::INFINITY; GROUP]; point.len()]);
            groups[added / GROUP].iter_mut().zip(&point).for_each(|(axis, &value)| axis[added % GROUP] = value);
            added += 1;
            continue;
        }
        // Reordering the heap and fetching the sample cost about as much as this many distances.
        effort += 64;
        for (group, axes) in groups.iter().enumerate().skip(seen as usize / GROUP) {
            (seen, effort) = (added.min((group + 1) * GROUP) as u32, effort + GROUP);
            distance = distance.min(least_squared_distance(axes, &point));
            // The rest can wait until it is on top again.
            if distance.to_bits() < bits {
                break;
            }
        }
        if distance >= floor {
            heap.push((distance.to_bits(), Reverse(index), seen));
        }
    });
}

#[inline(always)]
fn least_squared_distance(axes: &[[f64; GROUP]], point: &[f64]) -> f64 {
    let mut sums = [0.0; GROUP];
    for (axis, &value) in axes.iter().zip(point) {
        for lane in 0..GROUP {
            sums[lane] = (axis[lane] - value).mul_add(axis[lane] - value, sums[lane]);
        }
    }
    fold_lanes(sums, |a, b| if a < b { a } else { b })
}
