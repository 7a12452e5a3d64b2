//! Decides, row by row, which trajectory a row of a file belongs to and whether it is kept.
//!
//! A file may hold several *walkers*, which are simulations that ran side by side. A walker's time goes back when its
//! job is restarted from a checkpoint: the rows that it wrote after that checkpoint are then *abandoned*, and the row
//! of the checkpoint itself is *repeated*. If the time goes back to its very start, a new trajectory begins.

use super::clock::Clock;
use super::table::{Origin, Overlap, RowFilter};
use std::collections::HashMap;

/// More rows than this with one time are no walkers: the file has no clock that runs.
const MAX_WALKERS: usize = 4096;

/// What is known of a row besides its values.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// Its line in the file, or its row in an array.
    pub line: usize,
    pub time: f64,
    /// The value in the column that names the walker, if there is one.
    pub walker_name: Option<f64>,
    /// Which unbroken stretch of its trajectory it is in.
    pub stretch: u32,
}

/// What becomes of a row.
pub struct Fate {
    /// Its trajectory is counted within this file.
    pub origin: Origin,
    pub is_kept: bool,
    /// Whether the earlier rows of this trajectory with a later time are abandoned.
    pub abandons_rows: bool,
}

/// The rows of one walker.
#[derive(Default)]
struct Walker {
    /// The times of its current trajectory that no restart has abandoned.
    clock: Clock,
    /// How many of its rows were late enough to be kept. The stride counts these.
    eligible_rows: usize,
    /// How often its time has gone back, which is the number of the job that wrote its last row.
    job: u32,
    /// How many headers came before its last row.
    headers: usize,
    /// The number of its current trajectory, which is given at the first row of that.
    trajectory: Option<u32>,
    /// A restart repeats the rows of this time.
    repeated_time: Option<f64>,
}

/// Rows that follow each other under one header and have the same time.
#[derive(Clone, Copy)]
struct Group {
    time: f64,
    /// How many headers came before them.
    headers: usize,
    size: usize,
}

/// What has been seen of one file's walkers and restarts so far.
#[derive(Default)]
pub struct Sieve {
    /// The user's choice of rows: the earliest time, the stride, and whether abandoned rows are dropped.
    filter: RowFilter,
    walkers: Vec<Walker>,
    /// The position in `walkers` for the bits of each value in a column that names the walker.
    named_walkers: HashMap<u64, usize>,
    /// How many headers have come. A restarted job writes a new one.
    headers: usize,
    latest_group: Option<Group>,
    /// How many rows had the first time, once another time has come.
    first_group_size: Option<usize>,
    /// How many rows have come, kept or not.
    pub rows: usize,
    pub trajectories: u32,
    /// How many rows a restart from an earlier checkpoint abandoned, or repeated.
    pub dropped: usize,
    /// The first line on which the time goes back with no sign of a restart.
    pub unexplained_line: Option<usize>,
    /// Whether times repeat, but not as those of a fixed set of walkers would.
    pub is_irregular: bool,
}

impl Sieve {
    pub fn new(filter: RowFilter) -> Self {
        Self { filter, ..Self::default() }
    }

    /// Notes that a header has come, which is a sign of a restart if the time then goes back.
    pub fn take_header(&mut self) {
        self.headers += 1;
    }

    /// Whether all rows so far have had the same time, with nothing else to tell walkers by.
    pub fn stands_still(&self) -> bool {
        self.named_walkers.is_empty() && self.first_group_size.is_none() && self.rows > 1
    }

    pub fn walker_count(&self) -> usize {
        self.walkers.len()
    }

    /// Takes the next row of the file.
    pub fn take(&mut self, stamp: Stamp) -> Fate {
        self.rows += 1;
        let position = self.find_walker(stamp);
        let abandons_rows = self.follow_restart(position, stamp);
        let trajectory = self.trajectory_of(position);
        let is_kept = self.count_row(position, stamp.time);
        let origin = Origin { trajectory, job: self.walkers[position].job, stretch: stamp.stretch };
        Fate { origin, is_kept, abandons_rows }
    }

    /// The position of a row's walker, which is added if it is new.
    fn find_walker(&mut self, stamp: Stamp) -> usize {
        let position = match stamp.walker_name {
            Some(name) => {
                let next_position = self.named_walkers.len();
                *self.named_walkers.entry(name.to_bits()).or_insert(next_position)
            }
            None => self.place_among_equals(stamp.time),
        };
        if position == self.walkers.len() {
            self.walkers.push(Walker::default());
        }
        position
    }

    /// The position of the walker of a row that names none. Walkers that write to one file in turn repeat each time, so
    /// the row's place in its group tells it. A row past the size of the first group goes to the first walker.
    fn place_among_equals(&mut self, time: f64) -> usize {
        let mut size = 1;
        if let Some(group) = self.latest_group {
            if group.time == time && group.headers == self.headers {
                size = group.size + 1;
            } else if group.time != time && self.first_group_size.is_none() {
                self.first_group_size = Some(group.size);
            }
        }
        self.latest_group = Some(Group { time, headers: self.headers, size });
        let outgrows_first_group = self.first_group_size.is_some_and(|first_size| size > first_size);
        self.is_irregular |= outgrows_first_group;
        if size > MAX_WALKERS || outgrows_first_group { 0 } else { size - 1 }
    }

    /// Begins a new job if the walker's time has gone back at this row. Returns whether that abandons rows.
    fn follow_restart(&mut self, position: usize, stamp: Stamp) -> bool {
        let walker = &mut self.walkers[position];
        let follows_header = walker.headers != self.headers;
        walker.headers = self.headers;
        let Some(last_time) = walker.clock.last() else { return false };
        let goes_back = stamp.time < last_time || (stamp.time == last_time && follows_header);
        if !goes_back {
            return false;
        }
        walker.job += 1;
        walker.repeated_time = None;

        let starts_over = walker.clock.first().is_some_and(|first_time| stamp.time <= first_time);
        if starts_over {
            walker.clock = Clock::default();
            walker.trajectory = None;
            return false;
        }

        // The clock forgets the times after this one, and says how many they were and how many the stride had counted.
        let forgotten = walker.clock.rewind(stamp.time, self.filter.from);
        let abandons_rows = match self.filter.overlap {
            Overlap::Auto => follows_header,
            Overlap::Drop => true,
            Overlap::Keep => false,
        };
        if abandons_rows {
            self.dropped += forgotten.all;
            walker.eligible_rows = walker.eligible_rows.saturating_sub(forgotten.eligible);
            if walker.clock.last() == Some(stamp.time) {
                walker.repeated_time = Some(stamp.time);
            }
        } else if self.filter.overlap == Overlap::Auto && self.unexplained_line.is_none() {
            self.unexplained_line = Some(stamp.line);
        }
        abandons_rows
    }

    /// The number of a walker's current trajectory. A new trajectory takes the next free one.
    fn trajectory_of(&mut self, position: usize) -> u32 {
        let walker = &mut self.walkers[position];
        if let Some(trajectory) = walker.trajectory {
            return trajectory;
        }
        let trajectory = self.trajectories;
        walker.trajectory = Some(trajectory);
        self.trajectories += 1;
        trajectory
    }

    /// Counts a row among those of its walker, and returns whether it is kept.
    fn count_row(&mut self, position: usize, time: f64) -> bool {
        let walker = &mut self.walkers[position];
        // Of a repeated row, the earlier copy is kept. It has the bias that the sample was drawn under, while in the
        // repeat, metadynamics has added one hill more.
        if walker.repeated_time == Some(time) {
            self.dropped += 1;
            return false;
        }
        walker.repeated_time = None;
        walker.clock.push(time);
        let is_eligible = time >= self.filter.from;
        if !is_eligible {
            return false;
        }
        let is_on_stride = walker.eligible_rows.is_multiple_of(self.filter.stride);
        walker.eligible_rows += 1;
        is_on_stride
    }
}
