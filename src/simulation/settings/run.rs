//! The options of a run with every default settled, and the checks of those that must go together.

use super::file_names::model_file;
use super::header::{RunHeader, refuse_delays};
use crate::data::samples::StorePlan;
use crate::learning::{FitOptions, Method, apply_biasing_defaults, chosen_method, inherit_options};
use crate::model::Model;
use crate::simulation::bias::tuning::{
    INTERVAL_OF_REACTIONS, MAX_BARRIER, MIN_BARRIER, SLOW, STRONGEST_FORCE, narrowest_width,
};
use crate::simulation::bias::{MAX_DIM, Probe, Recipe};
use crate::simulation::host::Host;
use crate::simulation::options::{ALL_OPTIONS, RunOptions};
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use std::path::PathBuf;

pub struct Settings {
    pub options: RunOptions,
    pub method: &'static dyn Method,
    pub fit: FitOptions,
    /// What each fit is given: the user's options, and the defaults that come from the model and from the bias.
    pub given: GivenOptions,
    pub host: Host,
    /// kT, or 1 if the run has no bias.
    pub thermal_energy: f64,
    /// The barrier in kT, if the built-in bias is on.
    pub barrier: Option<f64>,
    /// Where fits are saved.
    pub model_file: PathBuf,
}

impl Settings {
    /// Settles the defaults, and refuses options that do not go together. `header` has what the run was first started
    /// with.
    pub fn new(mut given: GivenOptions, host: Host, header: &RunHeader) -> Result<Self> {
        let options = RunOptions::read(&given)?;
        // An option keeps the first value that it gets: the user's, the starting model's, or the one that suits a bias.
        if let Some(model) = &header.model {
            inherit_options(&mut given, model)?;
        }
        let fit = FitOptions::read(&given)?;
        if fit.threads.is_none() {
            given.set(&ALL_OPTIONS, "threads", &host.threads.to_string())?;
        }
        refuse_delays(fit.delays)?;
        if options.learns() && options.stride % options.force_stride != 0 {
            fail!(Usage, "samples need the bias at their steps; give a `FORCE_STRIDE` that divides `STRIDE`");
        }
        let barrier = options.barrier.filter(|_| options.learns()).map(|energy| energy / header.thermal_energy);
        if let Some(barrier) = barrier {
            check_bias(&options, &fit, barrier, header.model.as_ref())?;
            apply_biasing_defaults(&mut given)?;
        }
        Ok(Self {
            method: chosen_method(&given)?,
            fit: FitOptions::read(&given)?,
            model_file: model_file(&options, &host),
            options,
            given,
            host,
            thermal_energy: header.thermal_energy,
            barrier,
        })
    }

    /// How many threads a fit may use.
    pub fn threads(&self) -> usize {
        self.fit.threads.unwrap_or(1)
    }

    /// The user's options for the built-in bias, if it is on.
    pub fn recipe(&self) -> Option<Recipe> {
        let steepest = STRONGEST_FORCE / (self.thermal_energy * self.host.units.energy);
        Some(Recipe { barrier: self.barrier?, width: self.options.sigma, probe: self.options.probe, steepest })
    }

    /// How the samples are stored. When memory runs out, the store drops whole blocks of them. These must be long
    /// enough to keep pairs that lie `SLOW.lag` samples apart, from which the bias finds the slow motions.
    pub fn store_plan(&self) -> StorePlan {
        let stride = self.options.stride;
        StorePlan {
            megabytes: self.options.sample_memory,
            stride,
            longest_lag: SLOW.lag as i64 * stride,
            seed: self.fit.seed,
        }
    }

    /// kT, if the weights of the run depend on it.
    pub fn used_thermal_energy(&self) -> Option<f64> {
        if self.options.uses_temperature() || self.host.has_wall { Some(self.thermal_energy) } else { None }
    }

    /// Whether the run has a force of its own.
    pub fn applies_forces(&self) -> bool {
        self.barrier.is_some() || self.host.has_wall || self.options.escape.is_some()
    }

    /// Whether other actions have a part in the weights.
    pub fn has_external_weights(&self) -> bool {
        !self.options.bias.is_empty() || !self.options.logweights.is_empty()
    }
}

/// Checks the options about walkers. Unless they say to share through MPI, the host forgets its other replicas.
pub fn choose_walkers(given: &GivenOptions, host: &mut Host) -> Result<()> {
    let options = RunOptions::read(given)?;
    if options.walkers_dir.is_none() && (given.contains("walkers_id") || given.contains("walkers_rstride")) {
        fail!(Usage, "`WALKERS_ID` and `WALKERS_RSTRIDE` are for walkers that share a folder; add `WALKERS_DIR`");
    }
    if options.walkers_mpi && options.walkers_dir.is_some() {
        fail!(Usage, "walkers share either through MPI or through a folder; leave out `WALKERS_MPI` or `WALKERS_DIR`");
    }
    if !options.walkers_mpi {
        host.group.replicas = None;
    } else if let Some(replicas) = &host.group.replicas {
        log::info!("sharing samples, model and bias among {} replicas", replicas.size);
    } else {
        log::warn!(
            "`WALKERS_MPI` sees only one replica, so nothing is shared; if there are more, this engine does not tell \
             PLUMED of them (GROMACS 2025 does not): use `WALKERS_DIR`"
        );
    }
    Ok(())
}

/// Gives a run with `REACTIVE` the stride that suits bonds, and refuses what its trials cannot work with.
pub fn settle_for_reactions(given: &mut GivenOptions, host: &Host) -> Result<()> {
    const USUAL_TIME_STEP: f64 = 0.001;
    let picoseconds = host.time_step.map_or(USUAL_TIME_STEP, |time_step| time_step * host.units.time);
    let usual_stride = ((INTERVAL_OF_REACTIONS / picoseconds).round() as i64).max(1);
    if !given.contains("stride") {
        given.set(&ALL_OPTIONS, "stride", &usual_stride.to_string())?;
    }
    let options = RunOptions::read(given)?;
    if options.barrier.is_some() && options.stride < usual_stride / 2 {
        fail!(
            Usage,
            "with so short a `STRIDE`, the heat of a trial would reach the samples; give about {usual_stride}"
        );
    }
    if options.force_stride > 1 {
        fail!(Usage, "bonds move too fast for `FORCE_STRIDE`; leave it out beside REACTIVE");
    }
    if matches!(options.probe, Probe::Angles | Probe::CvsAlone) {
        fail!(Usage, "this `PROBE` would leave nothing to find the reactions of REACTIVE; leave it out");
    }
    Ok(())
}

/// Refuses what the built-in bias cannot work with. `barrier` is in kT, and `model` is the one to start from.
fn check_bias(options: &RunOptions, fit: &FitOptions, barrier: f64, model: Option<&Model>) -> Result<()> {
    if !(MIN_BARRIER..=MAX_BARRIER).contains(&barrier) {
        fail!(
            Usage,
            "`BARRIER` is {barrier:.3} kT, and must be from {MIN_BARRIER} to {MAX_BARRIER} kT; check its unit and `TEMP`"
        );
    }
    if fit.dim > MAX_DIM {
        fail!(Usage, "the built-in bias takes up to {MAX_DIM} CVs; lower `DIM`");
    }
    if !fit.scale || model.is_some_and(|model| !model.scaling.bounded) {
        fail!(Usage, "the built-in bias needs bounded CVs; leave out `SCALE`, also when fitting a model to start from");
    }
    let narrowest = narrowest_width(fit.dim);
    if options.sigma.is_some_and(|sigma| sigma < narrowest) {
        fail!(Usage, "with {} CVs, a `SIGMA` under {narrowest} would need too large a grid; raise it", fit.dim);
    }
    Ok(())
}
