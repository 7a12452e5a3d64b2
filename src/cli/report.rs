//! `lowlearner report`: one HTML page on a run and its model.
//!
//! The first argument is a model file, which data files follow; or a run, which holds both samples and a model; or the
//! first file of data that have no model yet.

use super::arguments::{check_output, flag, model_argument, output_argument, path_flag, value, values};
use super::data::{self, Data};
use super::terminal::{Terminal, with_flags, with_keywords};
use super::trajectories::{atom_request, frame_request};
use crate::analysis::frames::{Gallery, label_with_names};
use crate::analysis::rates::{RateRequest, Rates};
use crate::analysis::report;
use crate::analysis::states::{Census, Verdict};
use crate::analysis::weights::{FeatureChoice, Inputs, Weighted, check_model_columns, read_samples};
use crate::data::features::Feature;
use crate::data::tables::Columns;
use crate::learning::fit;
use crate::model::Model;
use crate::simulation::{Recording, load_model};
use crate::support::error::{Result, fail};
use crate::support::numerics::threads::with_threads;
use crate::support::options::GivenOptions;
use crate::support::progress::Progress;
use clap::{ArgMatches, Command};
use std::path::{Path, PathBuf};

/// What the page's PLUMED input calls a model that has yet to be saved.
const USUAL_MODEL_FILE: &str = "ll.model";

pub fn command() -> Command {
    let first = model_argument().help("A run, a model file, or else the first of the data files");
    let escapes = path_flag("escapes", "The state files of runs with ESCAPE, whose mean time the page then shows");
    let command = Command::new("report")
        .about("Write an HTML page on a run's states and convergence, and on whether its model can be trusted")
        .arg(first.required(false).required_unless_present("trajectory"))
        .arg(output_argument("Where to write the page").default_value("report.html"))
        .arg(escapes.num_args(1..))
        .arg(flag("time-unit", "NAME", "What to call the unit of time [default: the data's, or ps for COLVAR files]"));
    let command =
        data::with_arguments(command, "Show a typical frame of each state from this; repeat it for each walker or job");
    command.mut_args(
        |argument| if argument.get_id() == "colvar" { argument.required_unless_present("model") } else { argument },
    )
}

/// Reads the model and its weighted samples, finds their states, and writes the page.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output: &PathBuf = value(matches, "output");
    let (model_file, data) = model_and_data(matches, terminal)?;
    let escapes: Vec<PathBuf> = values(matches, "escapes");
    check_output(output, &[&data.all_files()?, model_file.as_slice(), &escapes].concat())?;
    let rates = rates_of(escapes, terminal)?;

    let given_model = model_file.as_deref().map(load_model).transpose()?;
    let inputs = data.open(matches, given_model.as_ref(), terminal)?;
    let saved_model = given_model.or_else(|| inputs.model().filter(|_| !data.are_frames).cloned());
    let is_saved = saved_model.is_some();
    let mut weighted = read_data(&data, &inputs, saved_model.as_ref(), terminal)?;
    let mut model = match saved_model {
        Some(model) => model,
        None => fit_for_page(&weighted, terminal)?,
    };
    check_model_columns(&model, &weighted.samples.features, &weighted.samples.values)?;
    if let Some(unit) = matches.get_one::<String>("time-unit") {
        weighted.time_unit = Some(unit.clone());
    }
    let structure = data.frames.names()?;
    if let Some(structure) = &structure {
        label_with_names(&mut weighted.samples.features, structure);
    }
    let file = model_file.as_ref().unwrap_or(&inputs.paths[0]);
    let plumed_input =
        model.plumed_input(&name_in_input(model_file.as_deref(), file, is_saved), data.request.kelvin(&inputs));
    if let Some(structure) = &structure {
        label_with_names(&mut model.features, structure);
    }

    // The census finds and measures the metastable states, and the verdict says whether the run has converged.
    terminal.start("finding states", None);
    let census = Census::take(weighted.run());
    let verdict = Verdict::of(&census);
    let states = weighted.presentation(&census, &verdict);
    let trajectories = &data.frames.trajectories;
    let mut gallery = None;
    if !trajectories.is_empty() {
        let (request, atoms) = (frame_request(matches), atom_request(matches));
        gallery = Some(Gallery::of(&states, &inputs, trajectories, structure.as_ref(), request, &atoms, terminal)?);
    }
    // A model with delays also takes the features of that many earlier samples.
    let samples = weighted.samples.delayed(model.delays())?;
    let subject = report::Subject {
        model: &model,
        file: &file.display().to_string(),
        plumed_input: &plumed_input,
        is_saved,
        samples: &samples,
        ensemble: &weighted.ensemble,
        table: &weighted.table,
        thermal_energy: weighted.thermal_energy,
        states: &states,
        gallery: gallery.as_ref(),
        rates: rates.as_ref(),
    };
    // Advice on a run is for its PLUMED input, and advice on other data is for `lowlearner fit`.
    let is_run = model_file.is_none() && !inputs.runs.is_empty();
    let spell_options = if is_run { with_keywords } else { with_flags };
    let as_many_as_allowed = None;
    let page = with_threads(as_many_as_allowed, || report::page(&subject, spell_options))?;
    terminal.deliver(&page, Some(output))
}

/// The file that the model comes from, unless the data bring it or have none, and the data.
fn model_and_data(matches: &ArgMatches, terminal: &Terminal) -> Result<(Option<PathBuf>, Data)> {
    let mut files: Vec<PathBuf> = [values(matches, "model"), values(matches, "colvar")].concat();
    let Some(first) = files.first().cloned() else { return Ok((None, Data::among(files, matches, terminal)?)) };
    let is_run = Recording::is_at(&first);
    if !is_run && !Model::is_file(&first) {
        return Ok((None, Data::among(files, matches, terminal)?));
    }
    files.remove(0);
    let mut data = Data::among(files, matches, terminal)?;
    let tables = data.request.data_files()?;
    if is_run && (tables.is_empty() || tables == [first.clone()]) {
        // The run has its samples, so trajectories only give the pictures.
        data.request.files = vec![first];
        data.are_frames = false;
        return Ok((None, data));
    }
    if tables.is_empty() && data.frames.trajectories.is_empty() {
        fail!(
            Usage,
            "a model file holds no samples; give a model from `fit` and then data files, or a run's state file"
        );
    }
    Ok((Some(first), data))
}

fn rates_of(escapes: Vec<PathBuf>, terminal: &Terminal) -> Result<Option<Rates>> {
    if escapes.is_empty() {
        return Ok(None);
    }
    let mut rates = Rates::read(&RateRequest { groups: vec![escapes], ..RateRequest::default() }, terminal)?;
    rates.respell_reasons(with_keywords);
    Ok(Some(rates))
}

/// Reads and weighs the model's features, or else all, and the first other columns, which the page offers for its plots.
fn read_data(data: &Data, inputs: &Inputs, model: Option<&Model>, terminal: &Terminal) -> Result<Weighted> {
    let choice = model.map_or(FeatureChoice::All, FeatureChoice::OfModel);
    let choose = |header: &[Feature]| {
        let mut optional = Vec::new();
        for column in header {
            if optional.len() < report::MAX_COLUMNS && !optional.contains(&column.name) {
                optional.push(column.name.clone());
            }
        }
        Ok(Columns { required: choice.names(inputs, header)?, optional })
    };
    read_samples(&data.request, inputs, &choose, terminal)
}

fn fit_for_page(weighted: &Weighted, terminal: &Terminal) -> Result<Model> {
    log::info!("the data has no model, so one is fitted for this page");
    let no_previous_model = None;
    fit(&weighted.samples, &GivenOptions::default(), no_previous_model, terminal)
}

/// What a PLUMED input calls the model. A run saves its own beside its state file.
fn name_in_input(model_file: Option<&Path>, data_file: &Path, is_saved: bool) -> String {
    match model_file {
        Some(file) => file.display().to_string(),
        None if is_saved => data_file.with_extension("model").display().to_string(),
        None => USUAL_MODEL_FILE.into(),
    }
}
