//! Walkers that share samples through a folder.
//!
//! Each appends to a file of its own and reads what is whole in the others'. Nobody waits for anybody, so a walker
//! may be slow, die or join late. Each fits its own CVs to the pooled samples, whose weights need no common bias.

use super::events::{Event, Sample, walker_number};
use super::settings::Settings;
use super::state::State;
use crate::data::Units;
use crate::data::features::{Feature, check_same_features};
use crate::data::samples::check_sample;
use crate::model::Model;
use crate::support::error::{Error, Result, fail};
use crate::support::storage::{Format, Journal, Record, RecordReader, encode_record, write_unless_present};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

const FORMAT: Format = Format { kind: "walker", version: 1 };
const EXTENSION: &str = ".walker";
/// At most this many numbers are taken from a walker at one time, so that a late joiner catches up in bounded memory.
const MAX_VALUES_PER_READ: usize = 4_000_000;

/// The first record of a walker's file. The others are a step and a sample each.
#[derive(Default, Serialize, Deserialize)]
pub struct WalkerHeader {
    /// Tells this file from an earlier one of the same name.
    pub token: u64,
    pub features: Vec<Feature>,
    pub units: Units,
    pub thermal_energy: Option<f64>,
    /// These two serve only the analysis, and older files lack them. The barrier is in kT.
    #[serde(default)]
    pub time_step: Option<f64>,
    #[serde(default)]
    pub barrier: Option<f64>,
}

pub struct WalkerFiles {
    path: PathBuf,
    /// The start of the names of this action's files.
    prefix: String,
    own_name: String,
    own: WalkerHeader,
    journal: Journal,
    /// Steps up to here are in the file already. Others have read them, so a rollback must not repeat them.
    published: i64,
    /// The files that have been complained about.
    reported: HashSet<PathBuf>,
}

impl WalkerFiles {
    pub fn open(path: &Path, settings: &Settings, features: &[Feature]) -> Result<Self> {
        std::fs::create_dir_all(path).map_err(Error::io("create", path))?;
        let prefix = format!("{}.", Path::new(&settings.host.label).file_name().unwrap_or_default().to_string_lossy());
        let own_name = format!("{prefix}{}{EXTENSION}", walker_name(settings)?);
        let own = WalkerHeader {
            token: RandomState::new().hash_one(std::process::id()),
            features: features.to_vec(),
            units: settings.host.units,
            thermal_energy: settings.uses_temperature().then_some(settings.thermal_energy),
            time_step: settings.host.time_step,
            barrier: settings.barrier,
        };
        let file = path.join(&own_name);
        let opened = if settings.host.restart && file.exists() {
            resume(&file)
        } else {
            Journal::create(&file, &FORMAT, &own).map(|journal| (journal, -1))
        };
        let (journal, published) = opened.map_err(|error| error.at("each walker needs its own `WALKERS_ID`"))?;
        Ok(Self { path: path.to_owned(), prefix, own_name, own, journal, published, reported: HashSet::new() })
    }

    pub fn publish(&mut self, step: i64, sample: &Sample) -> Result<()> {
        if step > self.published {
            self.journal.append(&(step, sample))?;
        }
        Ok(())
    }

    /// Leaves the newest model beside the samples, for whoever analyses the folder.
    pub fn publish_model(&self, model: &Model) -> Result<()> {
        model.save(self.path.join(&self.own_name).with_extension("model"))
    }

    /// What the others have added that `state` lacks, and any new trouble with their files.
    pub fn collect(&mut self, step: i64, state: &State) -> (Vec<Event>, Vec<String>) {
        let mut files = shared_files(&self.path, &self.prefix, EXTENSION);
        files.retain(|file| *file != self.path.join(&self.own_name));
        let (mut events, mut troubles, mut tokens) = (Vec::new(), Vec::new(), HashSet::new());
        for file in files {
            match self.read(&file, step, state, &mut tokens) {
                Ok(event) => events.extend(event),
                Err(_) if self.reported.contains(&file) => {}
                Err(error) => {
                    troubles.push(error.to_string());
                    self.reported.insert(file);
                }
            }
        }
        (events, troubles)
    }

    fn read(&self, file: &Path, step: i64, state: &State, tokens: &mut HashSet<u64>) -> Result<Option<Event>> {
        let (peer, mut reader) = read_header(file)?;
        self.own.check_peer(&peer).map_err(|error| error.at(file.display()))?;
        // A copy of a file must not count twice.
        if !tokens.insert(peer.token) {
            return Ok(None);
        }
        if let Some(&position) = state.position.read_up_to.get(&peer.token) {
            reader.seek(position)?;
        }
        let (mut rows, mut position) = (Vec::new(), reader.position());
        while rows.len() * peer.features.len() < MAX_VALUES_PER_READ {
            match reader.read::<(i64, Sample)>()? {
                Record::Whole((taken_at, sample))
                    if check_sample(&peer.features, &sample.values, sample.log_weight).is_ok() =>
                {
                    rows.push(state.row(taken_at, walker_number(peer.token), sample));
                    position = reader.position();
                }
                Record::Whole(_) | Record::Damaged(_) if rows.is_empty() => {
                    fail!(Data, "{} is damaged after byte {position}", file.display())
                }
                _ => break,
            }
        }
        Ok((!rows.is_empty()).then_some(Event::Imported { step, walker: peer.token, position, rows }))
    }
}

impl WalkerHeader {
    pub fn check_peer(&self, peer: &Self) -> Result<()> {
        check_same_features(&self.features, &peer.features, false)
            .map_err(|_| Error::Data("it has other features".into()))?;
        let temperatures = self.thermal_energy.zip(peer.thermal_energy);
        if !self.units.matches(peer.units) || temperatures.is_some_and(|(own, other)| (own / other - 1.0).abs() > 1e-5)
        {
            fail!(Data, "it has other units or another temperature");
        }
        Ok(())
    }
}

/// The files of a folder whose names begin and end so, in the order of the names.
pub fn shared_files(folder: &Path, prefix: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names = Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
    // A walker that has started afresh leaves a backup of its earlier file.
    names.retain(|name| name.starts_with(prefix) && name.ends_with(extension) && !name.starts_with("bck."));
    names.sort();
    names.iter().map(|name| folder.join(name)).collect()
}

/// All that is whole in a walker's file: each sample with its step.
pub fn read_walker(file: &Path) -> Result<(WalkerHeader, Vec<(i64, Sample)>)> {
    let ((header, mut reader), mut samples) = (read_header(file)?, Vec::new());
    loop {
        match reader.read()? {
            Record::Whole(sample) => samples.push(sample),
            Record::End | Record::Cut => return Ok((header, samples)),
            Record::Damaged(cause) => {
                log::warn!(
                    "{} is damaged ({cause}), and is read only up to byte {}",
                    file.display(),
                    reader.position()
                );
                return Ok((header, samples));
            }
        }
    }
}

/// Gives the features in a file that all walkers share, which the first to come fills with its own. Walkers start from
/// different frames, and might otherwise choose differently.
pub fn agree_on_features(file: &Path, own: Vec<Feature>, units: Units) -> Result<Vec<Feature>> {
    let folder = file.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
    let mut bytes = FORMAT.signature();
    encode_record(&WalkerHeader { features: own, units, ..WalkerHeader::default() }, &mut bytes)?;
    write_unless_present(file, &bytes)?;
    Ok(read_header(file)?.0.features)
}

/// `WALKERS_ID`, or else the name of the working folder, which `mdrun -multidir` makes different for each.
fn walker_name(settings: &Settings) -> Result<String> {
    let name = match &settings.options.walkers_id {
        Some(name) => name.clone(),
        None => {
            let folder = std::env::current_dir().map_err(Error::io("find", Path::new(".")))?;
            format!("{}{}", folder.file_name().unwrap_or_default().to_string_lossy(), settings.host.suffix)
        }
    };
    if name.contains('/') {
        fail!(Usage, "`WALKERS_ID` becomes part of a file name; leave the slash out of '{name}'");
    }
    Ok(name)
}

fn read_header(file: &Path) -> Result<(WalkerHeader, RecordReader)> {
    let mut reader = RecordReader::open(file, &FORMAT)?;
    match reader.read()? {
        Record::Whole(header) => Ok((header, reader)),
        _ => fail!(Data, "{} is damaged at its start; remove it", file.display()),
    }
}

/// Reopens this walker's file after its last whole record, and gives that record's step.
fn resume(file: &Path) -> Result<(Journal, i64)> {
    let mut journal = Journal::open(file)?;
    let ((_, mut reader), mut published) = (read_header(file)?, -1);
    while let Record::Whole((step, _)) = reader.read::<(i64, Sample)>()? {
        published = step;
    }
    journal.truncate(reader.position())?;
    Ok((journal, published))
}
