//! `lowlearner project`: the CVs of each row of data files, or of each frame of trajectories.

use super::arguments::{check_output, model_argument, output_argument, path, value, values};
use super::rows::{row_arguments, row_request};
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, frame_request};
use crate::analysis::CvSeries;
use crate::analysis::frames::FrameFiles;
use crate::analysis::weights::Inputs;
use crate::data::tables::ColvarWriter;
use crate::data::trajectories::is_trajectory;
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::{Result, fail};
use clap::{ArgMatches, Command};
use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;

/// The text of this many rows is written at a time.
const ROWS_AT_ONCE: usize = 1000;

pub fn command() -> Command {
    Command::new("project")
        .about("Compute a model's CVs for each row of data files, or each frame of trajectories")
        .arg(model_argument())
        .args(row_arguments())
        // The data files may be left out, since the model may come from a run that has its own samples.
        .mut_arg("colvar", |argument| argument.required(false).help("Data files or runs, or trajectories"))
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

    let rows = row_request(matches, terminal);
    let series = if files.iter().all(|file| is_trajectory(file)) {
        FrameFiles::warn_of_structure_among(&files)?;
        CvSeries::of_trajectories(&model, &files, frame_request(matches), rows.filter, terminal)?
    } else if files.iter().any(|file| is_trajectory(file)) {
        fail!(Usage, "some of the files are trajectories and some are tables; project each kind by itself");
    } else {
        let inputs = Inputs::open_beside_model(model_file.clone(), files)?;
        CvSeries::of_tables(&model, &inputs, &rows, terminal)?
    };
    let series = RefCell::new(series);
    terminal.deliver_in_parts(&|file| write_series(&mut series.borrow_mut(), file), output)
}

/// Writes a COLVAR file with the time and the CVs of each row.
fn write_series(series: &mut CvSeries, file: &mut dyn Write) -> io::Result<()> {
    let mut writer = ColvarWriter::new(Vec::from_iter(Model::cv_names(series.rows.width())));
    let mut written: usize = 0;
    series.rows.replay(|time, cvs| {
        writer.row(time, cvs.iter().copied());
        written += 1;
        if written.is_multiple_of(ROWS_AT_ONCE) { file.write_all(writer.take().as_bytes()) } else { Ok(()) }
    })?;
    file.write_all(writer.finish().as_bytes())
}
