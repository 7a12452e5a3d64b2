//! Farthest-point selection: each new landmark is the sample that is farthest from all landmarks so far.
//! Stopped at a distance instead of a count, it is minimum-distance selection.
//!
//! The textbook algorithm passes over all samples for each new landmark, to update their distances. This one gives the
//! same landmarks, but makes that pass only once for a whole batch of them, as a matrix product. Within a batch the
//! stored distances are out of date, but they can only be too large. So it is enough to refresh the distance of the
//! sample that seems farthest, until one is up to date and still the farthest.
//!
//! A sample's distance is that to its nearest landmark. All distances are squared, except a `radius`.

use super::patches::{Member, Patches};
use crate::data::samples::Points;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::order::nth_largest;
use crate::support::numerics::parallel;
use crate::support::numerics::simd::{dot, fold_lanes, vectorized};
use crate::support::progress::Progress;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// The most landmarks in a batch.
const LARGEST_BATCH: usize = 2048;
/// A batch ends after the effort of this many single distances per sample, by when a pass is the cheaper way on.
const EFFORT_PER_SAMPLE: usize = 12;
/// Taking a sample from the queue and fetching its coordinates cost about as much as this many distances.
const EFFORT_OF_FETCHING: usize = 64;
/// A sample is compared with this many landmarks of the batch at once.
const GROUP: usize = 16;
/// A batch is drawn from about this many of the farthest samples.
const CANDIDATES: usize = 65_536;
/// To estimate the distance that those candidates reach, one sample in this many is looked at.
const SURVEY_STEP: usize = 61;
/// A distance under this share of the outermost sample's is rounding error, and the two samples are duplicates.
const ROUNDING_SHARE: f64 = 1e-13;
/// The triangle inequality adds up three distances, each of which may be off by the rounding error.
const SIDES_OF_TRIANGLE: f64 = 3.0;
/// One job of the search for the outermost sample looks at this many.
const SAMPLES_PER_JOB: usize = 4096;

/// The landmarks and their Voronoi cells. A cell has the samples to which its landmark is the nearest.
pub struct Cells {
    /// The samples that are landmarks, in the order of their selection.
    pub centers: Vec<usize>,
    /// For each sample, its nearest landmark as a position in `centers`.
    pub membership: Vec<u32>,
    /// No two landmarks are closer than this.
    pub radius: f64,
}

/// Selects up to `count` samples, no two of them within `radius`. The first is the farthest from the mean.
pub fn farthest_first(points: &Points, count: usize, radius: f64, progress: &dyn Progress) -> Cells {
    progress.start("choosing landmarks", Some(count));
    let outermost = outermost(points);
    let rounding = outermost.distance * ROUNDING_SHARE;
    let least_distance = (radius * radius).max(rounding);
    let mut cells =
        Cells { centers: vec![outermost.sample], membership: vec![0; points.count()], radius: f64::INFINITY };
    // The patches keep each sample's nearest landmark, and its distance from it, in `members`. `assign` is the pass
    // that brings those up to date with the new landmarks.
    let mut patches = Patches::new(points.count(), SIDES_OF_TRIANGLE * rounding.sqrt());
    // How many landmarks all samples have been compared with. A batch that adds none ends the selection.
    let mut assigned = 0;
    while assigned < cells.centers.len() {
        patches.assign(points, &cells.centers, assigned);
        progress.advance(cells.centers.len() - assigned);
        assigned = cells.centers.len();
        add_batch(points, &mut cells, &patches.members, count.min(assigned + LARGEST_BATCH), least_distance);
    }
    for member in &patches.members {
        cells.membership[member.sample as usize] = member.cell;
    }
    // A landmark is in its own cell, whatever rounding says.
    for (cell, &center) in cells.centers.iter().enumerate() {
        cells.membership[center] = cell as u32;
    }
    cells
}

/// The sample that is farthest from the mean, with its squared distance from it.
struct Outermost {
    sample: usize,
    distance: f64,
}

/// Finds the sample that is farthest from the mean. Of several that are equally far, it gives the first.
fn outermost(points: &Points) -> Outermost {
    let mut best = Outermost { sample: 0, distance: 0.0 };
    for found in parallel::map(blocks(points.count(), SAMPLES_PER_JOB), |samples| outermost_among(points, samples)) {
        if found.distance > best.distance {
            best = found;
        }
    }
    best
}

fn outermost_among(points: &Points, samples: Range<usize>) -> Outermost {
    let mut best = Outermost { sample: samples.start, distance: 0.0 };
    let mut point = vec![0.0; points.width()];
    vectorized!(for sample in samples {
        points.copy_to(sample, &mut point);
        // The coordinates are centred on the mean.
        let distance = dot(&point, &point);
        if distance > best.distance {
            best = Outermost { sample, distance };
        }
    });
    best
}

/// A sample that may become a landmark.
/// Candidates are ordered by their fields in turn, and the greatest is taken first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of its distance, as far as that is known. The bits of a positive number sort as it does.
    distance_bits: u64,
    /// Of two that are equally far, the earlier sample wins.
    sample: Reverse<u32>,
    /// How many landmarks of the batch it has been compared with.
    compared: u32,
}

/// Adds landmarks until there are `count`, no sample is `least_distance` away any more, or a new pass is due.
fn add_batch(points: &Points, cells: &mut Cells, members: &[Member], count: usize, least_distance: f64) {
    if cells.centers.len() == count {
        return;
    }
    // A candidate that falls below this is dropped, since a sample that is not in the queue may be farther.
    let least_distance = least_distance.max(distance_of_candidates(members));
    let mut queue = queue_of_candidates(members, least_distance);
    let mut batch = Batch::default();
    let mut point = vec![0.0; points.width()];
    vectorized!(while cells.centers.len() < count && batch.effort < EFFORT_PER_SAMPLE * points.count() {
        let Some(mut farthest) = queue.pop() else { break };
        let Reverse(sample) = farthest.sample;
        points.copy_to(sample as usize, &mut point);
        let is_up_to_date = farthest.compared as usize == batch.count;
        if is_up_to_date {
            cells.centers.push(sample as usize);
            cells.radius = f64::from_bits(farthest.distance_bits).sqrt();
            batch.push(&point);
        } else {
            batch.refresh(&mut farthest, &point);
            if f64::from_bits(farthest.distance_bits) >= least_distance {
                queue.push(farthest);
            }
        }
    });
}

/// A distance that about [`CANDIDATES`] samples reach, and at least one.
/// It is 0 if there are no more samples than that.
fn distance_of_candidates(members: &[Member]) -> f64 {
    let mut survey: Vec<f64> = members.iter().step_by(SURVEY_STEP).map(|member| member.nearest).collect();
    let rank = CANDIDATES / SURVEY_STEP;
    if rank < survey.len() { nth_largest(&mut survey, rank) } else { 0.0 }
}

/// The samples that are at least `least_distance` from all landmarks, in a queue that gives the farthest first.
fn queue_of_candidates(members: &[Member], least_distance: f64) -> BinaryHeap<Candidate> {
    let mut candidates = Vec::new();
    for member in members {
        if member.nearest >= least_distance {
            let distance_bits = member.nearest.to_bits();
            candidates.push(Candidate { distance_bits, sample: Reverse(member.sample), compared: 0 });
        }
    }
    BinaryHeap::from(candidates)
}

/// The landmarks that were chosen since the last pass over all samples.
#[derive(Default)]
struct Batch {
    /// For each group of [`GROUP`] landmarks, their coordinates axis by axis. Empty places are infinitely far.
    groups: Vec<Vec<[f64; GROUP]>>,
    count: usize,
    /// What refreshing candidates has cost so far, in single distances.
    effort: usize,
}

impl Batch {
    /// Adds the coordinates of a new landmark, in the next free place of the last group.
    fn push(&mut self, landmark: &[f64]) {
        let group = self.count / GROUP;
        let place = self.count % GROUP;
        if place == 0 {
            self.groups.push(vec![[f64::INFINITY; GROUP]; landmark.len()]);
        }
        for (axis, &value) in self.groups[group].iter_mut().zip(landmark) {
            axis[place] = value;
        }
        self.count += 1;
    }

    /// Compares a candidate, which lies at `point`, with the landmarks that it has not met, until its distance shrinks.
    #[inline(always)]
    fn refresh(&mut self, candidate: &mut Candidate, point: &[f64]) {
        self.effort += EFFORT_OF_FETCHING;
        let mut distance = f64::from_bits(candidate.distance_bits);
        let first_group = candidate.compared as usize / GROUP;
        for (group, axes) in self.groups.iter().enumerate().skip(first_group) {
            distance = distance.min(least_squared_distance(axes, point));
            candidate.compared = self.count.min((group + 1) * GROUP) as u32;
            self.effort += GROUP;
            // The other groups can wait until the candidate seems the farthest again.
            if distance.to_bits() < candidate.distance_bits {
                break;
            }
        }
        candidate.distance_bits = distance.to_bits();
    }
}

/// The squared distance from `point` to the nearest landmark of a group. Each landmark has a lane of a vector register.
#[inline(always)]
fn least_squared_distance(axes: &[[f64; GROUP]], point: &[f64]) -> f64 {
    let mut sums = [0.0; GROUP];
    for (axis, &value) in axes.iter().zip(point) {
        for lane in 0..GROUP {
            let difference = axis[lane] - value;
            sums[lane] = difference.mul_add(difference, sums[lane]);
        }
    }
    fold_lanes(sums, |a, b| if a < b { a } else { b })
}
