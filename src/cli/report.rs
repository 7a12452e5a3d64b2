//! `lowlearner report`: one HTML page on whether a model can be trusted.

use super::arguments::{check_output, model_argument, output_argument, value, values};
use super::terminal::{Terminal, with_flags};
use super::{data, weights};
use crate::analysis::report;
use crate::data::features::Feature;
use crate::data::tables::Columns;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::threads::with_threads;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    let command = Command::new("report")
        .about("Write an HTML page that shows whether a model can be trusted")
        .arg(model_argument())
        .args(data::row_arguments())
        .arg(output_argument("Where to write the page").default_value("report.html"));
    weights::with_weights(command)
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let (output, file) = (value::<PathBuf>(matches, "output"), value::<PathBuf>(matches, "model"));
    check_output(output, &[weights::inputs(matches)?, values(matches, "model")].concat())?;
    let model = Model::load(file)?;
    let choose = |header: &[Feature], _: &[String]| {
        let mut seen = std::collections::HashSet::new();
        let optional = header
            .iter()
            .map(|column| &column.name)
            .filter(|name| seen.insert(*name))
            .take(report::MAX_COLUMNS)
            .cloned()
            .collect();
        Ok(Columns { required: model.feature_names(), optional })
    };
    let weights::Weighted { samples, ensemble, table } = weights::read_samples(matches, &choose, None, terminal)?;
    data::check_columns(&model, &samples.features, &samples.values)?;
    let subject = report::Subject {
        model: &model,
        file: &file.display().to_string(),
        samples: &samples,
        ensemble: &ensemble,
        table: &table,
        thermal_energy: weights::thermal_energy(matches),
    };
    let page = with_threads(None, || report::page(&subject, with_flags))?;
    terminal.deliver(&page, Some(output))
}
