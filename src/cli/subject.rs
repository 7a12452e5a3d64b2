//! What the commands that analyse a run share: its features, weights and units.

use super::arguments::{path_argument, values};
use super::terminal::Terminal;
use super::weights::{self, Weighted};
use super::{data, inputs::Inputs};
use crate::analysis::states::Run;
use crate::data::features::Feature;
use crate::data::tables::{Columns, expand_features};
use crate::simulation::load_model;
use crate::support::error::Result;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn with_arguments(command: Command) -> Command {
    let features = data::names_argument("arg", "The features: names and globs [default: all, or those of --model]");
    let model = path_argument("model", "A model, whose features are taken").long("model").conflicts_with("arg");
    weights::with_weights(command.args(data::row_arguments()).arg(features).arg(model))
}

pub fn read(matches: &ArgMatches, terminal: &Terminal) -> Result<(Inputs, Weighted)> {
    let model = matches.get_one::<PathBuf>("model").map(|path| load_model(path)).transpose()?;
    let inputs = Inputs::open(weights::files(matches)?)?;
    let choose = |header: &[Feature], weights: &[String]| {
        let required = match (&model, values::<String>(matches, "arg")) {
            (Some(model), _) => model.input_names(),
            (None, patterns) if !patterns.is_empty() => expand_features(&patterns, header, weights)?,
            _ => all_features(&inputs, header, weights)?,
        };
        Ok(Columns { required, optional: vec!["step".into(), "walker".into()] })
    };
    let weighted = weights::read_samples(matches, &inputs, &choose, None, terminal)?;
    Ok((inputs, weighted))
}

/// Learned CVs are left out. They change their meaning at each fit, and would show states that are none.
pub fn all_features(inputs: &Inputs, header: &[Feature], weights: &[String]) -> Result<Vec<String>> {
    if let Some(features) = inputs.features() {
        return Ok(features.iter().map(|feature| feature.name.clone()).collect());
    }
    let names = expand_features(&["*".into()], header, weights)?;
    let (cvs, others): (Vec<_>, Vec<_>) = names.into_iter().partition(|name| name.contains(".cv-"));
    Ok(if others.is_empty() { cvs } else { others })
}

pub fn run_of<'a>(matches: &ArgMatches, inputs: &Inputs, weighted: &'a Weighted) -> Run<'a> {
    let Weighted { samples, ensemble, .. } = weighted;
    Run { samples, ensemble, barrier: inputs.barrier(), is_trimmed: matches.contains_id("from") }
}
