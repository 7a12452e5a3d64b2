//! What a learner with `ESCAPE` does in place of learning.
//!
//! The route is planned at the end of the first step, so the bias acts from the second on.

use crate::data::features::{Feature, check_same_features};
use crate::simulation::escape::{Course, EscapeHeader, EscapeRecord, FirstRun, Route, Wishes};
use crate::simulation::host::{Host, same_temperature};
use crate::simulation::options::RunOptions;
use crate::simulation::recording::Recording;
use crate::simulation::settings::{Settings, name_of_state};
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::threads::with_thread_limit;
use crate::support::options::GivenOptions;
use crate::support::storage::check_writable;
use std::path::{Path, PathBuf};

/// Options that only a run which learns has a use for.
const OPTIONS_OF_LEARNING: [&str; 10] = [
    "model",
    "refit",
    "fit_delay",
    "force_stride",
    "freeze",
    "freeze_change",
    "sigma",
    "probe",
    "walkers_mpi",
    "walkers_dir",
];

pub struct Escape {
    /// Where the course is saved, if it is.
    file: Option<PathBuf>,
    /// What the course will begin from. There is none once it has.
    origin: Option<Origin>,
    pub course: Option<Course>,
}

enum Origin {
    FirstRun(Box<Recording>),
    Restart(Box<EscapeRecord>),
}

/// Reads the run that `ESCAPE` names, if it is given. A host without a temperature gets that run's.
pub fn open_first_run(given: &GivenOptions, host: &mut Host) -> Result<Option<Recording>> {
    let Some(name) = RunOptions::read(given)?.escape else {
        if given.contains("products") {
            fail!(Usage, "`PRODUCTS` names where an escape ends; add `ESCAPE`");
        }
        return Ok(None);
    };
    if let Some(option) = OPTIONS_OF_LEARNING.iter().find(|option| given.contains(option)) {
        fail!(Usage, "an escape learns nothing and runs by itself; leave out `{}`", option.to_uppercase());
    }
    if given.contains("bias") || given.contains("logweights") {
        fail!(
            Usage,
            "an escape can undo only its own bias, and any other is part of the system; leave out `BIAS` and `LOGWEIGHTS`"
        );
    }
    let path = Path::new(&name);
    path.metadata().map_err(Error::io("read", path))?;
    let Some(first) = Recording::open(path)? else {
        fail!(Data, "{name} is not the state of a run; give the .state file of one that has found the states");
    };
    if !host.units.matches(first.units) {
        fail!(Data, "{name} has {}, but this run has {}; use the same", first.units, host.units);
    }
    host.thermal_energy = host.thermal_energy.or(first.thermal_energy);
    Ok(Some(first))
}

fn wishes(options: &RunOptions) -> Wishes {
    Wishes { barrier: options.barrier, products: options.products.clone().unwrap_or_default() }
}

impl Escape {
    /// Checks the input against the first run, and against the escape that a restart continues. It changes no file.
    pub fn new(first: Recording, settings: &Settings, features: &[Feature]) -> Result<Self> {
        let name = settings.options.escape.as_deref().unwrap_or_default();
        let ignore_names = settings.fit.ignore_names;
        check_same_features(&first.samples.features, features, ignore_names).map_err(|error| error.at(name))?;
        let now = settings.thermal_energy;
        if let Some(before) = first.thermal_energy.filter(|&before| !same_temperature(before, now)) {
            fail!(Data, "{name} has the states at kT = {before}, but this run has {now}; use the same temperature");
        }
        let file = name_of_state(&settings.options, &settings.host);
        let mut origin = Origin::FirstRun(Box::new(first));
        if let Some(path) = &file {
            if path.canonicalize().is_ok_and(|own| Path::new(name).canonicalize().is_ok_and(|other| other == own)) {
                fail!(Usage, "the escape would be saved over {name}; run it in a folder of its own, or give `STATE`");
            }
            if settings.host.group.writes() {
                check_writable(path)?;
            }
            if settings.host.restart && path.exists() {
                let record = EscapeRecord::read(path)?;
                check_unchanged(&record.header, settings, features).map_err(|error| error.at(path.display()))?;
                origin = Origin::Restart(Box::new(record));
            }
        }
        Ok(Self { file, origin: Some(origin), course: None })
    }

    pub fn has_arrived(&self) -> bool {
        self.course.as_ref().is_some_and(|course| course.product.is_some())
    }

    /// Takes up the course of a restart, so that its bias acts on the first step already.
    pub fn prepare(&mut self, settings: &Settings, step: i64) -> Result<()> {
        let Some(Origin::Restart(record)) = self.origin.take_if(|origin| matches!(origin, Origin::Restart(_))) else {
            return Ok(());
        };
        settings.host.group.wait_for_ranks()?;
        let course = Course::resume(*record, self.own_file(settings), step)?;
        match &course.product {
            Some(product) => log::info!("this escape has reached its product already: {product}"),
            None => log::info!("the escape goes on from step {step}"),
        }
        self.course = Some(course);
        Ok(())
    }

    /// Ends a step.
    pub fn update(&mut self, settings: &Settings, step: i64, values: &[f64]) -> Result<()> {
        if let Some(Origin::FirstRun(first)) = self.origin.take() {
            self.course = Some(self.begin(&first, settings, step, values)?);
        }
        let Some(course) = self.course.as_mut().filter(|course| course.product.is_none()) else { return Ok(()) };
        course.advance(step, settings.host.time_step.unwrap_or(1.0), values)?;
        if let Some(product) = &course.product {
            let time = course.unbiased_time();
            log::info!("the escape has arrived at step {step}, which stands for a time of {time:.4e}, in: {product}");
        } else if step % settings.options.state_stride == 0 {
            course.sync()?;
        } else if step % settings.options.stride == 0 {
            course.save()?;
        }
        Ok(())
    }

    pub fn sync(&mut self) -> Result<()> {
        self.course.as_mut().map_or(Ok(()), Course::sync)
    }

    pub fn finish(&mut self) -> Result<()> {
        if let Some(course) = self.course.as_ref().filter(|course| course.product.is_none()) {
            let time = course.unbiased_time();
            log::info!(
                "the escape has not arrived in steps that stand for a time of {time:.4e}; it counts as censored"
            );
        }
        self.sync()
    }

    fn own_file(&self, settings: &Settings) -> Option<&Path> {
        self.file.as_deref().filter(|_| settings.host.group.writes())
    }

    fn begin(&self, first: &Recording, settings: &Settings, step: i64, values: &[f64]) -> Result<Course> {
        let Settings { options, host, thermal_energy, .. } = settings;
        if host.restart && step > 1 {
            log::warn!("there is no state to restart from, so the time of this escape counts from step {step}");
        }
        // An error is shared too, as its text, or the other ranks would wait for ever.
        let own_plan = host.group.writes().then(|| plan(first, settings, values).map_err(|error| error.to_string()));
        let shared = host.group.share_with_ranks(own_plan)?.expect("the first rank has planned");
        let name = options.escape.as_deref().unwrap_or_default();
        let route = shared.map_err(|message| Error::Data(message).at(name))?;
        for line in route.describe(*thermal_energy) {
            log::info!("{line}");
        }
        if route.is_filled_high() {
            log::warn!("`BARRIER` is near the lowest exit, which makes the time too long; leave it out");
        }
        for doubt in &route.doubts {
            log::warn!("{doubt}");
        }
        let header = EscapeHeader {
            features: first.samples.features.clone(),
            units: host.units,
            thermal_energy: *thermal_energy,
            has_time_step: host.time_step.is_some(),
            first_frame: values.to_vec(),
            wishes: wishes(options),
            route,
        };
        Course::begin(header, self.own_file(settings), step)
    }
}

fn plan(first: &Recording, settings: &Settings, values: &[f64]) -> Result<Route> {
    let Some(survey) = settings.host.surveyor else { fail!(Usage, "this host cannot find the states of a run") };
    if first.samples.count() == 0 {
        fail!(Data, "that run has no samples yet; go on with it");
    }
    let atlas = with_thread_limit(Some(settings.threads()), || survey(&first.samples, first.barrier));
    let run = FirstRun { samples: &first.samples, model: first.model.as_ref(), atlas: &atlas };
    Route::plan(&run, values, &wishes(&settings.options), settings.thermal_energy)
}

fn check_unchanged(header: &EscapeHeader, settings: &Settings, features: &[Feature]) -> Result<()> {
    let changed = if check_same_features(&header.features, features, settings.fit.ignore_names).is_err() {
        "the features differ"
    } else if header.wishes != wishes(&settings.options) {
        "`BARRIER` or `PRODUCTS` differs"
    } else if !header.units.matches(settings.host.units) {
        "the units differ"
    } else if !same_temperature(header.thermal_energy, settings.thermal_energy) {
        "the temperature differs"
    } else {
        return Ok(());
    };
    fail!(Data, "the input has changed: {changed}; restore it, or start afresh with RESTART=NO")
}
