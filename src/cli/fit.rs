//! `lowlearner fit`: from data files to a model.

use super::terminal::{Terminal, with_flags};
use super::{check_output, data, info, json_argument, output_argument, path_argument, values};
use crate::error::Result;
use crate::fit::fit_with_progress;
use crate::model::Model;
use crate::options::{DECLARATIONS, Declaration, Options, Scope};
use crate::samples::{Feature, Samples};
use crate::tables::{ColvarWriter, expand_features};
use clap::{Arg, ArgMatches, Command};
use std::path::PathBuf;

/// The action's other options either mean nothing here, or have a counterpart for files.
fn offered() -> impl Iterator<Item = &'static Declaration> {
    DECLARATIONS.iter().filter(|d| d.scope != Scope::Action || ["model", "ignore_names"].contains(&d.name))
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
    Command::new("fit")
        .about("Learn CVs from data files")
        .arg(data::names_argument("arg", "The features: names and globs").required(true))
        .args(data::row_arguments())
        .args(data::weight_arguments())
        .arg(output_argument("Where to save the model").alias("file"))
        .arg(
            path_argument("table", "Write each landmark's time, CVs, log-weight and stationary probability")
                .long("table"),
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
    let (output, table_file) = (matches.get_one::<PathBuf>("output"), matches.get_one::<PathBuf>("table"));
    for file in output.into_iter().chain(table_file) {
        check_output(file, &values(matches, "colvar"))?;
    }
    let previous = options.model.as_ref().map(Model::load).transpose()?;

    let patterns = values(matches, "arg");
    let choose = |columns: &[Feature], weights: &[String]| expand_features(&patterns, columns, weights);
    let (table, log_weights) = data::read_weighted(matches, &choose, terminal)?;
    let samples = Samples::from_parts(table.columns, table.values, log_weights)?;
    let model = fit_with_progress(&samples, &options, previous.as_ref(), terminal)?;

    model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    match output {
        Some(file) => model.save(file)?,
        None => log::info!("the model is not saved; give -o to keep it"),
    }
    if table_file.is_some() {
        terminal.deliver(&landmark_table(&model, &samples, &table.times)?, table_file)?;
    }
    terminal.deliver(&info::describe(&model, matches.get_flag("json")), None)
}

fn landmark_table(model: &Model, samples: &Samples, times: &[f64]) -> Result<String> {
    let mut writer = ColvarWriter::new(Model::cv_names(model.dim()).chain(["logweight".into(), "stationary".into()]));
    let (mut evaluator, landmarks) = (model.evaluator(), &model.landmarks);
    for (landmark, &sample) in landmarks.indices.iter().enumerate() {
        let cvs = evaluator.evaluate(samples.values.row(sample))?.cvs.iter().copied();
        writer.row(times[sample], cvs.chain([landmarks.log_weights[landmark], landmarks.stationary[landmark]]));
    }
    Ok(writer.finish())
}
