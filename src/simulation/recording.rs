//! A run as data: what a state file or a folder of walkers holds. Reading changes nothing, so the run may go on.
//!
//! A state file lists the events of one run. *Walkers* are runs that pool their samples, each through a file of its own
//! in one folder. A sample's *source* says when and by which walker it was taken, and in which unbroken *stretch* of
//! that trajectory. A *gap*, such as a swap of replicas, starts a new stretch.

use super::escape::is_escape;
use super::host::Host;
use super::roster::{Member, Roster};
use super::settings::{RunHeader, Settings};
use super::state::State;
use super::state_file::{History, is_state};
use super::timetable::Timetable;
use super::walker_files::{Next, Pool, Walker, WalkerReader, files_in, walkers_in};
use crate::data::Units;
use crate::data::features::{Feature, Role};
use crate::data::samples::{Samples, Source, StretchCounter, gaps};
use crate::data::tables::NamedRows;
use crate::model::Model;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::Matrix;
use std::path::Path;

pub struct Recording {
    pub samples: Samples,
    pub units: Units,
    /// kT, if the run knew it.
    pub thermal_energy: Option<f64>,
    /// The one that the run began with. Files from before it was recorded have none, and their times are steps.
    pub time_step: Option<f64>,
    /// The limit of the built-in bias in kT, if that was on.
    pub barrier: Option<f64>,
    /// The newest, if there has been a fit.
    pub model: Option<Model>,
    roster: Roster,
    /// For each stretch in which the engine counted in one way, what was added to its steps.
    offsets: Vec<i64>,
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
    /// Whether a path is that of a state file or of a folder.
    pub fn is_at(path: &Path) -> bool {
        path.is_dir() || is_state(path)
    }

    /// Reads the run in a state file or a folder of walkers. It gives `None` if the path is neither.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        if path.is_dir() {
            Self::of_walkers(path).map(Some)
        } else if is_state(path) {
            Self::of_state(path).map(Some)
        } else if is_escape(path) {
            fail!(
                Data,
                "{} is the course of an escape, and has no samples; give it to lowlearner rates",
                path.display()
            )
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
            roster: Roster::of_state(&state.store.samples().sources, &state.position, header.time_step),
            offsets: [&state.position.earlier_offsets[..], &[state.position.offset]].concat(),
            samples: state.store.into_samples(),
            units: header.units,
            thermal_energy: header.known_thermal_energy.or(settings.used_thermal_energy()),
            time_step: header.time_step,
            barrier: settings.barrier,
        })
    }

    /// The samples of all walkers in a folder, one walker after the other. The first file gives all else.
    ///
    /// A walker with other features, units or temperature is an error.
    fn of_walkers(folder: &Path) -> Result<Self> {
        let walkers = walkers_in(folder)?;
        let Some(first) = walkers.first() else {
            fail!(
                Data,
                "{} is a folder without walkers; give a file, or the folder of `WALKERS_DIR`",
                folder.display()
            );
        };
        let header = &first.header;
        let mut pool = Pool::around(header);
        let mut samples = Samples::new(header.features.clone()).map_err(|error| error.at(first.file.display()))?;
        let mut members = Vec::new();
        let mut names = Vec::new();
        for walker in &walkers {
            let place = format!("{}, beside {}", walker.file.display(), first.file.display());
            pool.admit(&walker.header).map_err(|error| error.at(place))?;
            let number = members.len() as u32;
            let count_before = samples.count();
            let timetable = add_walker(&mut samples, number, &walker.file)?;
            if samples.count() > count_before {
                members.push(Member { number, timetable });
                names.push(walker.name.as_str());
            }
        }
        log::info!("the walkers, counted from 0, are {}", listing(names));
        Ok(Self {
            samples,
            units: header.units,
            thermal_energy: header.thermal_energy,
            time_step: header.time_step,
            barrier: header.barrier,
            model: best_model_in(folder, &walkers),
            roster: Roster { members, is_in_known_order: true },
            offsets: vec![0],
        })
    }

    /// Whether the walkers are counted as their names or replicas are, and not in an order of chance.
    pub fn has_walkers_in_known_order(&self) -> bool {
        self.roster.is_in_known_order
    }

    /// For each time that the engine has counted from its start, the time of the run at which its own was 0.
    pub fn time_origins(&self) -> Vec<f64> {
        self.offsets.iter().map(|&offset| self.roster.time_of(offset)).collect()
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

        let sources = self.roster.for_users(&samples.sources);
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
}

/// Adds the samples in a walker's file, up to its end or its first damaged record. Gives the times of their steps.
fn add_walker(samples: &mut Samples, walker: u32, file: &Path) -> Result<Timetable> {
    let mut reader = WalkerReader::open(file)?;
    let mut timetable = Timetable::starting_with(reader.header.time_step);
    let mut stretches = StretchCounter::default();
    loop {
        match reader.next()? {
            Next::Sample { step, sample } => {
                if let Some(change) = sample.time_step {
                    timetable.note(change);
                }
                let stretch = stretches.next(walker, sample.swapped);
                let source = Source { step, time: step as f64, walker, stretch, epoch: 0 };
                samples
                    .push_from(source, &sample.values, sample.log_weight)
                    .map_err(|error| error.at(file.display()))?;
            }
            Next::End => return Ok(timetable),
            Next::Damaged { cause } => {
                warn_of_damage(file, &cause, reader.position());
                return Ok(timetable);
            }
        }
    }
}

fn warn_of_damage(file: &Path, cause: &str, position: u64) {
    log::warn!("{} is damaged ({cause}), and is read only up to byte {position}", file.display());
}

/// Of the models that these walkers have left in their folder, the one that was fitted to the most samples.
fn best_model_in(folder: &Path, walkers: &[Walker]) -> Option<Model> {
    let mut labels: Vec<&str> = walkers.iter().map(Walker::label).collect();
    labels.dedup();
    let mut models = Vec::new();
    for label in labels {
        for file in files_in(folder, &format!("{label}."), ".model") {
            if let Ok(model) = Model::load(file)
                && model.check_takes(&walkers[0].header.features).is_ok()
            {
                models.push(model);
            }
        }
    }
    models.into_iter().max_by_key(|model| model.summary.samples)
}
