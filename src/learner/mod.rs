//! Learning inside a simulation: a state machine that the host drives step by step.
//!
//! On each step that it is needed for, the host calls [`Learner::prepare`], then [`Learner::evaluate`] any number of
//! times, then [`Learner::update`]. What an update learns takes effect on a later step, so all evaluations within
//! one step agree, also those that follow the update.

mod host;
#[cfg(test)]
mod tests;

pub use host::{BOLTZMANN, Host};

use crate::error::{Result, fail};
use crate::fit::fit;
use crate::model::{Evaluator, Model};
use crate::numerics::weights::bounds;
use crate::options::Options;
use crate::samples::{Feature, Store, check_same_features, check_values};
use crate::storage::{back_up, check_writable, with_suffix};
use std::path::PathBuf;
use std::time::Instant;

const DEFAULT_REFIT: i64 = 50_000;

/// What the learner needs of a step.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    /// It must run, even if nothing uses its outputs.
    pub run: bool,
    /// It takes a sample, so the biases must be up to date.
    pub sample: bool,
}

/// The sums of the values that `BIAS` and `LOGWEIGHTS` name.
#[derive(Clone, Copy, Default)]
pub struct ExternalWeight {
    pub energy: f64,
    pub log_weight: f64,
}

pub struct Learner {
    options: Options,
    host: Host,
    thermal_energy: f64,
    store: Store,
    /// Steps between fits; none for a fixed model.
    refit: Option<i64>,
    next_fit: Option<i64>,
    last_update: Option<i64>,
    file: PathBuf,
    current: Option<(Model, Evaluator)>,
    /// A model that waits for the next step.
    pending: Option<Model>,
    epoch: u64,
}

impl Learner {
    pub fn new(mut options: Options, features: Vec<Feature>, host: Host) -> Result<Self> {
        let model = options.model.clone().map(|name| load_model(&name, &mut options, &features, &host)).transpose()?;
        options.threads = options.threads.or(Some(host.threads));
        let refit = options.refit.or(model.is_none().then_some(DEFAULT_REFIT));
        let thermal_energy = match options.temp.map(|temperature| temperature * host.boltzmann).or(host.thermal_energy)
        {
            Some(energy) => energy,
            None if options.bias.is_empty() || refit.is_none() => 1.0,
            None => fail!(Usage, "`BIAS` needs a temperature, and the engine gives none; add `TEMP`"),
        };
        let file = with_suffix(&options.file.clone().unwrap_or(format!("{}.model", host.label)), &host.suffix);
        let store = Store::new(features, options.sample_memory, options.seed)?;
        match refit {
            Some(refit) => {
                check_writable(&file)?;
                let (method, dim, stride) = (options.method.name(), options.dim, options.stride);
                log::info!("learning {dim} CVs by {method}: a sample every {stride} steps, a fit every {refit}");
                log::info!("fits are saved to {}; up to {} samples are kept", file.display(), store.capacity());
                if options.bias.is_empty() && options.logweights.is_empty() {
                    log::info!("without `BIAS` or `LOGWEIGHTS`, the samples are taken to be unbiased");
                }
            }
            None => log::info!("the model stays fixed, since there is no `REFIT`"),
        }
        let current = model.map(|model| (model.clone(), model.evaluator()));
        Ok(Self {
            options,
            host,
            thermal_energy,
            store,
            refit,
            next_fit: None,
            last_update: None,
            file,
            current,
            pending: None,
            epoch: 0,
        })
    }

    pub fn features(&self) -> &[Feature] {
        &self.store.samples().features
    }

    /// The names of the outputs, in the order in which [`Self::evaluate`] gives them.
    pub fn components(&self) -> Vec<String> {
        Model::cv_names(self.options.dim).chain(["epoch".into()]).collect()
    }

    pub fn plan(&self, step: i64) -> Plan {
        let sample = self.refit.is_some() && step % self.options.stride == 0;
        Plan { run: sample || self.next_fit.is_some_and(|due| step >= due), sample }
    }

    pub fn prepare(&mut self, step: i64) -> Result<()> {
        if self.last_update != Some(step)
            && let Some(model) = self.pending.take()
        {
            let evaluator = model.evaluator();
            self.current = Some((model, evaluator));
            self.epoch += 1;
        }
        Ok(())
    }

    /// Computes each component and a row of its derivatives. Changes nothing but work space.
    pub fn evaluate(&mut self, values: &[f64], outputs: &mut [f64], jacobian: &mut [f64]) -> Result<()> {
        let point = match &mut self.current {
            Some((_, evaluator)) => Some(evaluator.evaluate(values)?),
            None => check_values(&self.store.samples().features, values).map(|()| None)?,
        };
        outputs.fill(0.0);
        jacobian.fill(0.0);
        if let Some(point) = point {
            outputs[..point.cvs.len()].copy_from_slice(point.cvs);
            jacobian[..point.jacobian.len()].copy_from_slice(point.jacobian);
        }
        outputs[self.options.dim] = self.epoch as f64;
        Ok(())
    }

    /// Takes this step's sample and makes its fit, if they are due. A step that is repeated counts once.
    pub fn update(&mut self, step: i64, values: &[f64], weight: ExternalWeight) -> Result<()> {
        let Some(refit) = self.refit.filter(|_| self.last_update != Some(step)) else { return Ok(()) };
        self.last_update = Some(step);
        if self.plan(step).sample {
            let multiplicity = self.store.multiplicity();
            let log_weight = weight.energy / self.thermal_energy + weight.log_weight;
            self.store.offer(values, log_weight).map_err(|error| error.at(format_args!("step {step}")))?;
            if self.store.multiplicity() > multiplicity {
                log::info!("`SAMPLE_MEMORY` is used up: keeping one sample in {}", self.store.multiplicity());
            }
        }
        if self.next_fit.replace((step / refit + 1) * refit).is_some_and(|due| step >= due) {
            self.refit(step)?;
        }
        Ok(())
    }

    /// Says so if the run ends without anything learned.
    pub fn finish(&mut self) -> Result<()> {
        if self.refit.is_some() && self.epoch == 0 && self.pending.is_none() {
            log::warn!("the run ended without a fit, so no model was saved; lower `REFIT` or run for longer");
        }
        Ok(())
    }

    fn refit(&mut self, step: i64) -> Result<()> {
        let started = Instant::now();
        let previous = self.current.as_ref().map(|(model, _)| model);
        let mut model = match fit(self.store.samples(), &self.options, previous) {
            Ok(model) => model,
            Err(error) => {
                let kept = if previous.is_some() { "the previous model stays in use" } else { "the CVs stay 0" };
                log::warn!("the fit at step {step} failed, and {kept}: {error}");
                return Ok(());
            }
        };
        model.units = Some(self.host.units);
        let figures: Vec<_> = model.figures().iter().map(|(label, figure)| format!("{label} {figure}")).collect();
        log::info!(
            "fit {} at step {step}: {}; time {:.3} s",
            self.epoch + 1,
            figures.join("; "),
            started.elapsed().as_secs_f64()
        );
        model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let (lightest, heaviest) = bounds(self.store.samples().log_weights.iter().copied());
        if lightest == heaviest && !(self.options.bias.is_empty() && self.options.logweights.is_empty()) {
            log::warn!("the bias was constant on all samples, so nothing is reweighted; check `BIAS` and `LOGWEIGHTS`");
        }
        if self.epoch == 0 {
            back_up(&self.file)?;
        }
        model.save(&self.file)?;
        self.pending = Some(model);
        Ok(())
    }
}

/// Reads the model to start from: this replica's own if there is one, as PLUMED does for its files.
fn load_model(name: &str, options: &mut Options, features: &[Feature], host: &Host) -> Result<Model> {
    let path = Some(with_suffix(name, &host.suffix)).filter(|path| path.exists()).unwrap_or(name.into());
    let model = Model::load(&path)?;
    let mut check = || {
        check_same_features(&model.features, features, options.ignore_names)?;
        if !options.ignore_units {
            host.units.check_model(model.units)?;
        }
        model.lend_options(options)
    };
    check().map_err(|error| error.at(path.display()))?;
    log::info!(
        "read {} CVs, fitted by {} to {} samples, from {}",
        model.dim(),
        model.method(),
        model.summary.samples,
        path.display()
    );
    Ok(model)
}
