//! `lowlearner project`: the CVs of each row of data files, or of each frame of trajectories.

use super::arguments::{check_output, model_argument, output_argument, path, value, values};
use super::rows::{row_arguments, row_request};
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, frame_request};
use crate::analysis::frames::read_frames;
use crate::analysis::weights::{Inputs, check_model_columns, read_table};
use crate::data::features::Feature;
use crate::data::samples::with_history;
use crate::data::tables::ColvarWriter;
use crate::data::trajectories::is_trajectory;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::{Result, fail};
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
        .args(row_arguments())
        // The data files may be left out, since the model may come from a run that has its own samples.
        .mut_arg("colvar", |argument| argument.required(false))
        .args(frame_arguments())
        .arg(output_argument("Where to write the CVs, instead of the standard output"))
}

/// Gets the model's features, from the atoms of trajectories or from the columns of tables, and writes their CVs as a
/// COLVAR file.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let model_file: &PathBuf = value(matches, "model");
    let mut files: Vec<PathBuf> = values(matches, "colvar");
    let output = path(matches, "output");
    if let Some(output) = output {
        let mut files_read = files.clone();
        files_read.push(model_file.clone());
        check_output(output, &files_read)?;
    }
    let model = load_model(model_file)?;
    // A run's state file holds both a model and samples.
    if files.is_empty() {
        files.push(model_file.clone());
    }

    let rows = row_request(matches);
    let mut writer = ColvarWriter::new(Vec::from_iter(Model::cv_names(model.dim())));
    if files.iter().all(|file| is_trajectory(file)) {
        for file in &files {
            let frames = read_frames(file, frame_request(matches), rows.filter, &model, terminal)?;
            let one_trajectory = vec![0; frames.times.len()];
            write_cvs(&mut writer, &model, &frames.times, &frames.values, &one_trajectory, terminal)?;
        }
    } else if files.iter().any(|file| is_trajectory(file)) {
        fail!(Usage, "some of the files are trajectories and some are tables; project each kind by itself");
    } else {
        let inputs = Inputs::open_beside_model(model_file.clone(), files)?;
        let mut choose = |_header: &[Feature]| Ok(model.input_names().into());
        let table = read_table(&rows, &inputs, &mut choose, terminal)?;
        check_model_columns(&model, &table.columns, &table.values)?;
        write_cvs(&mut writer, &model, &table.times, &table.values, &table.trajectories(), terminal)?;
    }
    terminal.deliver(&writer.finish(), output)
}

/// Writes the time and the CVs of each row of `features`. A model may also take earlier rows of the same trajectory, so
/// `trajectories` says which one each row is in.
fn write_cvs(
    writer: &mut ColvarWriter,
    model: &Model,
    times: &[f64],
    features: &Matrix,
    trajectories: &[u32],
    terminal: &Terminal,
) -> Result<()> {
    terminal.start("projecting", Some(times.len()));
    let inputs = with_history(features, trajectories, model.delays())?;
    let mut evaluator = model.evaluator();
    for (&time, row) in times.iter().zip(inputs.each_row()) {
        let point = evaluator.evaluate(row).map_err(|error| error.at(format_args!("time {time}")))?;
        writer.row(time, point.cvs.iter().copied());
        terminal.advance(1);
    }
    Ok(())
}
