//! A running walker's part in a shared folder: it adds its samples to its own file, and collects those of the others.
//!
//! A *walker* is one of several simulations that pool their samples. Its file is known by a random *token* in its
//! header, under which the others remember how far they have read.

use super::reader::{EXTENSION, FORMAT, Next, Pool, WalkerHeader, WalkerReader, files_in};
use crate::data::Units;
use crate::data::features::Feature;
use crate::data::samples::check_sample;
use crate::model::Model;
use crate::simulation::events::{Event, Sample, Sender, walker_number};
use crate::simulation::settings::Settings;
use crate::simulation::state::State;
use crate::simulation::timetable::{TimeStep, Timetable};
use crate::support::error::{Error, Result, fail};
use crate::support::storage::{Journal, encode_record, write_unless_present};
use serde::{Deserialize, Serialize};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

/// At most this many numbers are taken from a walker at one time, so that a late joiner catches up in bounded memory.
const MAX_VALUES_PER_READ: usize = 4_000_000;

pub struct WalkerFiles {
    folder: PathBuf,
    /// The start of the names of this action's files: its label. Another action may use the same folder.
    prefix: String,
    own_path: PathBuf,
    own: OwnFile,
    /// The files that have been complained about. Once is enough.
    reported: Vec<PathBuf>,
}

/// The file that this walker adds to.
struct OwnFile {
    header: WalkerHeader,
    journal: Journal,
    /// The last step that it had at a restart. Others have read up to there, so a rollback must not repeat those steps.
    last_step: Option<i64>,
    /// The latest change of the time step since the header was written. Each sample carries it.
    time_step: Option<TimeStep>,
}

/// What a look at the other walkers' files has brought.
#[derive(Default, Serialize, Deserialize)]
pub struct News {
    /// One for each walker that has new samples.
    pub events: Vec<Event>,
    /// Why a file cannot be used. Each file is reported only once.
    pub troubles: Vec<String>,
}

impl WalkerFiles {
    /// Joins the walkers in a folder at `step`. After a restart this walker goes on with its file, and otherwise it
    /// starts one.
    pub fn open(folder: &Path, settings: &Settings, features: &[Feature], step: i64) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
        let label = Path::new(&settings.host.label).file_name().unwrap_or_default().to_string_lossy();
        let prefix = format!("{label}.");
        let name = format!("{prefix}{}", walker_name(settings)?);
        let own_path = folder.join(format!("{name}{EXTENSION}"));
        let header = WalkerHeader {
            // The standard library seeds this hash from the system's randomness.
            token: RandomState::new().hash_one(std::process::id()),
            features: features.to_vec(),
            units: settings.host.units,
            thermal_energy: settings.used_thermal_energy(),
            time_step: settings.host.time_step,
            barrier: settings.barrier,
            name: Some(name),
        };
        let continues = settings.host.restart && own_path.exists();
        let own = if continues { OwnFile::resume(&own_path, header, step) } else { OwnFile::create(&own_path, header) };
        let own = own.map_err(|error| error.at("each walker needs its own `WALKERS_ID`"))?;
        Ok(Self { folder: folder.to_owned(), prefix, own_path, own, reported: Vec::new() })
    }

    /// Adds a sample for the others to read, unless the file has had one of this step before.
    pub fn publish(&mut self, step: i64, sample: &Sample) -> Result<()> {
        if self.own.last_step.is_none_or(|last| step > last) {
            let sample = Sample { time_step: self.own.time_step, ..sample.clone() };
            self.own.journal.append(&(step, sample))?;
        }
        Ok(())
    }

    /// Leaves the newest model beside the samples, for whoever analyses the folder.
    pub fn publish_model(&self, model: &Model) -> Result<()> {
        model.save(self.own_path.with_extension("model"))
    }

    /// What the others have added that `state` lacks. A file that cannot be used is no reason to stop.
    pub fn collect(&mut self, step: i64, state: &State) -> News {
        let mut news = News::default();
        let mut pool = Pool::around(&self.own.header);
        let own_name = self.own.header.name_at(&self.own_path);
        for file in files_in(&self.folder, &self.prefix, EXTENSION) {
            if file == self.own_path {
                continue;
            }
            match import(&file, &mut pool, &own_name, step, state) {
                Ok(event) => news.events.extend(event),
                Err(_) if self.reported.contains(&file) => {}
                Err(error) => {
                    news.troubles.push(error.to_string());
                    self.reported.push(file);
                }
            }
        }
        news
    }
}

impl OwnFile {
    fn create(path: &Path, header: WalkerHeader) -> Result<Self> {
        Ok(Self { journal: Journal::create(path, &FORMAT, &header)?, header, last_step: None, time_step: None })
    }

    /// Reopens the file after its last whole record, for a job that begins at `first_step`. It keeps its token.
    fn resume(path: &Path, mut header: WalkerHeader, first_step: i64) -> Result<Self> {
        let mut journal = Journal::open(path)?;
        let mut reader = WalkerReader::open(path)?;
        header.token = reader.header.token;
        let mut last_step = None;
        let mut last_change = None;
        while let Next::Sample { step, sample } = reader.next()? {
            last_step = Some(step);
            last_change = sample.time_step;
        }
        journal.truncate(reader.position())?;

        let mut timetable = Timetable::starting_with(reader.header.time_step);
        if let Some(change) = last_change {
            timetable.note(change);
        }
        // The samples that the file has past a rollback keep their times.
        let first_new_step = first_step.max(last_step.unwrap_or(0));
        let time_step = timetable.change_to(header.time_step, first_new_step).or(last_change);
        Ok(Self { header, journal, last_step, time_step })
    }
}

/// The samples in another walker's file that `state` lacks, as an event of this `step`. There is none if it lacks none,
/// or if the file is a copy. It fails if the walker's features, units or temperature differ.
fn import(file: &Path, pool: &mut Pool, own_name: &str, step: i64, state: &State) -> Result<Option<Event>> {
    let mut reader = WalkerReader::open(file)?;
    if reader.header.is_in_copy(file) || !pool.admit(&reader.header).map_err(|error| error.at(file.display()))? {
        return Ok(None);
    }
    let token = reader.header.token;
    if let Some(&position) = state.position.read_up_to.get(&token) {
        reader.seek(position)?;
    }
    let mut rows = Vec::new();
    let mut position = reader.position();
    let mut timetable = Timetable::starting_with(reader.header.time_step);
    while rows.len() * reader.header.features.len() < MAX_VALUES_PER_READ {
        match reader.next()? {
            Next::Sample { step: taken_at, sample } if is_sound(&sample, &reader.header) => {
                if let Some(change) = sample.time_step {
                    timetable.note(change);
                }
                rows.push(state.row(taken_at, walker_number(token), sample));
                position = reader.position();
            }
            Next::End => break,
            // The samples before the damage are taken now. The next look begins at the damage, and reports it.
            _ if !rows.is_empty() => break,
            _ => fail!(Data, "{} is damaged after byte {position}", file.display()),
        }
    }
    if rows.is_empty() {
        return Ok(None);
    }
    let sender = Sender { name: reader.header.name_at(file), name_of_reader: own_name.to_owned(), timetable };
    Ok(Some(Event::Imported { step, walker: token, position, rows, sender: Some(sender) }))
}

/// Whether the store would accept the values and the weight of a sample.
fn is_sound(sample: &Sample, header: &WalkerHeader) -> bool {
    check_sample(&header.features, &sample.values, sample.log_weight).is_ok()
}

/// Gives the features in a file that all walkers share, which the first to come fills with its own. Walkers start from
/// different frames, and might otherwise choose differently.
pub fn agree_on_features(file: &Path, own: Vec<Feature>, units: Units) -> Result<Vec<Feature>> {
    let folder = file.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
    let mut bytes = FORMAT.signature();
    encode_record(&WalkerHeader { features: own, units, ..WalkerHeader::default() }, &mut bytes)?;
    write_unless_present(file, &bytes)?;
    Ok(WalkerReader::open(file)?.header.features)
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
