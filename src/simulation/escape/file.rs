//! The state file of an escape: its route, and then its course. The names of the fields are those of the format.

use super::route::{Route, Wishes};
use crate::data::Units;
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::storage::{Format, Record, RecordReader};
use serde::{Deserialize, Serialize};
use std::path::Path;

pub const FORMAT: Format = Format { kind: "escape", version: 1 };

#[derive(Serialize, Deserialize)]
pub struct EscapeHeader {
    pub features: Vec<Feature>,
    pub units: Units,
    pub thermal_energy: f64,
    /// Without it, the times are steps.
    pub has_time_step: bool,
    /// The features at the first step.
    pub first_frame: Vec<f64>,
    pub wishes: Wishes,
    pub route: Route,
}

/// The steps since the lap before. Each job begins with one that has none.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Lap {
    /// The engine's, at its end.
    pub step: i64,
    pub duration: f64,
    /// The logarithm of the mean of `exp(bias)`.
    pub bias: f64,
    pub tally: Tally,
}

/// The excursions of the whole escape so far. Each begins at the bottom of the start.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    /// How many have left the bias on the way to the lowest barrier, and how many have reached the top of any.
    pub shores: u32,
    pub tops: u32,
    /// Whether the present one has.
    pub was_ashore: bool,
    pub was_on_top: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Lap(Lap),
    /// The name of the product that the last lap ended in.
    Arrival(String),
}

/// All that such a file holds.
pub struct EscapeRecord {
    pub header: EscapeHeader,
    pub laps: Vec<Lap>,
    pub product: Option<String>,
    /// The byte at which the header ends, and then that of each lap.
    pub(super) ends: Vec<u64>,
}

pub fn is_escape(path: &Path) -> bool {
    FORMAT.is_kind_of(path)
}

impl EscapeRecord {
    /// Reads up to the last whole record, so the escape may go on meanwhile.
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display();
        let mut reader = RecordReader::open(path, &FORMAT)?;
        let header = match reader.read::<EscapeHeader>()? {
            Record::Whole(header) if header.route.is_valid(header.features.len()) => header,
            _ => fail!(Data, "{name} is damaged at its start; restore it, or repeat that escape"),
        };
        let mut record = Self { header, laps: Vec::new(), product: None, ends: vec![reader.position()] };
        while record.product.is_none() {
            match reader.read()? {
                Record::Whole(Entry::Lap(lap)) if lap.is_valid() => {
                    record.laps.push(lap);
                    record.ends.push(reader.position());
                }
                Record::Whole(Entry::Arrival(product)) => record.product = Some(product),
                Record::End | Record::Cut => break,
                _ => {
                    fail!(Data, "{name} is damaged after byte {}; restore it, or repeat that escape", reader.position())
                }
            }
        }
        Ok(record)
    }
}

impl Lap {
    fn is_valid(&self) -> bool {
        self.duration >= 0.0 && self.duration.is_finite() && self.bias.is_finite()
    }
}
