//! Decides, row by row, which trajectory a row of a file belongs to and whether it is kept.
//!
//! A file may hold several *walkers*, which are simulations that ran side by side. A walker's time goes back when its
//! job is restarted from a checkpoint: the rows that it wrote after that checkpoint are then *abandoned*, and the row
//! of the checkpoint itself is *repeated*. If the time goes back to its very start, a new trajectory begins.
//!
//! Some engines evaluate the first step of a job twice. Its second row looks like that of another walker, until that
//! walker fails to *advance*, which is to have rows at two successive times.

use super::clock::Clock;
use super::table::{Origin, Overlap, RowFilter};
use std::collections::HashMap;

/// More rows than this with one time are no walkers: the file has no clock that runs.
const MAX_WALKERS: usize = 4096;
/// A step may be written twice once in each job, or once in this many rows if the file does not show its jobs.
const ROWS_PER_REPEAT: usize = 10;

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
    /// The number of the group of its last row.
    group: usize,
    has_advanced: bool,
    /// How many rows it has had, kept or not.
    rows: usize,
}

/// Rows that follow each other under one header and have the same time.
#[derive(Clone, Copy)]
struct Group {
    /// How many groups came before it.
    number: usize,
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
    /// For each trajectory, the position of its walker.
    walker_of_trajectory: Vec<usize>,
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

    /// Whether the walker at this position is none, but only has the second rows of steps that were written twice.
    fn only_repeats(&self, position: usize) -> bool {
        let are_told_by_order = self.named_walkers.is_empty() && !self.is_irregular;
        let first = &self.walkers[0];
        let walker = &self.walkers[position];
        let jobs = first.job as usize + 1;
        let has_few_rows = walker.rows <= jobs.max(first.rows / ROWS_PER_REPEAT);
        are_told_by_order && first.has_advanced && !walker.has_advanced && has_few_rows
    }

    /// At the end of the file, the number of walkers without those that only repeat.
    pub fn true_walker_count(&self) -> usize {
        (0..self.walkers.len()).filter(|&position| !self.only_repeats(position)).count()
    }

    /// At the end of the file, the new number of each trajectory, or `None` if its walker only repeats.
    pub fn true_trajectories(&self) -> Vec<Option<u32>> {
        let mut numbers = Vec::new();
        let mut count = 0;
        for &position in &self.walker_of_trajectory {
            if self.only_repeats(position) {
                numbers.push(None);
            } else {
                numbers.push(Some(count));
                count += 1;
            }
        }
        numbers
    }

    /// Takes the next row of the file.
    pub fn take(&mut self, stamp: Stamp) -> Fate {
        self.rows += 1;
        let position = self.find_walker(stamp);
        self.note_advance(position, stamp.time);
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
        let mut number = 0;
        if let Some(group) = self.latest_group {
            number = group.number + 1;
            if group.time == time && group.headers == self.headers {
                size = group.size + 1;
                number = group.number;
            } else if group.time != time && self.first_group_size.is_none() {
                self.first_group_size = Some(group.size);
            }
        }
        self.latest_group = Some(Group { number, time, headers: self.headers, size });
        let outgrows_first_group = self.first_group_size.is_some_and(|first_size| size > first_size);
        self.is_irregular |= outgrows_first_group;
        if size > MAX_WALKERS || outgrows_first_group { 0 } else { size - 1 }
    }

    /// Counts a row that names no walker, and notes whether its walker also had one at the time just before.
    fn note_advance(&mut self, position: usize, time: f64) {
        let Some(group) = self.latest_group else { return };
        let walker = &mut self.walkers[position];
        let is_later = walker.clock.last().is_some_and(|last| time > last);
        walker.has_advanced |= is_later && group.number == walker.group + 1;
        walker.group = group.number;
        walker.rows += 1;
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
        let trajectory = self.walker_of_trajectory.len() as u32;
        walker.trajectory = Some(trajectory);
        self.walker_of_trajectory.push(position);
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
