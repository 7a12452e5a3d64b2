//! What a run was started with. It is the first record of the state file, so that a restart can tell if the input
//! changed.

use super::file_names::model_path;
use crate::data::Units;
use crate::data::features::{Feature, check_same_features};
use crate::learning::FitOptions;
use crate::model::Model;
use crate::simulation::host::{Host, same_temperature};
use crate::simulation::options::{ALL_OPTIONS, RunOptions};
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Options that change nothing about what has been learned so far. The temperature is compared as kT.
const FREE_ON_RESTART: &[&str] = &[
    "threads",
    "kernel_memory",
    "file",
    "state",
    "state_stride",
    "freeze",
    "freeze_change",
    "probe",
    "ignore_names",
    "ignore_units",
    "walkers_dir",
    "walkers_id",
    "walkers_rstride",
    "temp",
    "bonds",
    "write_bonds",
    "all_solvent",
];
/// The options in [`FREE_ON_RESTART`] that decide on the next fit or bias. Replicas that share a model must agree on
/// them.
const SHARED_BY_REPLICAS: &[&str] = &["freeze", "freeze_change", "probe"];
/// Further options that may differ between such replicas. Each may name other biases, and only the first reads a model.
const OWN_TO_A_REPLICA: &[&str] = &["bias", "logweights", "model"];

const REMEDY: &str = "restore it, or start afresh with RESTART=NO";

/// The names of the fields are those of the file format.
#[derive(Serialize, Deserialize)]
pub struct RunHeader {
    /// The text of each option that was given.
    options: BTreeMap<String, String>,
    pub features: Vec<Feature>,
    /// The atoms that features were chosen for, if any were.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    chosen_for: Option<Vec<usize>>,
    pub units: Units,
    /// The kT that turns biases into weights. It is 1 if the run has no bias.
    pub(super) thermal_energy: f64,
    /// The true kT and the time step serve only the analysis, and older files lack them.
    #[serde(default)]
    pub known_thermal_energy: Option<f64>,
    #[serde(default)]
    pub time_step: Option<f64>,
    /// Whether the input had NOPBC. Format version 1 does not say.
    #[serde(default)]
    ignores_box: Option<bool>,
    /// A copy of the model to start from, because the file that it came from may be overwritten by the run.
    pub model: Option<Model>,
}

impl RunHeader {
    /// For a run that starts now. It reads the model to start from, if there is one.
    pub fn new(given: &GivenOptions, features: &[Feature], host: &Host) -> Result<Self> {
        let options = RunOptions::read(given)?;
        let thermal_energy = thermal_energy(&options, host)?;
        let model = match &options.model {
            Some(name) => Some(load_starting_model(name, given, features, host)?),
            None => None,
        };
        Ok(Self {
            options: given.stored(ALL_OPTIONS.iter()),
            features: features.to_vec(),
            chosen_for: host.chosen_for.clone(),
            units: host.units,
            thermal_energy,
            known_thermal_energy: known_thermal_energy(&options, host),
            time_step: host.time_step,
            ignores_box: host.ignores_box,
            model,
        })
    }

    /// The options as they were given.
    pub fn given(&self) -> Result<GivenOptions> {
        let mut given = GivenOptions::default();
        for (name, text) in &self.options {
            given.set(&ALL_OPTIONS, name, text)?;
        }
        Ok(given)
    }

    /// As one text to compare, all that replicas which share one model must agree on.
    pub fn shared_part(&self) -> String {
        let mut options = Vec::new();
        for (name, text) in &self.options {
            if must_agree_between_replicas(name) {
                options.push((name, text));
            }
        }
        let Self { features, ignores_box, model, thermal_energy, .. } = self;
        format!("{options:?} {features:?} {ignores_box:?} {} {thermal_energy:.5e}", model.is_some())
    }

    /// Refuses to continue under an input that differs from the first.
    pub fn check_unchanged(&self, given: &GivenOptions, features: &[Feature], host: &Host) -> Result<()> {
        self.check_same_options(given)?;
        if self.chosen_for != host.chosen_for {
            fail!(Data, "the input has changed: ATOMS differs; {REMEDY}");
        }
        if let Err(difference) = check_same_features(&self.features, features, FitOptions::read(given)?.ignore_names) {
            fail!(Data, "the input has changed: ARG differs ({difference}); {REMEDY}");
        }
        if let Some(ignored_box) = self.ignores_box
            && host.ignores_box == Some(!ignored_box)
        {
            fail!(Data, "the input has changed: NOPBC was {}; {REMEDY}", if ignored_box { "removed" } else { "added" });
        }
        if !host.units.matches(self.units) {
            fail!(Data, "the input has changed: it had {} and now has {}; {REMEDY}", self.units, host.units);
        }
        let before = self.thermal_energy;
        let now = thermal_energy(&RunOptions::read(given)?, host)?;
        if !same_temperature(before, now) {
            fail!(
                Data,
                "the input has changed: kT, from `TEMP` or the engine, was {before} and is now {now}; {REMEDY}"
            );
        }
        match &self.model {
            Some(model) => model.check_takes(features),
            None => Ok(()),
        }
    }

    /// Fails if an option has changed that a restart must keep. Two spellings of one value, such as 5e4 and 50000,
    /// count as the same.
    fn check_same_options(&self, given: &GivenOptions) -> Result<()> {
        let original = self.given()?;
        for option in ALL_OPTIONS.iter() {
            let before = original.text(option);
            let now = given.text(option);
            if !FREE_ON_RESTART.contains(&option.name) && option.normal_form(before) != option.normal_form(now) {
                fail!(Data, "the input has changed: `{}` was {before} and is now {now}; {REMEDY}", option.keyword());
            }
        }
        Ok(())
    }
}

/// Whether replicas that share a model must all give this option alike.
fn must_agree_between_replicas(option: &str) -> bool {
    if FREE_ON_RESTART.contains(&option) {
        SHARED_BY_REPLICAS.contains(&option)
    } else {
        !OWN_TO_A_REPLICA.contains(&option)
    }
}

/// kT from `TEMP`, or else from the engine.
fn known_thermal_energy(options: &RunOptions, host: &Host) -> Option<f64> {
    options.temp.map(|temperature| temperature * host.boltzmann).or(host.thermal_energy)
}

/// The kT that turns biases into weights. A run without a bias or a wall needs none, and gets 1.
fn thermal_energy(options: &RunOptions, host: &Host) -> Result<f64> {
    let weighs_biases = options.learns() && options.uses_temperature();
    if !weighs_biases && !host.has_wall && options.escape.is_none() {
        return Ok(1.0);
    }
    let Some(energy) = known_thermal_energy(options, host) else {
        let cause = if options.escape.is_some() {
            "`ESCAPE`"
        } else if options.barrier.is_some() {
            "`BARRIER`"
        } else if weighs_biases {
            "`BIAS`"
        } else {
            "the wall of LIGAND or REACTIVE"
        };
        fail!(Usage, "{cause} needs a temperature, and the engine gives none; add `TEMP`");
    };
    Ok(energy)
}

/// Refuses CVs that take earlier samples as their input.
pub(super) fn refuse_delays(delays: usize) -> Result<()> {
    if delays > 0 {
        fail!(
            Usage,
            "a CV with `DELAYS` depends on earlier samples, and no force can act on the past; leave it out here, and use \
             it with lowlearner fit on the run's state file"
        );
    }
    Ok(())
}

/// Reads the file that `MODEL` names, and checks that it suits this run.
fn load_starting_model(name: &str, given: &GivenOptions, features: &[Feature], host: &Host) -> Result<Model> {
    let path = model_path(name, host);
    let model = Model::load(&path)?;
    let ignore_names = FitOptions::read(given)?.ignore_names;
    refuse_delays(model.delays()).map_err(|error| error.at(path.display()))?;
    check_same_features(&model.features, features, ignore_names).map_err(|error| error.at(path.display()))?;
    if !RunOptions::read(given)?.ignore_units {
        host.units.check_model(model.units).map_err(|error| error.at(path.display()))?;
    }
    let samples = model.summary.samples;
    log::info!("read {} CVs, fitted by {} to {samples} samples, from {}", model.dim(), model.method(), path.display());
    Ok(model)
}
