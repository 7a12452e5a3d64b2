//! `lowlearner fit`: from data files to a model.

use super::arguments::{check_output, json_argument, output_argument, path_argument, values};
use super::inputs::Inputs;
use super::terminal::{Terminal, with_flags};
use super::{data, info, weights};
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::data::tables::{ColvarWriter, Table, expand_features};
use crate::learning::{FitOptions, fit};
use crate::model::Model;
use crate::rust_api::Options;
use crate::simulation::{ALL_OPTIONS, load_model};
use crate::support::error::{Result, fail};
use crate::support::options::{Declaration, Scope};
use clap::{Arg, ArgMatches, Command};
use std::path::PathBuf;

/// The action's other options either mean nothing here, or have a counterpart for files.
fn offered() -> impl Iterator<Item = &'static Declaration> {
    ALL_OPTIONS.iter().filter(|d| d.scope != Scope::Action || ["model", "ignore_names"].contains(&d.name))
}

fn option_argument(declaration: &Declaration) -> Arg {
    let argument = Arg::new(declaration.name).long(declaration.flag()).help_heading("Options of the fit");
    let help = with_flags(&declaration.help);
    match declaration.is_switch {
        true => argument.num_args(0..=1).require_equals(true).default_missing_value("on").value_name("off").help(help),
        false => argument
            .value_name("VALUE")
            .allow_negative_numbers(true)
            .help(format!("{help} [{}; default: {}]", declaration.range, declaration.default)),
    }
}

pub fn command() -> Command {
    let command = Command::new("fit")
        .about("Learn CVs from data files")
        .arg(data::names_argument("arg", "The features: names and globs; a run brings its own"))
        .args(data::row_arguments());
    weights::with_weights(command)
        .arg(output_argument("Where to save the model").alias("file"))
        .arg(
            path_argument("table", "Write each landmark's time, CVs, log-weight and stationary probability")
                .long("table"),
        )
        .arg(
            path_argument("weights", "Write each sample's time, features and log-weight, after matching")
                .long("weights"),
        )
        .arg(json_argument())
        .args(offered().map(option_argument))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let mut options = Options::default();
    for declaration in offered() {
        if let Some(text) = matches.get_one::<String>(declaration.name) {
            options.set(declaration.name, text)?;
        }
    }
    let [output, table_file, weights_file] =
        ["output", "table", "weights"].map(|name| matches.get_one::<PathBuf>(name));
    for file in [output, table_file, weights_file].into_iter().flatten() {
        check_output(file, &weights::inputs(matches)?)?;
    }
    let previous = options
        .0
        .get("model")
        .filter(|name| !name.eq_ignore_ascii_case("none"))
        .map(|name| load_model(name.as_ref()))
        .transpose()?;

    let (inputs, mut patterns) = (Inputs::open(weights::files(matches)?)?, values(matches, "arg"));
    if patterns.is_empty() {
        let Some(features) = inputs.features() else { fail!(Usage, "the features are missing; name them in --arg") };
        patterns.extend(features.iter().map(|feature| feature.name.clone()));
    }
    let choose = |columns: &[Feature], weights: &[String]| Ok(expand_features(&patterns, columns, weights)?.into());
    let threads = FitOptions::read(&options.0)?.threads;
    let weights::Weighted { samples, table: Table { times, .. }, .. } =
        weights::read_samples(matches, &inputs, &choose, threads, terminal)?;
    let mut model = fit(&samples, &options.0, previous.as_ref(), terminal)?;
    model.units = inputs.runs.first().map(|run| run.units);

    model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    match output {
        Some(file) => model.save(file)?,
        None => log::info!("the model is not saved; give -o to keep it"),
    }
    if table_file.is_some() {
        terminal.deliver(&landmark_table(&model, &samples, &times)?, table_file)?;
    }
    if weights_file.is_some() {
        terminal.deliver(&sample_table(&samples, &times), weights_file)?;
    }
    terminal.deliver(&info::describe(&model, matches.get_flag("json")), None)
}

fn sample_table(samples: &Samples, times: &[f64]) -> String {
    let mut writer =
        ColvarWriter::new(samples.features.iter().map(|feature| feature.name.clone()).chain(["logweight".into()]));
    writer.periods(&samples.features);
    for ((&time, values), &log_weight) in times.iter().zip(samples.values.each_row()).zip(&samples.log_weights) {
        writer.row(time, values.iter().copied().chain([log_weight]));
    }
    writer.finish()
}

fn landmark_table(model: &Model, samples: &Samples, times: &[f64]) -> Result<String> {
    let mut writer = ColvarWriter::new(Model::cv_names(model.dim()).chain(["logweight".into(), "stationary".into()]));
    let (mut evaluator, landmarks) = (model.evaluator(), &model.landmarks);
    let samples = samples.delayed(model.delays())?;
    for (landmark, &sample) in landmarks.indices.iter().enumerate() {
        let cvs = evaluator.evaluate(samples.values.row(sample))?.cvs.iter().copied();
        writer.row(times[sample], cvs.chain([landmarks.log_weights[landmark], landmarks.stationary[landmark]]));
    }
    Ok(writer.finish())
}
