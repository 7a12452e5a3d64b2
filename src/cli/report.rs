//! `lowlearner report`: one HTML page on a run and its model.
//!
//! The first argument is either a model file, which data files follow, or a run, which holds both samples and a model.

use super::arguments::{check_output, model_argument, output_argument, value};
use super::rows::row_arguments;
use super::terminal::{Terminal, with_flags, with_keywords};
use super::weights;
use crate::analysis::report;
use crate::analysis::states::{Census, Verdict};
use crate::analysis::weights::{Inputs, check_model_columns, read_samples};
use crate::data::features::Feature;
use crate::data::tables::Columns;
use crate::learning::fit;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::Result;
use crate::support::numerics::threads::with_threads;
use crate::support::options::GivenOptions;
use clap::{ArgMatches, Command};
use std::path::{Path, PathBuf};

pub fn command() -> Command {
    let command = Command::new("report")
        .about("Write an HTML page on a run's states and convergence, and on whether its model can be trusted")
        .arg(model_argument())
        .args(row_arguments())
        .arg(output_argument("Where to write the page").default_value("report.html"));
    weights::with_weights(command).mut_arg("colvar", |argument| argument.required_unless_present("model"))
}

/// Reads the model and its weighted samples, finds their states, and writes the page.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output: &PathBuf = value(matches, "output");
    let file: &PathBuf = value(matches, "model");
    let request = weights::request(matches);
    let mut files_read = request.all_files()?;
    files_read.push(file.clone());
    check_output(output, &files_read)?;

    let inputs = request.with_deposit(Inputs::open_beside_model(file.clone(), request.data_files()?)?)?;
    let is_run = inputs.paths == [file.clone()];
    let model = if is_run { model_of_run(&inputs, file, terminal)? } else { load_model(file)? };
    let choose = |header: &[Feature]| Ok(Columns { required: model.input_names(), optional: shown_columns(header) });
    let weighted = read_samples(&request, &inputs, &choose, terminal)?;
    check_model_columns(&model, &weighted.samples.features, &weighted.samples.values)?;

    // The census finds and measures the metastable states, and the verdict says whether the run has converged.
    let census = Census::take(weighted.run());
    let verdict = Verdict::of(&census);
    // A model with delays also takes the features of that many earlier samples.
    let samples = weighted.samples.delayed(model.delays())?;
    // A run saves its model beside its state file.
    let model_file = if is_run { file.with_extension("model") } else { file.clone() };
    let subject = report::Subject {
        model: &model,
        file: &file.display().to_string(),
        model_file: &model_file.display().to_string(),
        samples: &samples,
        ensemble: &weighted.ensemble,
        table: &weighted.table,
        thermal_energy: weighted.thermal_energy,
        states: &weighted.presentation(&census, &verdict),
    };
    // Advice on a run is for its PLUMED input, and advice on a model file is for `lowlearner fit`.
    let spell_options = if is_run { with_keywords } else { with_flags };
    let on_every_core = None;
    let page = with_threads(on_every_core, || report::page(&subject, spell_options))?;
    terminal.deliver(&page, Some(output))
}

/// The newest model of the run in `file`, or a new one if it has made none yet.
fn model_of_run(inputs: &Inputs, file: &Path, terminal: &Terminal) -> Result<Model> {
    if let Some(model) = inputs.model() {
        return Ok(model.clone());
    }
    log::info!("{} has no model, so one is fitted for this page", file.display());
    let no_previous_model = None;
    fit(&inputs.runs[0].samples, &GivenOptions::default(), no_previous_model, terminal)
}

/// The names of the first columns, each once, which the page offers for its plots.
fn shown_columns(header: &[Feature]) -> Vec<String> {
    let mut names = Vec::new();
    for column in header {
        if names.len() < report::MAX_COLUMNS && !names.contains(&column.name) {
            names.push(column.name.clone());
        }
    }
    names
}
