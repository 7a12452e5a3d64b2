//! The data that a command is given: files of any form, or runs, which bring their own features, weights and model.

use crate::data::features::Feature;
use crate::model::Model;
use crate::simulation::Recording;
use crate::support::error::{Result, fail};
use std::collections::HashSet;
use std::path::PathBuf;

pub struct Inputs {
    pub paths: Vec<PathBuf>,
    /// One for each path, or none at all.
    pub runs: Vec<Recording>,
}

fn share_samples(first: &Recording, second: &Recording) -> bool {
    fn fingerprints(run: &Recording) -> impl Iterator<Item = (i64, u64, u64)> {
        let rows = run.samples.sources.iter().zip(run.samples.values.each_row()).zip(&run.samples.log_weights);
        rows.map(|((source, values), log_weight)| {
            (source.step, values.iter().sum::<f64>().to_bits(), log_weight.to_bits())
        })
    }
    let known = HashSet::<_>::from_iter(fingerprints(first));
    // Independent runs may start from one frame.
    fingerprints(second).filter(|sample| known.contains(sample)).count() > second.samples.count() / 4
}

impl Inputs {
    pub fn open(paths: Vec<PathBuf>) -> Result<Self> {
        let opened = paths.iter().map(|path| Recording::open(path)).collect::<Result<Vec<_>>>()?;
        if opened.iter().all(Option::is_none) {
            return Ok(Self { paths, runs: Vec::new() });
        }
        let mut inputs = Self { paths: Vec::new(), runs: Vec::new() };
        for (path, run) in paths.into_iter().zip(opened) {
            let Some(run) = run else {
                fail!(Usage, "{} is no run, but others are; give each kind by itself", path.display())
            };
            inputs.add(path, run)?;
        }
        Ok(inputs)
    }

    fn add(&mut self, path: PathBuf, run: Recording) -> Result<()> {
        if let Some(first) = self.runs.first() {
            let temperatures = first.thermal_energy.zip(run.thermal_energy);
            if !first.units.matches(run.units) || temperatures.is_some_and(|(a, b)| (a / b - 1.0).abs() > 1e-5) {
                fail!(
                    Data,
                    "{} has other units or another temperature than the first; give it by itself",
                    path.display()
                );
            }
        }
        let Some(twin) = self.runs.iter().position(|other| share_samples(other, &run)) else {
            self.paths.push(path);
            self.runs.push(run);
            return Ok(());
        };
        let names = (self.paths[twin].display(), path.display());
        log::info!("{} and {} hold the same samples, as walkers do, so only the fuller one is read", names.0, names.1);
        if run.samples.count() > self.runs[twin].samples.count() {
            (self.paths[twin], self.runs[twin]) = (path, run);
        }
        Ok(())
    }

    pub fn features(&self) -> Option<&[Feature]> {
        self.runs.first().map(|run| run.samples.features.as_slice())
    }

    pub fn model(&self) -> Option<&Model> {
        self.runs.iter().filter_map(|run| run.model.as_ref()).max_by_key(|model| model.summary.samples)
    }

    /// The highest limit of the built-in bias, in kT.
    pub fn barrier(&self) -> Option<f64> {
        self.runs.iter().filter_map(|run| run.barrier).max_by(f64::total_cmp)
    }
}
