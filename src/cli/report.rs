//! `lowlearner report`: one HTML page on a run and its model.

use super::arguments::{check_output, model_argument, output_argument, value, values};
use super::subject::run_of;
use super::terminal::{Terminal, with_flags, with_keywords};
use super::{data, weights};
use crate::analysis::report;
use crate::analysis::states::{Census, Presentation, Verdict};
use crate::data::features::Feature;
use crate::data::tables::Columns;
use crate::learning::fit;
use crate::simulation::load_model;
use crate::support::error::Result;
use crate::support::numerics::threads::with_threads;
use crate::support::options::GivenOptions;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    let command = Command::new("report")
        .about("Write an HTML page on a run's states and convergence, and on whether its model can be trusted")
        .arg(model_argument())
        .args(data::row_arguments())
        .arg(output_argument("Where to write the page").default_value("report.html"));
    weights::with_weights(command).mut_arg("colvar", |argument| argument.required_unless_present("model"))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let (output, file) = (value::<PathBuf>(matches, "output"), value::<PathBuf>(matches, "model"));
    check_output(output, &[weights::inputs(matches)?, values(matches, "model")].concat())?;
    let inputs = data::inputs_beside_model(matches, weights::files(matches)?)?;
    let is_run = inputs.paths == [file.clone()];
    let model = match inputs.model() {
        _ if !is_run => load_model(file)?,
        Some(model) => model.clone(),
        None => {
            log::info!("{} has no model, so one is fitted for this page", file.display());
            fit(&inputs.runs[0].samples, &GivenOptions::default(), None, terminal)?
        }
    };
    let choose = |header: &[Feature], _: &[String]| {
        let mut seen = std::collections::HashSet::new();
        let optional = header
            .iter()
            .map(|column| &column.name)
            .filter(|name| seen.insert(*name))
            .take(report::MAX_COLUMNS)
            .cloned()
            .collect();
        Ok(Columns { required: model.input_names(), optional })
    };
    let weighted = weights::read_samples(matches, &inputs, &choose, None, terminal)?;
    data::check_columns(&model, &weighted.samples.features, &weighted.samples.values)?;
    let census = Census::take(run_of(matches, &inputs, &weighted));
    let weights::Weighted { ref samples, ref ensemble, ref table, thermal_energy, unit } = weighted;
    let subject = report::Subject {
        model: &model,
        file: &file.display().to_string(),
        model_file: &if is_run { file.with_extension("model") } else { file.clone() }.display().to_string(),
        samples: &samples.delayed(model.delays())?,
        ensemble,
        table,
        thermal_energy,
        states: &Presentation { census: &census, verdict: &Verdict::of(&census), table, thermal_energy, unit },
    };
    let page = with_threads(None, || report::page(&subject, if is_run { with_keywords } else { with_flags }))?;
    terminal.deliver(&page, Some(output))
}
