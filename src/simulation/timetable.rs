//! The time of each step of a run, whose jobs may differ in their time step.

use serde::{Deserialize, Serialize};

/// Two time steps that differ by less than this share are the same, since engines may hold one in single precision.
const TOLERANCE: f64 = 1e-6;

/// From the step `from` on, each step lasts for `length`. The names of the fields are those of the file formats.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TimeStep {
    pub from: i64,
    pub length: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Timetable {
    /// The earliest first. There are none if the time step is not known.
    time_steps: Vec<TimeStep>,
}

impl Timetable {
    /// For a run that began with this time step, if that is known.
    pub fn starting_with(length: Option<f64>) -> Self {
        Self { time_steps: Vec::from_iter(length.map(|length| TimeStep { from: 0, length })) }
    }

    /// Takes a time step, unless it is known already. It replaces those that began no earlier.
    pub fn note(&mut self, time_step: TimeStep) {
        if !self.time_steps.contains(&time_step) {
            self.time_steps.retain(|earlier| earlier.from < time_step.from);
            self.time_steps.push(time_step);
        }
    }

    /// Takes all time steps of another timetable.
    pub fn note_all(&mut self, other: &Self) {
        for &time_step in &other.time_steps {
            self.note(time_step);
        }
    }

    /// The change that a job with steps of this `length` makes by starting at `step`, if it makes one.
    pub fn change_to(&self, length: Option<f64>, step: i64) -> Option<TimeStep> {
        let length = length?;
        let latest = self.time_steps.last()?;
        let is_same = (length / latest.length - 1.0).abs() <= TOLERANCE;
        if is_same { None } else { Some(TimeStep { from: step, length }) }
    }

    /// The time that has passed since step 0. Without a known time step, it is counted in steps.
    pub fn time_of(&self, step: i64) -> f64 {
        let Some(mut current) = self.time_steps.first() else { return step as f64 };
        let mut time = 0.0;
        for next in &self.time_steps[1..] {
            if next.from >= step {
                break;
            }
            time += current.time_until(next.from);
            current = next;
        }
        time + current.time_until(step)
    }
}

impl TimeStep {
    fn time_until(&self, step: i64) -> f64 {
        (step as f64 - self.from as f64) * self.length
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_runs_on_at_each_pace_in_turn() {
        let mut timetable = Timetable::starting_with(Some(1.0));
        // The job that began at step 10 was run again with another time step.
        for (from, length) in [(10, 3.0), (10, 4.0), (20, 0.5), (0, 1.0)] {
            timetable.note(TimeStep { from, length });
        }
        assert_eq!([5, 10, 11, 20, 22].map(|step| timetable.time_of(step)), [5.0, 10.0, 14.0, 50.0, 51.0]);
    }

    #[test]
    fn rounding_to_single_precision_is_no_change() {
        let timetable = Timetable::starting_with(Some(0.002));
        assert!(timetable.change_to(Some(0.002_f32.into()), 7).is_none());
        assert!(timetable.change_to(Some(0.004), 7) == Some(TimeStep { from: 7, length: 0.004 }));
    }
}
