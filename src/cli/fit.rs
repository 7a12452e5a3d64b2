//! `lowlearner fit`: from data files to a model.

use super::arguments::{check_output, json_argument, names_flag, output_argument, path, path_flag, values};
use super::data::{self, Data, TRAJECTORY_AS_DATA};
use super::info;
use super::terminal::{Terminal, with_flags};
use crate::analysis::weights::{Inputs, Weighted, read_samples};
use crate::data::features::Feature;
use crate::data::tables::{ColvarWriter, expand_features};
use crate::learning::fit;
use crate::model::Model;
use crate::simulation::{ALL_OPTIONS, load_model};
use crate::support::error::{Result, fail};
use crate::support::options::{Declaration, GivenOptions, Scope};
use clap::{Arg, ArgMatches, Command};

/// Of the options that belong to the PLUMED action, these are flags here too. The others mean nothing for files, or
/// this command has an argument of its own for them.
const SHARED_WITH_ACTION: &[&str] = &["model", "ignore_names"];

/// The options that this command has a flag for.
fn offered_options() -> Vec<&'static Declaration> {
    let mut offered = Vec::new();
    for option in ALL_OPTIONS.iter() {
        if option.scope != Scope::Action || SHARED_WITH_ACTION.contains(&option.name) {
            offered.push(option);
        }
    }
    offered
}

/// The flag of an option. Its value stays text, which the option checks itself.
fn option_argument(option: &Declaration) -> Arg {
    let argument = Arg::new(option.name).long(option.flag()).help_heading("Options of the fit");
    let help = with_flags(&option.help);
    if option.is_switch {
        // `--name` switches it on, and `--name=off` off.
        return argument.num_args(0..=1).require_equals(true).default_missing_value("on").value_name("off").help(help);
    }
    let help = format!("{help} [{}; default: {}]", option.range, option.default);
    argument.value_name("VALUE").allow_negative_numbers(true).help(help)
}

pub fn command() -> Command {
    let command = Command::new("fit")
        .about("Learn CVs from data files or trajectories")
        .arg(names_flag("arg", "The features: names and globs; runs and trajectories bring their own"));
    let mut command = data::with_arguments(command, TRAJECTORY_AS_DATA)
        .arg(output_argument("Where to save the model").alias("file"))
        .arg(path_flag("table", "Write each landmark's time, CVs, log-weight and stationary probability"))
        .arg(path_flag("weights", "Write each sample's time, features and log-weight, after matching"))
        .arg(json_argument());
    for option in offered_options() {
        command = command.arg(option_argument(option));
    }
    command
}

/// Checks that the outputs can be written, reads and weighs the samples, fits a model to them, and writes the results.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let options = given_options(matches)?;
    let data = Data::named(matches, terminal)?;
    for name in ["output", "table", "weights"] {
        if let Some(file) = path(matches, name) {
            check_output(file, &data.all_files()?)?;
        }
    }
    let previous = previous_model(&options)?;
    let inputs = data.open(matches, None, terminal)?;
    let patterns = feature_patterns(matches, &inputs)?;

    let choose = |header: &[Feature]| Ok(expand_features(&patterns, header)?.into());
    let weighted = read_samples(&data.request, &inputs, &choose, terminal)?;
    let mut model = fit(&weighted.samples, &options, previous.as_ref(), terminal)?;
    model.units = inputs.units();
    write_results(matches, &model, &weighted, terminal)
}

/// The options of the fit that the user has given as flags.
fn given_options(matches: &ArgMatches) -> Result<GivenOptions> {
    let mut options = GivenOptions::default();
    for option in offered_options() {
        if let Some(text) = matches.get_one::<String>(option.name) {
            options.set(&ALL_OPTIONS, option.name, text)?;
        }
    }
    Ok(options)
}

/// The model of `--model`, with whose CVs the new ones are aligned.
fn previous_model(options: &GivenOptions) -> Result<Option<Model>> {
    match options.get("model") {
        Some(file) if !file.eq_ignore_ascii_case("none") => Ok(Some(load_model(file.as_ref())?)),
        _ => Ok(None),
    }
}

/// The names and globs of `--arg`, or else the names of a run's own features.
fn feature_patterns(matches: &ArgMatches, inputs: &Inputs) -> Result<Vec<String>> {
    if matches.contains_id("arg") {
        return Ok(values(matches, "arg"));
    }
    match inputs.feature_names() {
        Some(names) => Ok(names),
        None => fail!(Usage, "the features are missing; name them in --arg"),
    }
}

/// Writes the model and the tables that were asked for, and describes the model on standard output.
fn write_results(matches: &ArgMatches, model: &Model, weighted: &Weighted, terminal: &Terminal) -> Result<()> {
    for warning in &model.summary.warnings {
        log::warn!("{warning}");
    }
    match path(matches, "output") {
        Some(file) => model.save(file)?,
        None => log::info!("the model is not saved; give -o to keep it"),
    }
    if let Some(file) = path(matches, "table") {
        terminal.deliver(&landmark_table(model, weighted)?, Some(file))?;
    }
    if let Some(file) = path(matches, "weights") {
        terminal.deliver(&sample_table(weighted), Some(file))?;
    }
    terminal.deliver(&info::describe(model, matches.get_flag("json")), None)
}

/// The text of a COLVAR file with a row for each sample.
fn sample_table(weighted: &Weighted) -> String {
    let samples = &weighted.samples;
    let mut names: Vec<String> = samples.features.iter().map(|feature| feature.name.clone()).collect();
    names.push("logweight".into());
    let mut writer = ColvarWriter::new(names);
    writer.periods(&samples.features);
    for (sample, &time) in weighted.table.times.iter().enumerate() {
        let mut row = samples.values.row(sample).to_vec();
        row.push(samples.log_weights[sample]);
        writer.row(time, row);
    }
    writer.finish()
}

/// The text of a COLVAR file with a row for each landmark: its CVs, its log-weight and its equilibrium probability. The
/// landmarks are the samples that the fit was made on.
fn landmark_table(model: &Model, weighted: &Weighted) -> Result<String> {
    let mut names: Vec<String> = Model::cv_names(model.dim()).collect();
    names.push("logweight".into());
    names.push("stationary".into());
    let mut writer = ColvarWriter::new(names);
    let mut evaluator = model.evaluator();
    let landmarks = &model.landmarks;
    // A model with delays also takes the features of that many earlier samples.
    let samples = weighted.samples.delayed(model.delays())?;
    for (landmark, &sample) in landmarks.indices.iter().enumerate() {
        let mut row = evaluator.evaluate(samples.values.row(sample))?.cvs.to_vec();
        row.push(landmarks.log_weights[landmark]);
        row.push(landmarks.stationary[landmark]);
        writer.row(weighted.table.times[sample], row);
    }
    Ok(writer.finish())
}
