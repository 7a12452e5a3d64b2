//! The data of an analysis: files of any form, runs, the hills of metadynamics, or the frames of trajectories.
//!
//! A run is the state file of a LOWLEARNER action, or a folder of its walkers. It brings its own features, weights and
//! model.

use super::row_request::RowRequest;
use crate::analysis::hills::Deposit;
use crate::data::Units;
use crate::data::features::{Feature, height, offset, separation};
use crate::data::samples::Samples;
use crate::data::tables::{NamedRows, first_fields};
use crate::model::Model;
use crate::simulation::{Recording, same_temperature};
use crate::support::error::{Result, fail};
use std::borrow::Cow;
use std::collections::HashSet;
use std::path::PathBuf;

/// Runs are walkers of one simulation if more than one in this many samples of the shorter is in both. Independent runs
/// may have a few in common, since they may start from one frame.
const SHARED_ONE_IN: usize = 4;

#[derive(Default)]
pub struct Inputs {
    pub paths: Vec<PathBuf>,
    /// The run at each path. It is empty if the paths are other files.
    pub runs: Vec<Recording>,
    /// The hills, if the paths are HILLS files that are to be weighed by their own bias.
    pub deposit: Option<Deposit>,
    /// The rows, if they are frames. The paths are then those of their weights, or else of the trajectories.
    pub frames: Option<FrameRows>,
}

pub struct FrameRows {
    /// Those that were computed from the atoms, and their units.
    pub features: Vec<Feature>,
    pub units: Units,
    /// One for each path.
    pub tables: Vec<NamedRows>,
    /// Otherwise the frames are counted.
    pub has_times: bool,
}

impl Inputs {
    /// Reads the paths that are runs. Other files are left for later, when it is known which columns are wanted.
    pub fn open(paths: Vec<PathBuf>) -> Result<Self> {
        let mut opened = Vec::new();
        for path in &paths {
            opened.push(Recording::open(path)?);
        }
        if opened.iter().all(Option::is_none) {
            return Ok(Self { paths, ..Self::default() });
        }
        let mut inputs = Self::default();
        for (path, run) in paths.into_iter().zip(opened) {
            let Some(run) = run else {
                fail!(Usage, "{} is no run, but others are; give each kind by itself", path.display())
            };
            inputs.add_run(path, run)?;
        }
        Ok(inputs)
    }

    /// Opens the data that a model is used on. Without other `paths`, that is the run which the model comes from.
    pub fn open_beside_model(model: PathBuf, paths: Vec<PathBuf>) -> Result<Self> {
        let only_model = vec![model];
        if !paths.is_empty() && paths != only_model {
            return Self::open(paths);
        }
        let inputs = Self::open(only_model)?;
        if inputs.runs.is_empty() {
            fail!(
                Usage,
                "a model file holds no samples; give a model from `fit` and then data files, or a run's state file"
            );
        }
        Ok(inputs)
    }

    /// Adds a run, which must have the units and the temperature of the first. Of runs that hold the same samples,
    /// only the fullest is kept, so that no sample counts twice.
    fn add_run(&mut self, path: PathBuf, run: Recording) -> Result<()> {
        if let Some(first) = self.runs.first()
            && !have_same_conditions(first, &run)
        {
            fail!(Data, "{} has other units or another temperature than the first; give it by itself", path.display());
        }
        let mut twins: Vec<usize> = (0..self.runs.len()).collect();
        twins.retain(|&other| share_samples(&self.runs[other].samples, &run.samples));
        for &twin in &twins {
            log::info!(
                "{} and {} hold the same samples, as walkers do, so only the fuller one is read",
                self.paths[twin].display(),
                path.display()
            );
        }
        if twins.iter().any(|&twin| self.runs[twin].samples.count() >= run.samples.count()) {
            return Ok(());
        }
        for &twin in twins.iter().rev() {
            self.paths.remove(twin);
            self.runs.remove(twin);
        }
        let place = twins.first().copied().unwrap_or(self.runs.len());
        self.paths.insert(place, path);
        self.runs.insert(place, run);
        Ok(())
    }

    /// Those of the frames, the hills or the first run. Other files do not say which of their columns are features.
    fn features(&self) -> Option<&[Feature]> {
        let of_frames = self.frames.as_ref().map(|frames| &frames.features[..]);
        of_frames.or(self.deposit.as_ref().map(Deposit::cvs)).or_else(|| Some(&self.runs.first()?.samples.features))
    }

    pub fn feature_names(&self) -> Option<Vec<String>> {
        Some(self.features()?.iter().map(|feature| feature.name.clone()).collect())
    }

    /// Those of the features, if the data tell them.
    pub fn units(&self) -> Option<Units> {
        self.frames.as_ref().map(|frames| frames.units).or(self.runs.first().map(|run| run.units))
    }

    /// The name of the unit of the times, if the data tell it. For a COLVAR file it is PLUMED's default.
    pub fn time_unit(&self) -> Option<&'static str> {
        if let Some(run) = self.runs.first() {
            return run.units.name_of_time(run.time_step.is_some());
        }
        let first_path = self.paths.first()?;
        match &self.frames {
            Some(frames) if !frames.has_times => Some("frames"),
            Some(frames) => frames.units.name_of_time(true),
            None => first_fields(first_path).contains(&"time".into()).then_some("ps"),
        }
    }

    /// Whether the wall that some feature describes has acted. Features that were chosen for frames only suppose one.
    pub(super) fn has_wall_of(&self, features: &[Feature]) -> bool {
        let Some((position, _)) = Feature::wall_among(features) else { return false };
        let has_it = |run: &Recording| run.samples.features.iter().any(|own| own.name == features[position].name);
        self.frames.is_none() || self.runs.first().is_some_and(has_it)
    }

    /// Says so if a file is given twice, which makes every error too small.
    pub(super) fn doubt_about_repeats(&self) -> Option<String> {
        let mut seen = HashSet::new();
        let repeated = self.paths.iter().find(|path| path.canonicalize().is_ok_and(|file| !seen.insert(file)))?;
        Some(format!("{} is given twice, so its rows count twice; give it once", repeated.display()))
    }

    /// The rows of the path at this position, if they are in memory already. Only other files need to be opened.
    pub fn rows<'a>(&'a self, position: usize, request: &'a RowRequest) -> Option<Cow<'a, NamedRows>> {
        if let Some(frames) = &self.frames {
            return Some(Cow::Borrowed(&frames.tables[position]));
        }
        if let Some(array) = request.arrays.get(&self.paths[position]) {
            return Some(Cow::Borrowed(array));
        }
        match &self.deposit {
            Some(deposit) => deposit.rows(position).map(Cow::Owned),
            None => self.runs.get(position).map(|run| Cow::Owned(run.rows())),
        }
    }

    /// The names of the features that tell where the ligand is, with its separation first.
    pub fn place_of_ligand(&self) -> Vec<String> {
        let features = self.features().unwrap_or_default();
        let of_kind = |kind| features.iter().find(|feature| feature.is_of(kind)).map(|feature| feature.name.clone());
        [&separation::KIND, &height::KIND, &offset::KIND].into_iter().filter_map(of_kind).collect()
    }

    /// Of the runs' models, the one that was fitted to the most samples.
    pub fn model(&self) -> Option<&Model> {
        self.runs.iter().filter_map(|run| run.model.as_ref()).max_by_key(|model| model.summary.samples)
    }

    /// The highest limit, in kT, of the bias that LOWLEARNER itself applied in any of the runs, if it applied one.
    pub fn barrier(&self) -> Option<f64> {
        self.runs.iter().filter_map(|run| run.barrier).max_by(f64::total_cmp)
    }

    /// Whether the rows come with a column `logweight` that is not all 0, as those of hills and of biased runs do.
    pub fn has_own_weights(&self) -> bool {
        let is_biased = |run: &Recording| run.samples.log_weights.iter().any(|&log_weight| log_weight != 0.0);
        self.deposit.is_some() || self.runs.iter().any(is_biased)
    }
}

/// Whether two runs have the same units and, if both know it, the same temperature.
fn have_same_conditions(first: &Recording, second: &Recording) -> bool {
    if let Some(first_energy) = first.thermal_energy
        && let Some(second_energy) = second.thermal_energy
        && !same_temperature(first_energy, second_energy)
    {
        return false;
    }
    first.units.matches(second.units)
}

/// Enough of a sample to know it again in another run. The numbers are held as their bits, which can be hashed.
#[derive(PartialEq, Eq, Hash)]
struct Fingerprint {
    step: i64,
    sum_of_values: u64,
    log_weight: u64,
}

fn fingerprint(samples: &Samples, row: usize) -> Fingerprint {
    Fingerprint {
        step: samples.sources[row].step,
        sum_of_values: samples.values.row(row).iter().sum::<f64>().to_bits(),
        log_weight: samples.log_weights[row].to_bits(),
    }
}

/// Whether many of the shorter run's samples are in the other too.
fn share_samples(first: &Samples, second: &Samples) -> bool {
    let mut known = HashSet::new();
    for row in 0..first.count() {
        known.insert(fingerprint(first, row));
    }
    let shared = (0..second.count()).filter(|&row| known.contains(&fingerprint(second, row))).count();
    shared > first.count().min(second.count()) / SHARED_ONE_IN
}
