//! The data of a subcommand: tables, runs or trajectories, with the arguments that choose their rows and weigh them.

use super::arguments::values;
use super::rows::row_arguments;
use super::terminal::Terminal;
use super::trajectories::{
    atom_arguments, atom_request, file_arguments, flagged_files, frame_arguments, frame_request,
};
use super::weights::{self, with_weights};
use crate::analysis::frames::{FeatureSource, FrameFiles, frames_as_data};
use crate::analysis::weights::{Inputs, Request};
use crate::data::trajectories::{is_topology, is_trajectory};
use crate::model::Model;
use crate::support::error::{Result, fail};
use clap::{Arg, ArgMatches, Command};
use std::path::PathBuf;

/// The help of `--trajectory`, in a subcommand that makes no pictures.
pub const TRAJECTORY_AS_DATA: &str = "A trajectory whose frames are the data; it may also stand among the files";

/// What the user has named, before it is read.
pub struct Data {
    /// Its files are the tables and runs.
    pub request: Request,
    pub frames: FrameFiles,
    /// Whether the rows are those frames. Otherwise they only serve for pictures.
    pub are_frames: bool,
}

/// Adds the arguments for the files, the rows, the weights and the frames.
pub fn with_arguments(command: Command, trajectory_help: &'static str) -> Command {
    let command = with_weights(command.args(row_arguments()));
    let command = command.args(file_arguments(trajectory_help)).args(atom_arguments()).args(frame_arguments());
    command.mut_args(let_flags_replace_files)
}

/// A list of windows names its own data files, and a trajectory needs none.
fn let_flags_replace_files(argument: Arg) -> Arg {
    if argument.get_id() != "colvar" {
        return argument;
    }
    argument.required(false).required_unless_present_any(["windows", "trajectory"]).conflicts_with("windows")
}

impl Data {
    /// For a subcommand that makes no pictures, so that any trajectory is data.
    pub fn named(matches: &ArgMatches, terminal: &Terminal) -> Result<Self> {
        let mut data = Self::among(values(matches, "colvar"), matches, terminal)?;
        data.are_frames |= !data.frames.trajectories.is_empty();
        Ok(data)
    }

    /// Sorts `files` into tables, a structure and trajectories. Beside tables, `--trajectory` only gives pictures.
    pub fn among(files: Vec<PathBuf>, matches: &ArgMatches, terminal: &Terminal) -> Result<Self> {
        let (of_frames, tables): (Vec<PathBuf>, Vec<PathBuf>) = files.into_iter().partition(|file| is_trajectory(file));
        if let Some(topology) = tables.iter().find(|file| is_topology(file)) {
            fail!(
                Usage,
                "{} is a topology, and those are not read; give a PDB or GRO file of the system",
                topology.display()
            );
        }
        let mut frames = flagged_files(matches);
        let flagged_count = frames.trajectories.len();
        frames.add(&of_frames)?;
        let has_tables = !tables.is_empty() || matches.contains_id("windows");
        let are_frames = frames.trajectories.len() > flagged_count || !has_tables;
        Ok(Self { request: Request { files: tables, ..weights::request(matches, terminal) }, frames, are_frames })
    }

    /// Every file that is read. No result may be written over one of them.
    pub fn all_files(&self) -> Result<Vec<PathBuf>> {
        Ok([self.request.all_files()?, self.frames.all()].concat())
    }

    /// Opens the tables or runs, and computes the features of frames. Those are a `model`'s, if there is one.
    pub fn open(&self, matches: &ArgMatches, model: Option<&Model>, terminal: &Terminal) -> Result<Inputs> {
        let inputs = self.request.open_inputs()?;
        let atoms = atom_request(matches);
        if !self.are_frames {
            if !atoms.is_default() {
                fail!(
                    Usage,
                    "--atoms, --ligand and their like choose features for frames; give a trajectory among the files"
                );
            }
            return Ok(inputs);
        }
        let source = match model {
            Some(model) => FeatureSource::Given(model.inputs(), model.units.unwrap_or_default()),
            None => FeatureSource::Atoms(&atoms),
        };
        frames_as_data(inputs, &self.frames, frame_request(matches), source, &self.request.rows, terminal)
    }
}
