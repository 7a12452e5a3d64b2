//! What `states`, `rank` and `timescales` share: the arguments that choose their data, and the reading of it.

use super::arguments::{names_flag, path, path_flag, values};
use super::data::{self, Data};
use super::terminal::Terminal;
use crate::analysis::weights::{FeatureChoice, Inputs, Weighted, read_features};
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::Result;
use clap::{ArgMatches, Command};

/// The data that a subcommand analyses.
pub struct Subject {
    /// The files or runs that it came from.
    pub inputs: Inputs,
    pub weighted: Weighted,
}

/// Adds the arguments for the files, the features and the weights.
pub fn with_arguments(command: Command, trajectory_help: &'static str) -> Command {
    let features = names_flag("arg", "The features: names and globs [default: all, or those of --model]");
    let model = path_flag("model", "A model, whose features are taken").conflicts_with("arg");
    data::with_arguments(command.arg(features).arg(model), trajectory_help)
}

/// Loads the model of `--model`, if that is given.
pub fn given_model(matches: &ArgMatches) -> Result<Option<Model>> {
    match path(matches, "model") {
        Some(file) => Ok(Some(load_model(file)?)),
        None => Ok(None),
    }
}

/// Reads and weighs the features of `--model` or of `--arg`, or without either, all features of the data.
pub fn read(matches: &ArgMatches, terminal: &Terminal) -> Result<Subject> {
    read_with(matches, &Data::named(matches, terminal)?, &|_| Vec::new(), terminal)
}

/// The same, with the columns that `further` names for the data as more features.
pub fn read_with(
    matches: &ArgMatches,
    data: &Data,
    further: &dyn Fn(&Inputs) -> Vec<String>,
    terminal: &Terminal,
) -> Result<Subject> {
    let model = given_model(matches)?;
    let patterns: Vec<String> = values(matches, "arg");
    let choice = match &model {
        Some(model) => FeatureChoice::OfModel(model),
        None if patterns.is_empty() => FeatureChoice::All,
        None => FeatureChoice::Named(&patterns),
    };
    let inputs = data.open(matches, model.as_ref(), terminal)?;
    let weighted = read_features(&data.request, &inputs, choice, &further(&inputs), terminal)?;
    Ok(Subject { inputs, weighted })
}
