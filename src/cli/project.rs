//! `lowlearner project`: the CVs of each row of data files, or of each frame of trajectories.

use super::arguments::{check_output, model_argument, output_argument, value, values};
use super::data;
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, read_frames};
use crate::data::samples::with_history;
use crate::data::tables::ColvarWriter;
use crate::data::trajectories::is_trajectory;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::{Error, Result, fail};
use crate::support::numerics::Matrix;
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
        .mut_arg("colvar", |argument| argument.required(false))
        .args(frame_arguments())
        .arg(output_argument("Where to write the CVs, instead of the standard output"))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output = matches.get_one::<PathBuf>("output");
    if let Some(file) = output {
        check_output(file, &[values(matches, "colvar"), values(matches, "model")].concat())?;
    }
    let model = load_model(value::<PathBuf>(matches, "model"))?;
    let (mut evaluator, mut writer) = (model.evaluator(), ColvarWriter::new(Model::cv_names(model.dim())));
    let mut project = |times: &[f64], values: &Matrix, trajectories: &[u32]| {
        terminal.start("projecting", Some(times.len()));
        for (&time, row) in times.iter().zip(with_history(values, trajectories, model.delays())?.each_row()) {
            let point = evaluator.evaluate(row).map_err(|error| error.at(format_args!("time {time}")))?;
            writer.row(time, point.cvs.iter().copied());
            terminal.advance(1);
        }
        Ok::<_, Error>(())
    };
    let paths = if matches.contains_id("colvar") { values(matches, "colvar") } else { values(matches, "model") };
    if paths.iter().all(|path: &PathBuf| is_trajectory(path)) {
        for path in &paths {
            let (times, values) = read_frames(matches, path, &model, terminal)?;
            project(&times, &values, &vec![0; times.len()])?;
        }
    } else if paths.iter().any(|path| is_trajectory(path)) {
        fail!(Usage, "some of the files are trajectories and some are tables; project each kind by itself");
    } else {
        let inputs = data::inputs_beside_model(matches, paths)?;
        let table = data::read(matches, &inputs, &mut |_| Ok(model.input_names().into()), terminal)?;
        data::check_columns(&model, &table.columns, &table.values)?;
        project(&table.times, &table.values, &table.trajectories())?;
    }
    terminal.deliver(&writer.finish(), output)
}
