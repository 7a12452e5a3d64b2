//! The hills of one or more files, in an order in which they may have been laid.
//!
//! A *job* is a part of a run between two restarts, within which the time only rises. A row of data has *felt* the
//! hills that were laid before it, which are the first so many of the sequence.

use super::file::Hills;
use super::hill::Hill;
use crate::data::features::Feature;
use crate::support::numerics::order::{ascending, rearranged};
use std::ops::{Range, RangeInclusive};

/// Printed times are rounded. A hill is earlier than a row only by more than this share of the time.
const RELATIVE_ROUNDING: f64 = 1e-12;
/// This much is added to that, in the file's unit of time.
const ABSOLUTE_ROUNDING: f64 = 1e-6;
/// In kT, by how much another number of hills must fit a bias better than the expected number does, to be preferred.
const PREFERENCE_FOR_EXPECTED: f64 = 0.01;

/// A way to put hills in the order in which they were laid.
#[derive(Clone, Copy, PartialEq)]
pub struct Order {
    /// The position of the one file whose hills count, or `None` for all files.
    pub file: Option<usize>,
    pub rule: Rule,
    /// Whether a parallel bias is taken to have the sum of its members' factors in place of their mean, as in the
    /// original paper. That lowers it by a constant.
    pub sums_members: bool,
}

impl Order {
    pub fn new(file: Option<usize>, rule: Rule) -> Self {
        Self { file, rule, sums_members: false }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// The first jobs of all files, then their second jobs, as for walkers that were restarted together.
    JobByJob,
    /// By time alone, as for the files of walkers that were joined end to end.
    ByTime,
    /// Each file continues the one before it.
    FileByFile,
    /// By the computer's clock, as for walkers that ran at different speeds. Times do not rise in this order, so rows
    /// cannot be paired with it.
    ByComputerClock,
}

impl Rule {
    /// Hills with the same rank form a job of the sequence, and lower ranks come first. `jobs_before` counts the jobs
    /// of the earlier files.
    fn rank(self, hill: &Hill, jobs_before: usize) -> usize {
        match self {
            Self::JobByJob => hill.job as usize,
            Self::ByTime | Self::ByComputerClock => 0,
            Self::FileByFile => jobs_before + hill.job as usize,
        }
    }

    /// What the hills of one rank are sorted by.
    fn moment(self, hill: &Hill) -> f64 {
        match hill.clock {
            Some(clock) if self == Self::ByComputerClock => clock,
            _ => hill.time,
        }
    }
}

/// Where a hill stands: the position of its file, and its own in that file.
#[derive(Clone, Copy)]
pub struct Place {
    pub file: usize,
    pub row: usize,
}

/// The hills in one order, job after job, and by time within each job.
pub struct Sequence<'a> {
    pub hills: Vec<&'a Hill>,
    pub places: Vec<Place>,
    /// The positions in `hills` of each job.
    pub jobs: Vec<Range<usize>>,
    /// The first of the files, which has the CVs and the bias factor of all.
    pub file: &'a Hills,
    sums_members: bool,
}

impl<'a> Sequence<'a> {
    /// Puts the hills of the files in this order. All files must have the same CVs.
    pub fn new(files: &'a [Hills], order: Order) -> Self {
        let chosen_files = match order.file {
            Some(only) => only..only + 1,
            None => 0..files.len(),
        };
        let mut places_of_rank: Vec<Vec<Place>> = Vec::new();
        for file in chosen_files.clone() {
            let jobs_before = places_of_rank.len();
            for (row, hill) in files[file].hills.iter().enumerate() {
                let rank = order.rule.rank(hill, jobs_before);
                if rank >= places_of_rank.len() {
                    places_of_rank.resize(rank + 1, Vec::new());
                }
                places_of_rank[rank].push(Place { file, row });
            }
        }
        places_of_rank.retain(|job| !job.is_empty());

        let hill_at = |place: &Place| &files[place.file].hills[place.row];
        let mut places = Vec::new();
        let mut jobs = Vec::new();
        for job in places_of_rank {
            let moments: Vec<f64> = job.iter().map(|place| order.rule.moment(hill_at(place))).collect();
            jobs.push(places.len()..places.len() + job.len());
            places.extend(rearranged(job, &ascending(&moments)));
        }
        let hills = places.iter().map(hill_at).collect();
        Self { hills, places, jobs, file: &files[chosen_files.start], sums_members: order.sums_members }
    }

    /// For each hill, how many were felt where it was laid. Hills that were laid on one step have not felt each other.
    pub fn felt_by_hills(&self) -> Vec<usize> {
        let mut felt = Vec::with_capacity(self.hills.len());
        for job in &self.jobs {
            let hills = &self.hills[job.clone()];
            let has_times = hills[0].time != hills[hills.len() - 1].time;
            for step in hills.chunk_by(|hill, next| has_times && hill.time == next.time) {
                let earlier = felt.len();
                felt.resize(earlier + step.len(), earlier);
            }
        }
        felt
    }

    /// How many hills were felt by a row at `time` in the job at position `job`: all those of earlier jobs, and the
    /// earlier ones of this job. A hill of the same time does not count, since a row is printed before the hill of its
    /// step.
    pub fn felt(&self, job: usize, time: f64) -> usize {
        let positions = self.jobs[job].clone();
        let just_before = time - RELATIVE_ROUNDING * time.abs() - ABSOLUTE_ROUNDING;
        positions.start + self.hills[positions].partition_point(|hill| hill.time < just_before)
    }

    /// How the bias grows at a point, which has a value for each CV. Entry n is that of the first n hills, in kT.
    pub fn growth(&self, point: &[f64]) -> Vec<f64> {
        let mut biases = Vec::with_capacity(self.hills.len() + 1);
        let mut bias = BiasAtPoint::new(self, point);
        biases.push(bias.value);
        for hill in &self.hills {
            bias.add(hill);
            biases.push(bias.value);
        }
        biases
    }

    /// The number of hills, among `counts`, whose sum at a point comes closest to `bias`. If several fit about equally
    /// well, `expected` is preferred.
    pub fn best_count(&self, expected: usize, counts: RangeInclusive<usize>, point: &[f64], bias: f64) -> usize {
        let mut best_count = expected;
        let mut smallest_miss = f64::INFINITY;
        // The bias of the first `count` hills.
        let mut sum = BiasAtPoint::new(self, point);
        for count in 0..=self.hills.len().min(*counts.end()) {
            let handicap = if count == expected { 0.0 } else { PREFERENCE_FOR_EXPECTED };
            let miss = f64::abs(sum.value - bias) + handicap;
            if counts.contains(&count) && miss < smallest_miss {
                best_count = count;
                smallest_miss = miss;
            }
            if let Some(hill) = self.hills.get(count) {
                sum.add(hill);
            }
        }
        best_count
    }
}

/// The bias at one point, as it grows from hill to hill.
struct BiasAtPoint<'a> {
    point: &'a [f64],
    cvs: &'a [Feature],
    /// `exp(-V_i)` for each member of a parallel bias, over their number unless they are summed.
    factors: Vec<f64>,
    /// In kT.
    value: f64,
}

impl<'a> BiasAtPoint<'a> {
    fn new(sequence: &Sequence<'a>, point: &'a [f64]) -> Self {
        let count = sequence.file.member_count();
        let total = if sequence.sums_members { count as f64 } else { 1.0 };
        Self { point, cvs: &sequence.file.cvs, factors: vec![total / count as f64; count], value: -total.ln() }
    }

    fn add(&mut self, hill: &Hill) {
        let rise = hill.at(&self.point[hill.cvs()], &self.cvs[hill.cvs()]);
        if self.factors.len() == 1 {
            self.value += rise;
        } else if rise > 0.0 {
            self.factors[hill.member] *= (-rise).exp();
            let total: f64 = self.factors.iter().sum();
            self.value = -total.ln();
        }
    }
}
