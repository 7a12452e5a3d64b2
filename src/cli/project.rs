//! `lowlearner project`: the CVs of each row of data files, or of each frame of trajectories.

use super::arguments::{check_output, model_argument, output_argument, value, values};
use super::data;
use super::terminal::Terminal;
use super::trajectories::{each_frame, frame_arguments};
use crate::data::tables::ColvarWriter;
use crate::data::trajectories::is_trajectory;
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use clap::{ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    Command::new("project")
        .about(
            "Compute a model's CVs for each row of data files, or each frame of XTC, TRR, DCD, GRO, PDB or XYZ files",
        )
        .arg(model_argument())
        .args(data::row_arguments())
        .args(frame_arguments())
        .arg(output_argument("Where to write the CVs, instead of the standard output"))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output = matches.get_one::<PathBuf>("output");
    if let Some(file) = output {
        check_output(file, &[values(matches, "colvar"), values(matches, "model")].concat())?;
    }
    let model = Model::load(value::<PathBuf>(matches, "model"))?;
    let (mut evaluator, mut writer) = (model.evaluator(), ColvarWriter::new(Model::cv_names(model.dim())));
    let mut project = |time: f64, features: &[f64]| {
        let point = evaluator.evaluate(features).map_err(|error| error.at(format_args!("time {time}")))?;
        writer.row(time, point.cvs.iter().copied());
        Ok(())
    };
    let paths = values::<PathBuf>(matches, "colvar");
    if paths.iter().all(|path| is_trajectory(path)) {
        paths.iter().try_for_each(|path| each_frame(matches, path, &model, terminal, &mut project))?;
    } else if paths.iter().any(|path| is_trajectory(path)) {
        fail!(Usage, "some of the files are trajectories and some are tables; project each kind by itself");
    } else {
        let table = data::read(matches, &paths, &mut |_| Ok(model.feature_names().into()), terminal)?;
        data::check_columns(&model, &table.columns, &table.values)?;
        terminal.start("projecting", Some(table.times.len()));
        for (&time, row) in table.times.iter().zip(table.values.each_row()) {
            project(time, row)?;
            terminal.advance(1);
        }
    }
    terminal.deliver(&writer.finish(), output)
}
