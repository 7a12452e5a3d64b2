//! `lowlearner project`: the CVs of each row of data files.

use super::arguments::{check_output, model_argument, output_argument, value, values};
use super::data;
use super::terminal::Terminal;
use crate::data::tables::ColvarWriter;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::progress::Progress;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    Command::new("project")
        .about("Compute a model's CVs for each row of data files")
        .arg(model_argument())
        .args(data::row_arguments())
        .arg(output_argument("Where to write the CVs, instead of the standard output"))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output = matches.get_one::<PathBuf>("output");
    if let Some(file) = output {
        check_output(file, &[values(matches, "colvar"), values(matches, "model")].concat())?;
    }
    let model = Model::load(value::<PathBuf>(matches, "model"))?;
    let table = data::read(matches, &values(matches, "colvar"), &mut |_| Ok(model.feature_names().into()), terminal)?;
    data::check_columns(&model, &table.columns, &table.values)?;

    terminal.start("projecting", Some(table.times.len()));
    let (mut evaluator, mut writer) = (model.evaluator(), ColvarWriter::new(Model::cv_names(model.dim())));
    for (&time, row) in table.times.iter().zip(table.values.each_row()) {
        let point = evaluator.evaluate(row).map_err(|error| error.at(format_args!("time {time}")))?;
        writer.row(time, point.cvs.iter().copied());
        terminal.advance(1);
    }
    terminal.deliver(&writer.finish(), output)
}
