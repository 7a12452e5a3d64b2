//! The times that a trajectory has had, in memory that does not grow while they are evenly spaced.
//!
//! Most rows of a file may be left out while it is read. A restart that goes back in time must still know how many
//! rows it abandons, so that the stride goes on counting from the right place.

/// Printed times are rounded. A time continues a series if it is off by at most this share of the spacing.
const SPACING_TOLERANCE: f64 = 0.005;
/// Two times are equal if they differ by at most this share of the spacing.
const EQUALITY_TOLERANCE: f64 = 0.01;

/// A series of one or more evenly spaced times.
struct EvenTimes {
    first: f64,
    last: f64,
    count: usize,
}

impl EvenTimes {
    fn spacing(&self) -> f64 {
        (self.last - self.first) / (self.count - 1).max(1) as f64
    }

    /// Whether `time` comes one spacing after the last time. Any time that is not earlier continues a single one.
    fn is_continued_by(&self, time: f64) -> bool {
        if self.count == 1 {
            return time >= self.last;
        }
        (time - self.last - self.spacing()).abs() <= SPACING_TOLERANCE * self.spacing()
    }

    /// How many of the times are earlier than `limit`.
    fn count_before(&self, limit: f64) -> usize {
        if self.first < limit {
            if self.last < limit { self.count } else { self.count_within(limit, -EQUALITY_TOLERANCE) }
        } else {
            0
        }
    }

    /// How many of the times are earlier than `limit`, or equal to it.
    fn count_up_to(&self, limit: f64) -> usize {
        if self.first <= limit {
            if self.last <= limit { self.count } else { self.count_within(limit, EQUALITY_TOLERANCE) }
        } else {
            0
        }
    }

    /// How many times come before a `limit` that lies inside the series. The limit is first moved by `nudge` spacings:
    /// a time that is about equal to it is counted if `nudge` is positive, and not if it is negative.
    fn count_within(&self, limit: f64, nudge: f64) -> usize {
        let position = (limit - self.first) / self.spacing() + nudge;
        (position as usize + 1).min(self.count - 1)
    }

    /// Keeps the first `count` times. If the last of them is about equal to `limit`, it takes that very value.
    fn truncate(&mut self, count: usize, limit: f64) {
        let last = self.first + self.spacing() * (count - 1) as f64;
        let is_at_limit = (limit - last).abs() <= EQUALITY_TOLERANCE * self.spacing();
        self.last = if is_at_limit { limit } else { last };
        self.count = count;
    }
}

/// How many times a clock has forgotten.
#[derive(Default)]
pub struct Forgotten {
    pub all: usize,
    /// Those of them that were not before the time from which rows are kept.
    pub eligible: usize,
}

/// The times of one trajectory's rows, stored as series of evenly spaced ones.
#[derive(Default)]
pub struct Clock {
    /// In the order of time. A new one begins wherever the spacing changes.
    series: Vec<EvenTimes>,
}

impl Clock {
    /// Adds the time of the next row.
    pub fn push(&mut self, time: f64) {
        if let Some(series) = self.series.last_mut()
            && series.is_continued_by(time)
        {
            series.last = time;
            series.count += 1;
        } else {
            self.series.push(EvenTimes { first: time, last: time, count: 1 });
        }
    }

    pub fn first(&self) -> Option<f64> {
        Some(self.series.first()?.first)
    }

    pub fn last(&self) -> Option<f64> {
        Some(self.series.last()?.last)
    }

    /// Forgets the times after `time`, and returns how many they were. `kept_from` is the earliest time whose rows the
    /// user wants, and serves only to count the eligible ones.
    pub fn rewind(&mut self, time: f64, kept_from: f64) -> Forgotten {
        let mut forgotten = Forgotten::default();
        while let Some(mut series) = self.series.pop_if(|series| series.last > time) {
            let staying = series.count_up_to(time);
            let too_early = series.count_before(kept_from);
            forgotten.all += series.count - staying;
            forgotten.eligible += series.count - staying.max(too_early);
            if staying > 0 {
                series.truncate(staying, time);
                self.series.push(series);
            }
        }
        forgotten
    }
}
