//! `lowlearner info`: what a model file holds.

use super::arguments::{json_argument, model_argument, value};
use super::terminal::{Terminal, with_flags};
use crate::data::features::describe_features;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::Result;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

/// The characters that a label is padded to, so that what follows forms a column.
const LABEL_WIDTH: usize = 19;

pub fn command() -> Command {
    Command::new("info").about("Describe a model").arg(model_argument()).arg(json_argument())
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let model = load_model(value::<PathBuf>(matches, "model"))?;
    for warning in &model.summary.warnings {
        log::warn!("{warning}");
    }
    // Without a file, the text goes to standard output.
    terminal.deliver(&describe(&model, matches.get_flag("json")), None)
}

/// The options, the features and the figures of a model's fit.
pub fn describe(model: &Model, as_json: bool) -> String {
    if as_json {
        // The warnings in it name options, which are spelled as flags of the command here.
        return with_flags(&model.to_json()) + "\n";
    }
    let mut options = Vec::new();
    for (name, value) in &model.options {
        options.push(format!("{}={value}", name.to_uppercase()));
    }
    let titles: Vec<&str> = model.features.iter().map(|feature| feature.title()).collect();

    let mut text = labelled_line("options", &options.join(" "));
    text += &labelled_line("features", &titles.join(","));
    for (label, figure) in model.figures() {
        text += &labelled_line(label, &figure);
    }
    for description in describe_features(&model.features) {
        text += &labelled_line("feature", &description);
    }
    text
}

fn labelled_line(label: &str, text: &str) -> String {
    format!("{label:LABEL_WIDTH$}{text}\n")
}
