//! `lowlearner info`: what a model file holds.

use super::arguments::{json_argument, model_argument, value};
use super::terminal::{Terminal, with_flags};
use crate::data::features::describe_features;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::Result;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    Command::new("info").about("Describe a model").arg(model_argument()).arg(json_argument())
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let model = load_model(value::<PathBuf>(matches, "model"))?;
    model.summary.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    terminal.deliver(&describe(&model, matches.get_flag("json")), None)
}

pub fn describe(model: &Model, json: bool) -> String {
    if json {
        return with_flags(&model.to_json()) + "\n";
    }
    let options: Vec<_> = model.options.iter().map(|(name, text)| format!("{}={text}", name.to_uppercase())).collect();
    let titles = Vec::from_iter(model.features.iter().map(|feature| feature.title()));
    let mut lines = vec![("options", options.join(" ")), ("features", titles.join(","))];
    lines.extend(model.figures());
    lines.extend(describe_features(&model.features).map(|line| ("feature", line)));
    lines.iter().map(|(label, text)| format!("{label:19}{text}\n")).collect()
}
