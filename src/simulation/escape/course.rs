//! Follows an escape step by step, and keeps its file.

use super::file::{Entry, EscapeHeader, EscapeRecord, FORMAT, Lap, Tally};
use super::fill::Location;
use crate::support::error::Result;
use crate::support::storage::{Journal, keep_last_copy};
use std::path::Path;

pub struct Course {
    pub header: EscapeHeader,
    /// The name of the product, once it is reached.
    pub product: Option<String>,
    /// Only the first rank has it.
    journal: Option<Journal>,
    /// The byte at which its laps begin.
    end_of_header: u64,
    /// The lap that is under way. Its step is the latest.
    lap: Lap,
    /// The sum over its steps of their length times `exp(bias)`.
    unbiased_duration: f64,
    /// The same for all earlier laps.
    unbiased_time: f64,
}

impl Tally {
    fn note(&mut self, location: &Location) {
        if location.is_at_bottom {
            self.was_ashore = false;
            self.was_on_top = false;
        }
        self.shores = self.shores.saturating_add((location.is_ashore && !self.was_ashore).into());
        self.tops = self.tops.saturating_add((location.is_past_top && !self.was_on_top).into());
        self.was_ashore |= location.is_ashore;
        self.was_on_top |= location.is_past_top;
    }
}

impl Course {
    /// Begins at the engine's `step`. An earlier file is backed up.
    pub fn begin(header: EscapeHeader, file: Option<&Path>, step: i64) -> Result<Self> {
        let journal = file.map(|path| Journal::create(path, &FORMAT, &header)).transpose()?;
        let lap = Lap { step, ..Lap::default() };
        let end_of_header = journal.as_ref().map_or(0, Journal::length);
        let mut course =
            Self { header, product: None, journal, end_of_header, lap, unbiased_duration: 0.0, unbiased_time: 0.0 };
        course.end_lap()?;
        Ok(course)
    }

    /// Goes on from the engine's `step`. The laps past that are dropped, unless the engine counts from 0 or 1 again, or
    /// the escape has arrived.
    pub fn resume(record: EscapeRecord, file: Option<&Path>, step: i64) -> Result<Self> {
        let EscapeRecord { header, mut laps, product, ends } = record;
        let all_laps = laps.len();
        while product.is_none() && step > 1 && laps.last().is_some_and(|lap| lap.step > step) {
            laps.pop();
        }
        let tally = laps.last().map(|lap| lap.tally).unwrap_or_default();
        let unbiased_time = laps.iter().map(|lap| lap.duration * lap.bias.exp()).sum();
        let lap = Lap { step, tally, ..Lap::default() };
        let mut course =
            Self { header, product, journal: None, end_of_header: ends[0], lap, unbiased_duration: 0.0, unbiased_time };
        if let Some(path) = file.filter(|_| course.product.is_none()) {
            let mut journal = Journal::open(path)?;
            if laps.len() < all_laps {
                keep_last_copy(path)?;
            }
            journal.truncate(ends[laps.len()])?;
            course.journal = Some(journal);
            course.end_lap()?;
        }
        Ok(course)
    }

    /// How long the escape so far would have taken without any bias.
    pub fn unbiased_time(&self) -> f64 {
        self.unbiased_time + self.unbiased_duration
    }

    /// Gives the bias, and adds its gradient. It ends with the arrival.
    pub fn energy(&self, values: &[f64], by_feature: &mut [f64]) -> f64 {
        if self.product.is_some() { 0.0 } else { self.header.route.fill.energy(values, by_feature) }
    }

    /// Counts the time up to the engine's `step`, which has these features. A repeated step counts once.
    pub fn advance(&mut self, step: i64, time_step: f64, values: &[f64]) -> Result<()> {
        if self.product.is_some() {
            return Ok(());
        }
        if step <= 1 && self.unbiased_time > 0.0 && values == self.header.first_frame {
            return self.start_over(step);
        }
        if step == self.lap.step {
            return Ok(());
        }
        if step < self.lap.step {
            // The engine counts afresh, as a new job may.
            self.save()?;
            self.lap.step = step;
            return self.end_lap();
        }
        let location = self.header.route.fill.locate(values);
        let duration = (step - self.lap.step) as f64 * time_step;
        self.lap.step = step;
        self.lap.duration += duration;
        self.lap.tally.note(&location);
        self.unbiased_duration += duration * location.bias.exp();

        let EscapeHeader { route, features, .. } = &self.header;
        let reached = location.reached.and_then(|exit| route.product_at(features, values, exit));
        let Some(product) = reached.map(String::from) else { return Ok(()) };
        self.end_lap()?;
        self.append(&Entry::Arrival(product.clone()))?;
        self.product = Some(product);
        self.sync()
    }

    /// A job that was killed before the engine's first checkpoint repeats all its steps, which must not count twice.
    fn start_over(&mut self, step: i64) -> Result<()> {
        if let Some(journal) = &mut self.journal {
            journal.truncate(self.end_of_header)?;
        }
        self.lap = Lap { step, ..Lap::default() };
        self.unbiased_duration = 0.0;
        self.unbiased_time = 0.0;
        self.end_lap()
    }

    /// Ends the lap, if it has any steps, so that they survive the death of this process.
    pub fn save(&mut self) -> Result<()> {
        if self.lap.duration > 0.0 { self.end_lap() } else { Ok(()) }
    }

    /// The same for the loss of the machine.
    pub fn sync(&mut self) -> Result<()> {
        self.save()?;
        self.journal.as_ref().map_or(Ok(()), Journal::sync)
    }

    fn end_lap(&mut self) -> Result<()> {
        let duration = self.lap.duration;
        self.lap.bias = if duration > 0.0 { (self.unbiased_duration / duration).ln() } else { 0.0 };
        self.append(&Entry::Lap(self.lap))?;
        self.unbiased_time += std::mem::take(&mut self.unbiased_duration);
        self.lap.duration = 0.0;
        Ok(())
    }

    fn append(&mut self, entry: &Entry) -> Result<()> {
        self.journal.as_mut().map_or(Ok(()), |journal| journal.append(entry))
    }
}
