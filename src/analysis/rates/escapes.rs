//! Reads the runs of `ESCAPE`.

use super::attempt::{Attempt, Group, Span};
use super::request::RateRequest;
use crate::data::Units;
use crate::simulation::{EscapeRecord, same_temperature};
use crate::support::error::{Result, fail};
use std::path::{Path, PathBuf};

/// What all escapes of one rate must share.
pub struct Conditions {
    /// The names of the states that they start in.
    pub start: Vec<String>,
    pub units: Units,
    /// Without it, the times are steps.
    pub has_time_step: bool,
    thermal_energy: f64,
    products: Vec<usize>,
    path: PathBuf,
}

/// `conditions` has those of the first escape, once one has been read.
pub fn read_escapes(paths: &[PathBuf], request: &RateRequest, conditions: &mut Option<Conditions>) -> Result<Group> {
    if !request.products.is_empty() || !request.biases.is_empty() {
        fail!(Usage, "the state of an escape has its own bias and product; leave out --bias and --product");
    }
    let mut group = Group::default();
    for path in paths {
        let record = EscapeRecord::read(path)?;
        let own = Conditions::of(&record, path);
        match conditions {
            Some(first) => first.check_shared_by(&own)?,
            None => *conditions = Some(own),
        }
        let route = record.header.route;
        group.doubts.extend(route.doubts);
        group.attempts.push(Attempt {
            spans: record.laps.iter().map(|lap| Span { duration: lap.duration, bias: lap.bias }).collect(),
            product: record.product,
            level: route.fill.level,
            tally: record.laps.last().map(|lap| lap.tally),
        });
    }
    Ok(group)
}

impl Conditions {
    fn of(record: &EscapeRecord, path: &Path) -> Self {
        let header = &record.header;
        Self {
            start: header.route.start.clone(),
            units: header.units,
            has_time_step: header.has_time_step,
            thermal_energy: header.thermal_energy,
            products: header.wishes.products.clone(),
            path: path.to_owned(),
        }
    }

    fn check_shared_by(&self, other: &Self) -> Result<()> {
        let difference = if self.start != other.start || self.products != other.products {
            "start or products"
        } else if !self.units.matches(other.units) || self.has_time_step != other.has_time_step {
            "units"
        } else if !same_temperature(self.thermal_energy, other.thermal_energy) {
            "temperature"
        } else {
            return Ok(());
        };
        let [first, second] = [&self.path, &other.path].map(|path| path.display());
        fail!(
            Data,
            "{first} and {second} differ in their {difference}, and have no common rate; give each kind by itself"
        )
    }
}
