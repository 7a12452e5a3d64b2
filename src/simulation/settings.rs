//! The options of a run once every default is settled, and what a restart may not change about them.

use super::Host;
use super::bias::{self, tuning::MAX_BARRIER};
use super::options::{ALL_OPTIONS, RunOptions};
use crate::data::Units;
use crate::data::features::{Feature, check_same_features};
use crate::learning::{FitOptions, Method, apply_biasing_defaults, chosen_method, inherit_options};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use crate::support::storage::with_suffix;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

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
];

/// What a run was started with: the first record of its state file.
#[derive(Serialize, Deserialize)]
pub struct RunHeader {
    options: BTreeMap<String, String>,
    pub features: Vec<Feature>,
    /// The atoms that features were chosen for, if any were.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    chosen_for: Option<Vec<usize>>,
    pub units: Units,
    /// It is 1 if the run has no use for it.
    thermal_energy: f64,
    /// These two serve only the analysis, and older files lack them.
    #[serde(default)]
    pub known_thermal_energy: Option<f64>,
    #[serde(default)]
    pub time_step: Option<f64>,
    /// Format version 1 does not say.
    #[serde(default)]
    ignores_box: Option<bool>,
    /// A copy, because the file that it came from may be overwritten by the run.
    pub model: Option<Model>,
}

pub struct Settings {
    pub options: RunOptions,
    pub method: &'static dyn Method,
    pub fit: FitOptions,
    /// What each fit is given.
    pub given: GivenOptions,
    pub host: Host,
    pub thermal_energy: f64,
    /// The barrier in kT, if the built-in bias is on.
    pub barrier: Option<f64>,
    pub model_file: PathBuf,
}

/// Whether a run takes samples, as opposed to using a fixed model.
pub fn learns(options: &RunOptions) -> bool {
    options.model.is_none() || options.refit.is_some() || options.barrier.is_some()
}

/// Walkers with a `WALKERS_ID` may work in one folder, so it goes into their names.
fn default_name(options: &RunOptions, host: &Host, extension: &str) -> String {
    let id = options.walkers_id.as_ref().map_or(String::new(), |id| format!(".{id}"));
    format!("{}.{extension}{id}", host.label)
}

/// Where a run keeps its state, if it has any.
pub fn state_file(options: &RunOptions, host: &Host) -> Option<PathBuf> {
    // Actions that were given different model files must not meet in one state file.
    let beside_model = options
        .file
        .as_deref()
        .filter(|file| *file != "/dev/null")
        .map(|file| format!("{}.state", file.strip_suffix(".model").unwrap_or(file)));
    let name = options.state.clone().or(beside_model).unwrap_or_else(|| default_name(options, host, "state"));
    (learns(options) && !name.eq_ignore_ascii_case("none") && name != "/dev/null")
        .then(|| with_suffix(&name, &host.suffix))
}

impl RunHeader {
    pub fn new(given: &GivenOptions, features: &[Feature], host: &Host) -> Result<Self> {
        let options = &RunOptions::read(given)?;
        Ok(Self {
            options: given.stored(ALL_OPTIONS.iter()),
            features: features.to_vec(),
            chosen_for: host.chosen_for.clone(),
            units: host.units,
            thermal_energy: thermal_energy(options, host)?,
            known_thermal_energy: known_thermal_energy(options, host),
            time_step: host.time_step,
            ignores_box: host.ignores_box,
            model: options.model.as_ref().map(|name| load_model(name, given, features, host)).transpose()?,
        })
    }

    pub fn given(&self) -> Result<GivenOptions> {
        let mut given = GivenOptions::default();
        self.options.iter().try_for_each(|(name, text)| given.set(&ALL_OPTIONS, name, text))?;
        Ok(given)
    }

    /// What replicas that share one model must agree on. Each may name other biases.
    pub fn shared_part(&self) -> String {
        let is_own = |name: &str| {
            ["bias", "logweights", "model"].contains(&name)
                || (FREE_ON_RESTART.contains(&name) && !["freeze", "freeze_change", "probe"].contains(&name))
        };
        let options: Vec<_> = self.options.iter().filter(|(name, _)| !is_own(name)).collect();
        let Self { features, ignores_box, model, thermal_energy, .. } = self;
        format!("{options:?} {features:?} {ignores_box:?} {} {thermal_energy:.5e}", model.is_some())
    }

    /// Refuses to continue under an input that differs from the first.
    pub fn check_unchanged(&self, given: &GivenOptions, features: &[Feature], host: &Host) -> Result<()> {
        const REMEDY: &str = "restore it, or start afresh with RESTART=NO";
        let original = self.given()?;
        for option in ALL_OPTIONS.iter().filter(|option| !FREE_ON_RESTART.contains(&option.name)) {
            let (before, now) = (original.text(option), given.text(option));
            if option.normal_form(before) != option.normal_form(now) {
                fail!(Data, "the input has changed: `{}` was {before} and is now {now}; {REMEDY}", option.keyword());
            }
        }
        if self.chosen_for != host.chosen_for {
            fail!(Data, "the input has changed: ATOMS differs; {REMEDY}");
        }
        if let Err(difference) = check_same_features(&self.features, features, FitOptions::read(given)?.ignore_names) {
            fail!(Data, "the input has changed: ARG differs ({difference}); {REMEDY}");
        }
        if let Some((before, _)) = self.ignores_box.zip(host.ignores_box).filter(|(before, now)| before != now) {
            fail!(Data, "the input has changed: NOPBC was {}; {REMEDY}", if before { "removed" } else { "added" });
        }
        if !host.units.matches(self.units) {
            fail!(Data, "the input has changed: it had {} and now has {}; {REMEDY}", self.units, host.units);
        }
        let (before, now) = (self.thermal_energy, thermal_energy(&RunOptions::read(given)?, host)?);
        if (before / now - 1.0).abs() > 1e-5 {
            fail!(
                Data,
                "the input has changed: kT, from `TEMP` or the engine, was {before} and is now {now}; {REMEDY}"
            );
        }
        self.model.as_ref().map_or(Ok(()), |model| model.check_takes(features))
    }
}

fn known_thermal_energy(options: &RunOptions, host: &Host) -> Option<f64> {
    options.temp.map(|temperature| temperature * host.boltzmann).or(host.thermal_energy)
}

fn thermal_energy(options: &RunOptions, host: &Host) -> Result<f64> {
    let user = if options.barrier.is_some() { "BARRIER" } else { "BIAS" };
    if !learns(options) || (options.bias.is_empty() && options.barrier.is_none()) {
        return Ok(1.0);
    }
    match known_thermal_energy(options, host) {
        Some(energy) => Ok(energy),
        None => fail!(Usage, "`{user}` needs a temperature, and the engine gives none; add `TEMP`"),
    }
}

fn refuse_delays(delays: usize) -> Result<()> {
    if delays > 0 {
        fail!(
            Usage,
            "a CV with `DELAYS` depends on earlier samples, and no force can act on the past; leave it out here, and use \
             it with lowlearner fit on the run's state file"
        );
    }
    Ok(())
}

/// The model to start from: this replica's own if there is one, as PLUMED has it for its files.
pub fn model_path(name: &str, host: &Host) -> PathBuf {
    Some(with_suffix(name, &host.suffix)).filter(|path| path.exists()).unwrap_or(name.into())
}

fn load_model(name: &str, given: &GivenOptions, features: &[Feature], host: &Host) -> Result<Model> {
    let path = model_path(name, host);
    let model = Model::load(&path)?;
    refuse_delays(model.delays()).map_err(|error| error.at(path.display()))?;
    check_same_features(&model.features, features, FitOptions::read(given)?.ignore_names)
        .map_err(|error| error.at(path.display()))?;
    if !RunOptions::read(given)?.ignore_units {
        host.units.check_model(model.units).map_err(|error| error.at(path.display()))?;
    }
    let (dim, method, samples) = (model.dim(), model.method(), model.summary.samples);
    log::info!("read {dim} CVs, fitted by {method} to {samples} samples, from {}", path.display());
    Ok(model)
}

impl Settings {
    pub fn new(mut given: GivenOptions, host: Host, header: &RunHeader) -> Result<Self> {
        let options = RunOptions::read(&given)?;
        if let Some(model) = &header.model {
            inherit_options(&mut given, model)?;
        }
        if FitOptions::read(&given)?.threads.is_none() {
            given.set(&ALL_OPTIONS, "threads", &host.threads.to_string())?;
        }
        refuse_delays(FitOptions::read(&given)?.delays)?;
        let barrier = options.barrier.map(|energy| energy / header.thermal_energy);
        if let Some(barrier) = barrier {
            check_bias(&options, &FitOptions::read(&given)?, barrier, header.model.as_ref())?;
            apply_biasing_defaults(&mut given)?;
        }
        if options.probe == bias::Members::ScoutsAlone && header.features.iter().all(|feature| feature.period.is_none())
        {
            fail!(Usage, "`PROBE`=only needs a periodic feature to put a scout on; add one, or leave `PROBE` out");
        }
        let (method, fit) = (chosen_method(&given)?, FitOptions::read(&given)?);
        let model_file =
            with_suffix(&options.file.clone().unwrap_or_else(|| default_name(&options, &host, "model")), &host.suffix);
        Ok(Self { options, method, fit, given, host, thermal_energy: header.thermal_energy, barrier, model_file })
    }

    /// What the built-in bias is made by, if it is on.
    pub fn recipe(&self) -> Option<bias::Recipe> {
        Some(bias::Recipe { barrier: self.barrier?, width: self.options.sigma, members: self.options.probe })
    }

    pub fn uses_temperature(&self) -> bool {
        self.barrier.is_some() || !self.options.bias.is_empty()
    }

    pub fn has_external_weights(&self) -> bool {
        !(self.options.bias.is_empty() && self.options.logweights.is_empty())
    }
}

/// Settles whom this replica works with.
pub fn choose_walkers(given: &GivenOptions, host: &mut Host) -> Result<()> {
    let options = RunOptions::read(given)?;
    if options.walkers_dir.is_none() && (given.contains("walkers_id") || given.contains("walkers_rstride")) {
        fail!(Usage, "`WALKERS_ID` and `WALKERS_RSTRIDE` are for walkers that share a folder; add `WALKERS_DIR`");
    }
    if options.walkers_mpi && options.walkers_dir.is_some() {
        fail!(Usage, "walkers share either through MPI or through a folder; leave out `WALKERS_MPI` or `WALKERS_DIR`");
    }
    match &host.group.replicas {
        Some(replicas) if options.walkers_mpi => {
            log::info!("sharing samples, model and bias among {} replicas", replicas.size)
        }
        Some(_) => host.group.replicas = None,
        None if options.walkers_mpi => log::warn!(
            "`WALKERS_MPI` sees only one replica, so nothing is shared; if there are more, this engine does not tell \
             PLUMED of them (GROMACS 2025 does not): use `WALKERS_DIR`"
        ),
        None => {}
    }
    Ok(())
}

fn check_bias(options: &RunOptions, fit: &FitOptions, barrier: f64, model: Option<&Model>) -> Result<()> {
    if !(1.5..=MAX_BARRIER).contains(&barrier) {
        fail!(
            Usage,
            "`BARRIER` is {barrier:.3} kT, and must be from 1.5 to {MAX_BARRIER} kT; check its unit and `TEMP`"
        );
    }
    if fit.dim > bias::MAX_DIM {
        fail!(Usage, "the built-in bias takes up to {} CVs; lower `DIM`", bias::MAX_DIM);
    }
    if !fit.scale || model.is_some_and(|model| !model.scaling.bounded) {
        fail!(Usage, "the built-in bias needs bounded CVs; leave out `SCALE`, also when fitting a model to start from");
    }
    let narrowest = bias::tuning::narrowest_width(fit.dim);
    if options.sigma.is_some_and(|sigma| sigma < narrowest) {
        fail!(Usage, "with {} CVs, a `SIGMA` under {narrowest} would need too large a grid; raise it", fit.dim);
    }
    Ok(())
}
