//! The times that a trajectory has had, in memory that does not grow while they are evenly spaced.

/// Evenly spaced times.
struct Stretch {
    first: f64,
    last: f64,
    count: usize,
}

impl Stretch {
    fn spacing(&self) -> f64 {
        (self.last - self.first) / (self.count - 1).max(1) as f64
    }

    /// How many of the times lie before `limit`.
    fn count_before(&self, limit: f64, inclusive: bool) -> usize {
        let holds = |time: f64| time < limit || (inclusive && time == limit);
        match (holds(self.first), holds(self.last)) {
            (false, _) => 0,
            (_, true) => self.count,
            // Printed times are rounded, so one that is this close counts as equal.
            _ => {
                let position = (limit - self.first) / self.spacing() + if inclusive { 0.01 } else { -0.01 };
                (position as usize + 1).min(self.count - 1)
            }
        }
    }
}

#[derive(Default)]
pub struct Clock(Vec<Stretch>);

impl Clock {
    pub fn push(&mut self, time: f64) {
        let continues = |stretch: &&mut Stretch| match stretch.count {
            1 => time >= stretch.last,
            _ => (time - stretch.last - stretch.spacing()).abs() <= 0.005 * stretch.spacing(),
        };
        match self.0.last_mut().filter(continues) {
            Some(stretch) => (stretch.last, stretch.count) = (time, stretch.count + 1),
            None => self.0.push(Stretch { first: time, last: time, count: 1 }),
        }
    }

    /// The first time and the last.
    pub fn span(&self) -> Option<(f64, f64)> {
        Some((self.0.first()?.first, self.0.last()?.last))
    }

    /// Forgets the times after `time`. Returns how many they were, and how many of them were `from` or later.
    pub fn rewind(&mut self, time: f64, from: f64) -> (usize, usize) {
        let (mut all, mut late) = (0, 0);
        while let Some(mut stretch) = self.0.pop_if(|stretch| stretch.last > time) {
            let staying = stretch.count_before(time, true);
            all += stretch.count - staying;
            late += stretch.count - staying.max(stretch.count_before(from, false));
            if staying > 0 {
                let last = stretch.first + stretch.spacing() * (staying - 1) as f64;
                stretch.last = if (time - last).abs() <= 0.01 * stretch.spacing() { time } else { last };
                stretch.count = staying;
                self.0.push(stretch);
            }
        }
        (all, late)
    }
}
