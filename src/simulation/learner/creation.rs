//! How a learner is made from an input. That checks all it can, and changes no file.
//!
//! Its features are the host's *arguments*, followed by those of the atoms. If the latter are to be chosen from the
//! first frame, the learner waits for that with a placeholder, and is then made again.

use super::escaping::{Escape, open_first_run};
use super::parts::{Calculation, Learner, Opening, Request};
use crate::data::features::{Feature, Geometry, Reactants, check_same_features, describe_features};
use crate::learning::FitOptions;
use crate::simulation::bond_watch::BondWatch;
use crate::simulation::exchanges::Exchanges;
use crate::simulation::feature_choice::{AtomLists, FirstFrame, Source};
use crate::simulation::host::Host;
use crate::simulation::options::RunOptions;
use crate::simulation::refit::FitWorker;
use crate::simulation::settings::{RunHeader, Settings, choose_walkers, settle_for_reactions, state_file};
use crate::simulation::shortlist::Shortlist;
use crate::simulation::state::State;
use crate::simulation::state_file::read_header;
use crate::simulation::verdicts::Verdicts;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;
use crate::support::storage::check_writable;
use std::path::Path;

impl Learner {
    /// A learner whose features are all computed by the host.
    pub fn new(given: GivenOptions, features: Vec<Feature>, host: Host) -> Result<Self> {
        Self::with_atoms(given, features, AtomLists::default(), host)
    }

    /// A learner whose features are the host's `arguments`, followed by those that it computes from `atoms`.
    pub fn with_atoms(
        mut given: GivenOptions,
        arguments: Vec<Feature>,
        atoms: AtomLists,
        mut host: Host,
    ) -> Result<Self> {
        let first_run = open_first_run(&given, &mut host)?;
        choose_walkers(&given, &mut host)?;
        let source = atoms.source(&given, &host, first_run.as_ref().map(|run| &run.samples.features[..]))?;
        // The header keeps these atoms, since a restart could not tell from chosen features that ATOMS has changed.
        let are_chosen = !matches!(source, Source::Input(_));
        host.chosen_for = if are_chosen { Some(atoms.sorted_group()) } else { None };
        host.has_wall = atoms.partners.need_wall();
        if !atoms.partners.reactive.is_empty() {
            settle_for_reactions(&mut given, &host)?;
        }
        let model_of_first_run = first_run.as_ref().and_then(|run| run.model.clone());
        let request = Request { given, arguments, atoms, host, model_of_first_run };
        let mut learner = match source {
            Source::Input(of_atoms) => Self::for_features(&request, of_atoms)?,
            Source::Saved(of_atoms, path) => {
                let learner = Self::for_features(&request, of_atoms)?;
                log::info!("the features are those of {}", path.display());
                learner
            }
            Source::FirstFrame => return Self::waiting_for_frame(request),
        };
        if let Some(run) = first_run {
            learner.escape = Some(Escape::new(run, &learner.settings, learner.features())?);
        }
        learner.announce();
        Ok(learner)
    }

    /// A learner that waits for the first frame. It has a placeholder for its features, so that all else in the input
    /// is checked now, and the host can learn the names of the outputs.
    fn waiting_for_frame(request: Request) -> Result<Self> {
        // It is periodic, so that an input which needs such a feature is not refused yet.
        let placeholder = Feature::periodic("", 1.0);
        let geometry = Geometry::new(Vec::new(), &request.atoms.all())?;
        let mut learner = Self::assemble(&request, vec![placeholder], geometry)?;
        log::info!("the features will be chosen from the first frame");
        learner.waiting = Some(Box::new(request));
        Ok(learner)
    }

    /// Ends the wait for the first frame: chooses the features from it, and makes the learner again with them.
    pub fn choose_features(&mut self, frame: &FirstFrame) -> Result<()> {
        let Some(request) = &self.waiting else { fail!(Usage, "the learner has its features already") };
        let (selection, bond_watch) = request.atoms.choose(frame, &request.given, &request.host)?;
        *self = Self { bond_watch, ..Self::for_features(request, selection.features)? };
        for note in &selection.notes {
            log::info!("{note}");
        }
        for warning in &selection.warnings {
            log::warn!("{warning}");
        }
        self.announce();
        Ok(())
    }

    /// A learner for the host's arguments and these features of the atoms.
    fn for_features(request: &Request, of_atoms: Vec<Feature>) -> Result<Self> {
        let features = [request.arguments.as_slice(), &of_atoms].concat();
        Self::assemble(request, features, Geometry::new(of_atoms, &request.atoms.all())?)
    }

    /// Settles the options, checks them against a saved state and the other replicas, and makes a learner that has had
    /// no step yet. `geometry` computes those of the `features` that come from atoms.
    fn assemble(request: &Request, features: Vec<Feature>, geometry: Geometry) -> Result<Self> {
        let Request { given, host, .. } = request;
        let options = RunOptions::read(given)?;
        let state_path = state_file(&options, host);
        let saved_state = state_path.as_deref().filter(|path| host.restart && path.exists());
        let mut header = header_of_run(request, &features, saved_state)?;
        if options.learns() {
            host.group
                .check_agreement(&header.shared_part(), "its options, features or temperature; give all the same")?;
            // All replicas start from the model that the first has read.
            header.model = host.group.share(header.model)?;
        }
        if let Some(model) = &request.model_of_first_run {
            let ignore_names = FitOptions::read(given)?.ignore_names;
            check_same_features(&model.features, &features, ignore_names).map_err(|error| error.at("`ESCAPE`"))?;
            header.model = Some(model.clone());
        }
        let settings = Settings::new(given.clone(), host.clone(), &header)?;
        let wall = Feature::wall_among(&features).filter(|_| host.has_wall);
        let reactants = Reactants::among(&features).filter(|_| host.has_wall);
        let state = State::new(&settings, features, header.model.clone())?;
        if options.learns() {
            check_files(&settings, state_path.as_deref())?;
        }
        let opening = match saved_state {
            Some(_) => Opening::Restart { time_step: header.time_step, starting_model: header.model.map(Box::new) },
            None => Opening::Fresh(Box::new(header)),
        };
        Ok(Self {
            waiting: None,
            arguments: request.arguments.len(),
            shortlist: Shortlist::new(&geometry),
            geometry,
            wall,
            reactants,
            announced_species: Vec::new(),
            bond_watch: BondWatch::default(),
            escape: None,
            settings,
            state,
            state_path,
            opening: Some(opening),
            unsettled: None,
            state_file: None,
            walker_files: None,
            compaction_has_failed: false,
            fit_worker: FitWorker::idle(),
            verdicts: Verdicts::after(0),
            exchanges: Exchanges::default(),
            start_of_motion: None,
            clock: 0,
            last_import: None,
            last_sync: 0,
            last_frame: Calculation::default(),
        })
    }

    /// Logs the features, and what the run is going to do.
    fn announce(&self) {
        let Settings { options, method, fit, model_file, barrier, .. } = &self.settings;
        for line in describe_features(self.features()) {
            log::info!("feature {line}");
        }
        if let Some(name) = &options.escape {
            log::info!("this run escapes from one of the states of {name}, and learns nothing");
            return;
        }
        if !options.learns() {
            log::info!("the model stays fixed, since there is neither `REFIT` nor `BARRIER`");
            return;
        }
        log::info!("learning {} CVs by {} from a sample every {} steps", fit.dim, method.name(), options.stride);
        let capacity = self.state.store.capacity();
        log::info!("fits are saved to {}; up to {capacity} samples are kept", model_file.display());
        if let Some(folder) = &options.walkers_dir {
            log::info!("sharing samples through the folder {folder}");
        }
        if let Some(barrier) = barrier {
            log::info!("biasing them to cross barriers of {barrier:.1} kT");
        } else if !self.settings.has_external_weights() {
            log::info!("without `BIAS` or `LOGWEIGHTS`, the samples are taken to be unbiased");
        }
    }

    /// How many atoms a frame must have positions for.
    pub fn atom_count(&self) -> usize {
        self.geometry.atoms.len()
    }

    /// What computes the features of the atoms, for a host that does so itself. It has no features while the learner
    /// waits for the first frame.
    pub fn copy_of_geometry(&self) -> Result<Geometry> {
        Geometry::new(self.geometry.features.clone(), &self.geometry.atoms)
    }
}

/// What the run was started with: the header of its saved state, which the input must still match, or a new one.
fn header_of_run(request: &Request, features: &[Feature], saved_state: Option<&Path>) -> Result<RunHeader> {
    let Some(path) = saved_state else { return RunHeader::new(&request.given, features, &request.host) };
    let header = read_header(path)?;
    header.check_unchanged(&request.given, features, &request.host).map_err(|error| error.at(path.display()))?;
    Ok(header)
}

/// Fails now if the run could not save its work later.
fn check_files(settings: &Settings, state_path: Option<&Path>) -> Result<()> {
    if settings.host.group.writes() {
        if let Some(path) = state_path {
            check_writable(path)?;
        }
        check_writable(&settings.model_file)?;
    }
    if state_path == Some(&settings.model_file) {
        fail!(Usage, "`FILE` and `STATE` name the same file; give each its own");
    }
    Ok(())
}
