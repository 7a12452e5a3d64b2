//! The hills of one or more files, in an order in which they may have been laid.
//!
//! A *job* is a part of a run between two restarts, within which the time only rises. A row of data has *felt* the
//! hills that were laid before it, which are the first so many of the sequence.

use super::file::{Hill, Hills};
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
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// The first jobs of all files, then their second jobs, as for walkers that were restarted together.
    JobByJob,
    /// By time alone, as for the files of walkers that were joined end to end.
    ByTime,
    /// Each file continues the one before it.
    FileByFile,
}

impl Rule {
    /// Hills with the same rank form a job of the sequence, and lower ranks come first. `jobs_before` counts the jobs
    /// of the earlier files.
    fn rank(self, hill: &Hill, jobs_before: usize) -> usize {
        match self {
            Self::JobByJob => hill.job as usize,
            Self::ByTime => 0,
            Self::FileByFile => jobs_before + hill.job as usize,
        }
    }
}

/// The hills in one order, job after job, and by time within each job.
pub struct Sequence<'a> {
    pub hills: Vec<&'a Hill>,
    /// The positions in `hills` of each job.
    pub jobs: Vec<Range<usize>>,
    cvs: &'a [Feature],
}

impl<'a> Sequence<'a> {
    /// Puts the hills of the files in this order. All files must have the same CVs.
    pub fn new(files: &'a [Hills], order: Order) -> Self {
        let chosen_files = match order.file {
            Some(only) => &files[only..=only],
            None => files,
        };
        let mut hills_of_rank: Vec<Vec<&Hill>> = Vec::new();
        for file in chosen_files {
            let jobs_before = hills_of_rank.len();
            for hill in &file.hills {
                let rank = order.rule.rank(hill, jobs_before);
                if rank >= hills_of_rank.len() {
                    hills_of_rank.resize(rank + 1, Vec::new());
                }
                hills_of_rank[rank].push(hill);
            }
        }
        hills_of_rank.retain(|job| !job.is_empty());

        let mut hills = Vec::new();
        let mut jobs = Vec::new();
        for job in hills_of_rank {
            let times: Vec<f64> = job.iter().map(|hill| hill.time).collect();
            jobs.push(hills.len()..hills.len() + job.len());
            hills.extend(rearranged(job, &ascending(&times)));
        }
        Self { hills, jobs, cvs: &files[0].cvs }
    }

    /// How many hills were felt by a row at `time` in the job at position `job`: all those of earlier jobs, and the
    /// earlier ones of this job. A hill of the same time does not count, since a row is printed before the hill of its
    /// step.
    pub fn felt(&self, job: usize, time: f64) -> usize {
        let positions = self.jobs[job].clone();
        let just_before = time - RELATIVE_ROUNDING * time.abs() - ABSOLUTE_ROUNDING;
        positions.start + self.hills[positions].partition_point(|hill| hill.time < just_before)
    }

    /// How the bias grows at a point, which has a value for each CV. Entry n is the sum of the first n hills, in kT.
    pub fn growth(&self, point: &[f64]) -> Vec<f64> {
        let mut biases = Vec::with_capacity(self.hills.len() + 1);
        let mut bias = 0.0;
        biases.push(bias);
        for hill in &self.hills {
            bias += hill.at(point, self.cvs);
            biases.push(bias);
        }
        biases
    }

    /// The number of hills, among `counts`, whose sum at a point comes closest to `bias`. If several fit about equally
    /// well, `expected` is preferred.
    pub fn best_count(&self, expected: usize, counts: RangeInclusive<usize>, point: &[f64], bias: f64) -> usize {
        let mut best_count = expected;
        let mut smallest_miss = f64::INFINITY;
        // The sum of the first `count` hills.
        let mut sum = 0.0;
        for count in 0..=self.hills.len().min(*counts.end()) {
            let handicap = if count == expected { 0.0 } else { PREFERENCE_FOR_EXPECTED };
            let miss = f64::abs(sum - bias) + handicap;
            if counts.contains(&count) && miss < smallest_miss {
                best_count = count;
                smallest_miss = miss;
            }
            if let Some(hill) = self.hills.get(count) {
                sum += hill.at(point, self.cvs);
            }
        }
        best_count
    }
}
