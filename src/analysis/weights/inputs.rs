//! The data of an analysis: files of any form, or runs, or the hills of metadynamics.
//!
//! A run is the state file of a LOWLEARNER action, or a folder of its walkers. It brings its own features, weights and
//! model.

use crate::analysis::hills::Deposit;
use crate::data::features::{Feature, height, offset, separation};
use crate::data::samples::Samples;
use crate::data::tables::NamedRows;
use crate::model::Model;
use crate::simulation::{Recording, same_temperature};
use crate::support::error::{Result, fail};
use std::collections::HashSet;
use std::path::PathBuf;

/// Runs are walkers of one simulation if more than one in this many samples of the shorter is in both. Independent runs
/// may have a few in common, since they may start from one frame.
const SHARED_ONE_IN: usize = 4;

pub struct Inputs {
    pub paths: Vec<PathBuf>,
    /// The run at each path. It is empty if the paths are other files.
    pub runs: Vec<Recording>,
    /// The hills, if the paths are HILLS files that are to be weighed by their own bias.
    pub deposit: Option<Deposit>,
}

impl Inputs {
    /// Reads the paths that are runs. Other files are left for later, when it is known which columns are wanted.
    pub fn open(paths: Vec<PathBuf>) -> Result<Self> {
        let mut opened = Vec::new();
        for path in &paths {
            opened.push(Recording::open(path)?);
        }
        if opened.iter().all(Option::is_none) {
            return Ok(Self { paths, runs: Vec::new(), deposit: None });
        }
        let mut inputs = Self { paths: Vec::new(), runs: Vec::new(), deposit: None };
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

    /// The names of the first run's features, or of the hills' CVs. Other files do not say which of their columns are
    /// features.
    pub fn feature_names(&self) -> Option<Vec<String>> {
        let features: &[Feature] = match &self.deposit {
            Some(deposit) => deposit.cvs(),
            None => &self.runs.first()?.samples.features,
        };
        Some(features.iter().map(|feature| feature.name.clone()).collect())
    }

    /// Says so if a file is given twice, which makes every error too small.
    pub(super) fn doubt_about_repeats(&self) -> Option<String> {
        let mut seen = HashSet::new();
        let repeated = self.paths.iter().find(|path| path.canonicalize().is_ok_and(|file| !seen.insert(file)))?;
        Some(format!("{} is given twice, so its rows count twice; give it once", repeated.display()))
    }

    /// The rows of the path at this position, if they are in memory already.
    pub(super) fn rows(&self, position: usize) -> Option<NamedRows> {
        match &self.deposit {
            Some(deposit) => deposit.rows(position),
            None => self.runs.get(position).map(Recording::rows),
        }
    }

    /// The names of the features that tell where the first run's ligand is, with its separation first.
    pub fn place_of_ligand(&self) -> Vec<String> {
        let features = self.runs.first().map_or(&[][..], |run| &run.samples.features);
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
