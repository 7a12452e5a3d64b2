//! The hills of one or more files, in an order in which they may have been laid.

use super::file::{Hill, Hills};
use std::ops::{Range, RangeInclusive};

/// A way to put hills in the order in which they were laid.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Order {
    /// One file, or all of them.
    pub file: Option<usize>,
    pub rule: Rule,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rule {
    JobByJob,
    /// As for the files of walkers that were joined end to end.
    ByTime,
    FileByFile,
}

/// Hills in order, and the ranges of them in which the time only rises.
pub struct Sequence<'a> {
    pub hills: Vec<&'a Hill>,
    pub jobs: Vec<Range<usize>>,
}

impl<'a> Sequence<'a> {
    pub fn new(files: &'a [Hills], order: Order) -> Self {
        let mut keyed = Vec::new();
        for (index, file) in files.iter().enumerate().filter(|(index, _)| order.file.is_none_or(|only| only == *index))
        {
            keyed.extend(file.hills.iter().map(|hill| match order.rule {
                Rule::JobByJob => ((0, hill.job), hill),
                Rule::ByTime => ((0, 0), hill),
                Rule::FileByFile => ((index, hill.job), hill),
            }));
        }
        keyed.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.time.total_cmp(&b.1.time)));
        let mut jobs: Vec<Range<usize>> = Vec::new();
        for job in keyed.chunk_by(|a, b| a.0 == b.0) {
            let start = jobs.last().map_or(0, |last| last.end);
            jobs.push(start..start + job.len());
        }
        Self { hills: keyed.into_iter().map(|(_, hill)| hill).collect(), jobs }
    }

    /// How many hills a row of a job felt. It was printed before the hill of its own step.
    pub fn felt(&self, job: usize, time: f64) -> usize {
        let (range, before) = (self.jobs[job].clone(), time - 1e-12 * time.abs() - 1e-6);
        range.start + self.hills[range].partition_point(|hill| hill.time < before)
    }

    /// The bias at a point before the first hill, and after each.
    pub fn growth(&self, point: &[f64], kind: &Hills) -> Vec<f64> {
        let sums = self.hills.iter().scan(0.0, |sum, hill| {
            *sum += hill.at(point, &kind.cvs);
            Some(*sum)
        });
        [0.0].into_iter().chain(sums).collect()
    }

    /// Of some numbers of hills, the one that gives a point this bias. Among equals, the one nearest to `expected`.
    pub fn best_count(
        &self,
        expected: usize,
        counts: RangeInclusive<usize>,
        point: &[f64],
        kind: &Hills,
        bias: f64,
    ) -> usize {
        let (mut sum, mut best) = (0.0, (f64::INFINITY, expected));
        for count in 0..=self.hills.len().min(*counts.end()) {
            let miss = (sum - bias).abs() + 0.01 * f64::from(count != expected);
            best = if counts.contains(&count) && miss < best.0 { (miss, count) } else { best };
            sum += self.hills.get(count).map_or(0.0, |hill| hill.at(point, &kind.cvs));
        }
        best.1
    }
}
