//! Reads the files of walkers that share a folder, for a running walker and for the analysis alike.
//!
//! A file has a header, and then a record for each sample with its step. Its walker may still be adding to it.

use crate::data::Units;
use crate::data::features::{Feature, check_same_features};
use crate::simulation::events::Sample;
use crate::simulation::host::same_temperature;
use crate::support::error::{Result, fail};
use crate::support::storage::{Format, Record, RecordReader};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

pub const FORMAT: Format = Format { kind: "walker", version: 1 };
pub const EXTENSION: &str = ".walker";

/// The names of the fields are those of the file format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WalkerHeader {
    /// A random number, which tells this file from an earlier one of the same name, and shows a copy for what it is.
    pub token: u64,
    pub features: Vec<Feature>,
    pub units: Units,
    /// kT, if the weights depend on it.
    pub thermal_energy: Option<f64>,
    /// These two serve only the analysis, and older files lack them. The barrier is in kT.
    #[serde(default)]
    pub time_step: Option<f64>,
    #[serde(default)]
    pub barrier: Option<f64>,
    /// The name that the file was given, without its extension. A copy keeps it. Older files lack it.
    #[serde(default)]
    pub name: Option<String>,
}

impl WalkerHeader {
    /// The label of the walker's action, a point, and its `WALKERS_ID`. `file` is where this header was read.
    pub fn name_at(&self, file: &Path) -> String {
        let name_of_file = file.file_stem().unwrap_or_default().to_string_lossy();
        self.name.clone().unwrap_or(name_of_file.into_owned())
    }

    /// Whether `file`, which has this header, is a copy of a file beside it. The original may have grown since.
    pub fn is_in_copy(&self, file: &Path) -> bool {
        let original = file.with_file_name(self.name_at(file) + EXTENSION);
        original != file && WalkerReader::open(&original).is_ok_and(|reader| reader.header.token == self.token)
    }
}

pub struct WalkerReader {
    pub header: WalkerHeader,
    records: RecordReader,
}

/// What comes next in a walker's file.
pub enum Next {
    Sample {
        step: i64,
        sample: Sample,
    },
    /// Nothing more is whole, at least for now.
    End,
    Damaged {
        cause: String,
    },
}

impl WalkerReader {
    /// Reads the header, and stops before the first sample.
    pub fn open(file: &Path) -> Result<Self> {
        let mut records = RecordReader::open(file, &FORMAT)?;
        let Record::Whole(header) = records.read()? else {
            fail!(Data, "{} is damaged at its start; remove it", file.display());
        };
        Ok(Self { header, records })
    }

    pub fn next(&mut self) -> Result<Next> {
        Ok(match self.records.read()? {
            Record::Whole((step, sample)) => Next::Sample { step, sample },
            Record::End | Record::Cut => Next::End,
            Record::Damaged(cause) => Next::Damaged { cause },
        })
    }

    /// The byte after the last whole record that was read.
    pub fn position(&self) -> u64 {
        self.records.position()
    }

    /// Goes on from where an earlier reader of this file has stopped.
    pub fn seek(&mut self, position: u64) -> Result<()> {
        self.records.seek(position)
    }
}

/// Decides whose samples may be pooled with those of one walker.
pub struct Pool<'a> {
    first: &'a WalkerHeader,
    tokens: Vec<u64>,
}

impl<'a> Pool<'a> {
    /// A pool that has only this walker so far.
    pub fn around(first: &'a WalkerHeader) -> Self {
        Self { first, tokens: vec![first.token] }
    }

    /// Adds a walker to the pool, and says whether it is new. A copy of a file is not, and must not count twice. A
    /// walker with other features, units or temperature is an error.
    pub fn admit(&mut self, other: &WalkerHeader) -> Result<bool> {
        let ignore_names = false;
        if check_same_features(&self.first.features, &other.features, ignore_names).is_err() {
            fail!(Data, "it has other features");
        }
        let temperatures_agree = match (self.first.thermal_energy, other.thermal_energy) {
            (Some(first), Some(other)) => same_temperature(first, other),
            _ => true,
        };
        if !self.first.units.matches(other.units) || !temperatures_agree {
            fail!(Data, "it has other units or another temperature");
        }
        let is_new = !self.tokens.contains(&other.token);
        self.tokens.push(other.token);
        Ok(is_new)
    }
}

/// The files of a folder whose names begin and end so, in the order of the names.
pub fn files_in(folder: &Path, prefix: &str, extension: &str) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(folder) else { return Vec::new() };
    let mut names = Vec::new();
    for entry in entries {
        let Ok(entry) = entry else { continue };
        let Ok(name) = entry.file_name().into_string() else { continue };
        // A walker that has started afresh leaves a backup of its earlier file.
        if name.starts_with(prefix) && name.ends_with(extension) && !name.starts_with("bck.") {
            names.push(name);
        }
    }
    names.sort_unstable();
    names.iter().map(|name| folder.join(name)).collect()
}
