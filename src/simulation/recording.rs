//! A run as data: what a state file or a folder of walkers holds. Reading changes nothing, so the run may go on.
//!
//! A state file lists the events of one run. *Walkers* are runs that pool their samples, each through a file of its own
//! in one folder. A sample's *source* says when and by which walker it was taken, and in which unbroken *stretch* of
//! that trajectory. A *gap*, such as a swap of replicas, starts a new stretch.

use super::host::Host;
use super::settings::{RunHeader, Settings};
use super::state::State;
use super::state_file::History;
use super::walker_files::{Next, Pool, WalkerReader, files_in};
use crate::data::Units;
use crate::data::features::{Feature, Role};
use crate::data::samples::{Samples, Source, StretchCounter, gaps};
use crate::data::tables::NamedRows;
use crate::model::Model;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::Matrix;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// What every state file begins with, whatever its version.
const START_OF_STATE: &[u8] = b"LOWLEARNER state ";
/// The files in a folder of walkers are read whatever their names begin with.
const ANY_PREFIX: &str = "";

pub struct Recording {
    pub samples: Samples,
    pub units: Units,
    /// kT, if the run knew it.
    pub thermal_energy: Option<f64>,
    /// Files from before it was recorded have none, and their times are steps.
    pub time_step: Option<f64>,
    /// The limit of the built-in bias in kT, if that was on.
    pub barrier: Option<f64>,
    /// The newest, if there has been a fit.
    pub model: Option<Model>,
}

/// A model from its own file, or the newest of a run.
pub fn load_model(path: &Path) -> Result<Model> {
    let Some(recording) = Recording::open(path)? else { return Model::load(path) };
    let Some(model) = recording.model else {
        fail!(Data, "{} has no model yet; make one with lowlearner fit", path.display());
    };
    Ok(model)
}

impl Recording {
    /// Reads the run in a state file or a folder of walkers. It gives `None` if the path is neither.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        if path.is_dir() {
            Self::of_walkers(path).map(Some)
        } else if is_state(path) {
            Self::of_state(path).map(Some)
        } else {
            Ok(None)
        }
    }

    /// Reads a state file. If it is damaged, this warns and gives the run up to the damage.
    fn of_state(path: &Path) -> Result<Self> {
        let (header, mut history) = History::open(path)?;
        let recording = Self::of_events(&header, &mut history).map_err(|error| error.at(path.display()))?;
        if let Some(cause) = &history.damage {
            warn_of_damage(path, cause, history.position());
        }
        Ok(recording)
    }

    /// Goes through the events as the run did, which leaves the samples that it had kept.
    fn of_events(header: &RunHeader, history: &mut History) -> Result<Self> {
        let settings = Settings::new(header.given()?, Host::default(), header)?;
        let mut state = State::new(&settings, header.features.clone(), header.model.clone())?;
        while let Some(event) = history.next()? {
            state.apply(&settings, event)?;
        }
        if let Some(model) = state.newest_model() {
            model.check_takes(&header.features)?;
        }
        Ok(Self {
            model: state.newest_model().cloned(),
            samples: state.store.into_samples(),
            units: header.units,
            thermal_energy: header.known_thermal_energy.or(settings.used_thermal_energy()),
            time_step: header.time_step,
            barrier: settings.barrier,
        })
    }

    /// The samples of all walkers in a folder, one walker after the other. The first file gives all else.
    ///
    /// A walker with other features, units or temperature is an error, and a copy of a file is passed over.
    fn of_walkers(folder: &Path) -> Result<Self> {
        let files = files_in(folder, ANY_PREFIX, ".walker");
        let Some(first_file) = files.first() else {
            fail!(
                Data,
                "{} is a folder without walkers; give a file, or the folder of `WALKERS_DIR`",
                folder.display()
            );
        };
        let names: Vec<&str> = files.iter().filter_map(|file| file.file_name()?.to_str()).collect();
        let first = WalkerReader::open(first_file)?.header;
        let mut pool = Pool::around(&first);
        let mut samples = Samples::new(first.features.clone()).map_err(|error| error.at(first_file.display()))?;
        for (walker, file) in files.iter().enumerate() {
            let reader = WalkerReader::open(file)?;
            let place = format!("{}, beside {}", file.display(), names[0]);
            if walker == 0 || pool.admit(&reader.header).map_err(|error| error.at(place))? {
                add_walker(&mut samples, walker as u32, reader, file)?;
            }
        }
        log::info!("the walkers, counted from 0, are {}", listing(names));
        Ok(Self {
            samples,
            units: first.units,
            thermal_energy: first.thermal_energy,
            time_step: first.time_step,
            barrier: first.barrier,
            model: best_model_in(folder, &first.features),
        })
    }

    /// The run as a table. Its columns are `time`, `walker`, `step`, `after_gap`, `logweight`, and then the features.
    pub fn rows(&self) -> NamedRows {
        let samples = &self.samples;
        let mut columns = Vec::new();
        for name in ["time", "walker", "step", "after_gap"] {
            columns.push(Feature::new(name).in_role(Role::Recorded));
        }
        columns.push(Feature::new("logweight").in_role(Role::Weight));
        columns.extend_from_slice(&samples.features);

        let sources = self.sources_for_users();
        let follow_gaps = gaps(&sources);
        let mut values = Matrix::with_room(samples.count(), columns.len());
        let mut line = Vec::new();
        for (row, source) in sources.iter().enumerate() {
            line.clear();
            line.extend([source.time, source.walker.into(), source.step as f64, follow_gaps[row].into()]);
            line.push(samples.log_weights[row]);
            line.extend_from_slice(samples.values.row(row));
            values.extend(&line);
        }
        NamedRows { columns, values, sources }
    }

    /// The sources with times in the run's unit, and with the walkers counted from 0 in the order of their numbers.
    fn sources_for_users(&self) -> Vec<Source> {
        let mut walkers: Vec<usize> = self.samples.sources.iter().map(|source| source.walker as usize).collect();
        walkers.sort_unstable();
        walkers.dedup();
        let mut sources = self.samples.sources.clone();
        for source in &mut sources {
            source.time = source.step as f64 * self.time_step.unwrap_or(1.0);
            source.walker = walkers.partition_point(|&other| other < source.walker as usize) as u32;
        }
        sources
    }
}

/// Whether this is a regular file that begins as a state file does.
fn is_state(path: &Path) -> bool {
    // A pipe would lose what is read from it here.
    if !path.is_file() {
        return false;
    }
    let mut start = [0; START_OF_STATE.len()];
    let was_read = File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    was_read && start == START_OF_STATE
}

/// Adds the samples in a walker's file, up to its end or its first damaged record.
fn add_walker(samples: &mut Samples, walker: u32, mut reader: WalkerReader, file: &Path) -> Result<()> {
    let mut stretches = StretchCounter::default();
    loop {
        match reader.next()? {
            Next::Sample { step, sample } => {
                let stretch = stretches.next(walker, sample.swapped);
                let source = Source { step, time: step as f64, walker, stretch, epoch: 0 };
                samples
                    .push_from(source, &sample.values, sample.log_weight)
                    .map_err(|error| error.at(file.display()))?;
            }
            Next::End => return Ok(()),
            Next::Damaged { cause } => {
                warn_of_damage(file, &cause, reader.position());
                return Ok(());
            }
        }
    }
}

fn warn_of_damage(file: &Path, cause: &str, position: u64) {
    log::warn!("{} is damaged ({cause}), and is read only up to byte {position}", file.display());
}

/// Of the models that the walkers have left in their folder, the one that was fitted to the most samples.
fn best_model_in(folder: &Path, features: &[Feature]) -> Option<Model> {
    let mut models = Vec::new();
    for file in files_in(folder, ANY_PREFIX, ".model") {
        if let Ok(model) = Model::load(file)
            && model.check_takes(features).is_ok()
        {
            models.push(model);
        }
    }
    models.into_iter().max_by_key(|model| model.summary.samples)
}
