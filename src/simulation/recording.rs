//! A run as data: what a state file or a folder of walkers holds. Reading changes nothing, so the run may go on.

use super::events::walker_number;
use super::host::Host;
use super::settings::Settings;
use super::state::State;
use super::state_file::History;
use super::walker_files::{read_walker, shared_files};
use crate::data::Units;
use crate::data::features::{Feature, Role};
use crate::data::samples::{Samples, Source, StretchCounter, gaps};
use crate::data::tables::NamedRows;
use crate::model::Model;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::Matrix;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::Path;

pub struct Recording {
    pub samples: Samples,
    pub units: Units,
    pub thermal_energy: Option<f64>,
    /// Files from before it was recorded have none, and their times are steps.
    pub time_step: Option<f64>,
    /// In kT.
    pub barrier: Option<f64>,
    pub model: Option<Model>,
}

fn is_state(path: &Path) -> bool {
    let mut start = [0; 17];
    // A pipe would lose what is read from it here.
    let read = || std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    path.is_file().then(read) == Some(true) && start == *b"LOWLEARNER state "
}

/// A model from its own file, or the newest of a run.
pub fn load_model(path: &Path) -> Result<Model> {
    match Recording::open(path)?.map(|recording| recording.model) {
        None => Model::load(path),
        Some(Some(model)) => Ok(model),
        Some(None) => fail!(Data, "{} has no model yet; make one with lowlearner fit", path.display()),
    }
}

impl Recording {
    /// There is none if the path is neither a state file nor a folder.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        match path {
            _ if path.is_dir() => Self::of_walkers(path).map(Some),
            _ if is_state(path) => Self::of_state(path).map(Some),
            _ => Ok(None),
        }
    }

    fn of_state(path: &Path) -> Result<Self> {
        let (header, mut history) = History::open(path)?;
        let mut replay = || {
            let settings = Settings::new(header.given()?, Host::default(), &header)?;
            let mut state = State::new(&settings, header.features.clone(), header.model.clone())?;
            while let Some(event) = history.next()? {
                state.apply(&settings, event)?;
            }
            state.newest_model().map_or(Ok(()), |model| model.check_takes(&header.features))?;
            Ok((settings, state))
        };
        let (settings, state) = replay().map_err(|error: crate::Error| error.at(path.display()))?;
        if let Some(cause) = &history.damage {
            log::warn!("{} is damaged ({cause}), and is read only up to byte {}", path.display(), history.position());
        }
        Ok(Self {
            model: state.newest_model().cloned(),
            samples: state.store.samples().clone(),
            units: header.units,
            thermal_energy: header
                .known_thermal_energy
                .or(settings.uses_temperature().then_some(settings.thermal_energy)),
            time_step: header.time_step,
            barrier: settings.barrier,
        })
    }

    fn of_walkers(folder: &Path) -> Result<Self> {
        let files = shared_files(folder, "", ".walker");
        let names = Vec::from_iter(files.iter().filter_map(|file| file.file_name()?.to_str()));
        let Some(first) = files.first() else {
            fail!(
                Data,
                "{} is a folder without walkers; give a file, or the folder of `WALKERS_DIR`",
                folder.display()
            );
        };
        let (own, mut tokens) = (read_walker(first)?.0, BTreeSet::new());
        let mut samples = Samples::new(own.features.clone()).map_err(|error| error.at(first.display()))?;
        let mut stretches = StretchCounter::default();
        for (file, walker) in files.iter().zip(0..) {
            let (header, rows) = read_walker(file)?;
            own.check_peer(&header)
                .map_err(|error| error.at(format_args!("{}, beside {}", file.display(), names[0])))?;
            // A copy of a file must not count twice.
            for (step, sample) in if tokens.insert(walker_number(header.token)) { rows } else { Vec::new() } {
                let source = Source {
                    step,
                    time: step as f64,
                    walker,
                    epoch: 0,
                    stretch: stretches.next(walker, sample.swapped),
                };
                samples
                    .push_from(source, &sample.values, sample.log_weight)
                    .map_err(|error| error.at(file.display()))?;
            }
        }
        log::info!("the walkers, counted from 0, are {}", listing(names));
        let models = shared_files(folder, "", ".model").into_iter().filter_map(|file| Model::load(file).ok());
        let model =
            models.filter(|model| model.check_takes(&own.features).is_ok()).max_by_key(|model| model.summary.samples);
        Ok(Self {
            samples,
            units: own.units,
            thermal_energy: own.thermal_energy,
            time_step: own.time_step,
            barrier: own.barrier,
            model,
        })
    }

    /// The columns are `time`, `walker`, `step`, `after_gap`, `logweight`, and then the features.
    pub fn rows(&self) -> NamedRows {
        let Samples { features, values, log_weights, sources } = &self.samples;
        let bookkeeping = [
            ("time", Role::Recorded),
            ("walker", Role::Recorded),
            ("step", Role::Recorded),
            ("after_gap", Role::Recorded),
            ("logweight", Role::Weight),
        ]
        .map(|(name, role)| Feature::new(name).in_role(role));
        let mut places = Vec::new();
        let walkers = Vec::from_iter(BTreeSet::from_iter(sources.iter().map(|source| source.walker)));
        let mut rows = Matrix::zeros(0, bookkeeping.len() + features.len());
        for (((source, &log_weight), values), gap) in
            sources.iter().zip(log_weights).zip(values.each_row()).zip(gaps(sources))
        {
            let (step, walker) = (source.step as f64, walkers.partition_point(|&other| other < source.walker) as f64);
            let time = step * self.time_step.unwrap_or(1.0);
            places.push(Source { time, walker: walker as u32, ..*source });
            rows.extend(&[&[time, walker, step, gap.into(), log_weight], values].concat());
        }
        NamedRows { columns: [&bookkeeping[..], features].concat(), values: rows, sources: places }
    }
}
