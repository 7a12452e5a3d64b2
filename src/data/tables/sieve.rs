//! Decides, row by row, which trajectory a row of a file belongs to and whether it is kept.

use super::clock::Clock;
use super::table::{Origin, Overlap, RowFilter};
use std::collections::HashMap;

/// More rows than this with one time are no walkers: the file has no clock that runs.
const MAX_WALKERS: usize = 4096;

/// The rows of one walker.
#[derive(Default)]
struct Walker {
    /// The times of its current run that no restart has abandoned.
    clock: Clock,
    /// How many of its rows were late enough to be kept. The stride counts these.
    eligible: usize,
    /// The job that its last row was in, and the headers that came before it.
    job: u32,
    headers: usize,
    trajectory: Option<u32>,
    /// A restart repeats the rows of this time.
    repeated: Option<f64>,
}

pub struct Verdict {
    pub origin: Origin,
    pub keep: bool,
    /// Whether the earlier rows of this trajectory with a later time are abandoned.
    pub abandons: bool,
}

#[derive(Default)]
pub struct Sieve {
    filter: RowFilter,
    walkers: Vec<Walker>,
    /// The position in `walkers` of each value of a column that names the walker.
    named: HashMap<u64, usize>,
    headers: usize,
    /// The last time, the headers before it, and how many rows in a row have had both.
    group: Option<(f64, usize, usize)>,
    /// How many rows had the first time, once another time has come.
    first_group: Option<usize>,
    pub rows: usize,
    pub trajectories: u32,
    /// Rows that a restart from an earlier checkpoint abandoned, or repeated.
    pub dropped: usize,
    /// The first line on which the time goes back with no sign of a restart.
    pub unexplained: Option<usize>,
    /// Whether times repeat, but not as those of a fixed set of walkers would.
    pub is_irregular: bool,
}

impl Sieve {
    pub fn new(filter: RowFilter) -> Self {
        Self { filter, ..Self::default() }
    }

    pub fn take_header(&mut self) {
        self.headers += 1;
    }

    /// Whether all rows so far have had the same time, with nothing else to tell walkers by.
    pub fn stands_still(&self) -> bool {
        self.named.is_empty() && self.first_group.is_none() && self.rows > 1
    }

    /// The most walkers that have written in turn.
    pub fn walkers(&self) -> usize {
        self.walkers.len()
    }

    /// Walkers that write to one file in turn repeat each time, so a row's place among its equals tells its walker.
    fn place_among_equals(&mut self, time: f64) -> usize {
        let count = match self.group {
            Some((last, headers, count)) if last == time && headers == self.headers => count + 1,
            Some((last, _, count)) => {
                self.first_group = self.first_group.or((last != time).then_some(count));
                1
            }
            None => 1,
        };
        self.group = Some((time, self.headers, count));
        self.is_irregular |= self.first_group.is_some_and(|first| count > first);
        if count > MAX_WALKERS || self.first_group.is_some_and(|first| count > first) { 0 } else { count - 1 }
    }

    pub fn take(&mut self, line: usize, time: f64, name: Option<f64>) -> Verdict {
        self.rows += 1;
        let position = match name {
            Some(name) => {
                let next = self.named.len();
                *self.named.entry(name.to_bits()).or_insert(next)
            }
            None => self.place_among_equals(time),
        };
        if position == self.walkers.len() {
            self.walkers.push(Walker::default());
        }
        let (walker, filter) = (&mut self.walkers[position], self.filter);
        let follows_header = std::mem::replace(&mut walker.headers, self.headers) != self.headers;
        let mut abandons = false;
        if let Some((first, last)) = walker.clock.span()
            && (time < last || (time == last && follows_header))
        {
            (walker.repeated, walker.job) = (None, walker.job + 1);
            if time <= first {
                (walker.clock, walker.trajectory) = (Clock::default(), None);
            } else {
                let (all, eligible) = walker.clock.rewind(time, filter.from);
                abandons = filter.overlap == Overlap::Drop || (filter.overlap == Overlap::Auto && follows_header);
                if abandons {
                    (self.dropped, walker.eligible) = (self.dropped + all, walker.eligible.saturating_sub(eligible));
                    walker.repeated = walker.clock.span().map(|span| span.1).filter(|&last| last == time);
                } else if filter.overlap == Overlap::Auto {
                    self.unexplained.get_or_insert(line);
                }
            }
        }
        let trajectory = *walker.trajectory.get_or_insert_with(|| {
            self.trajectories += 1;
            self.trajectories - 1
        });
        let mut keep = false;
        // The earlier row has the bias that the sample was drawn under; the repeat has one hill more.
        if walker.repeated == Some(time) {
            self.dropped += 1;
        } else {
            walker.repeated = None;
            walker.clock.push(time);
            if time >= filter.from {
                keep = walker.eligible % filter.stride == 0;
                walker.eligible += 1;
            }
        }
        Verdict { origin: Origin { trajectory, job: walker.job, stretch: 0 }, keep, abandons }
    }
}
