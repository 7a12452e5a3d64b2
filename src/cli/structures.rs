//! For `lowlearner states --trajectory`: writes a typical frame of each state as a PDB file.

use super::arguments::{check_output, path, value, values};
use super::trajectories::frame_request;
use crate::analysis::frames::{mismatch, typical_frames};
use crate::analysis::states::Presentation;
use crate::analysis::weights::Inputs;
use crate::data::trajectories::{Frame, Trajectory, format_pdb};
use crate::support::error::Result;
use crate::support::storage::{back_up, write_atomically};
use clap::ArgMatches;
use std::path::{Path, PathBuf};

/// Writes a typical frame of each state to `PREFIX-1.pdb`, `PREFIX-2.pdb` and so on. Returns the name of each state's
/// file, or `None` for a state of which the trajectories have no frame. None of `files_read` is written over.
pub fn write_structures(
    matches: &ArgMatches,
    inputs: &Inputs,
    states: &Presentation,
    files_read: &[PathBuf],
) -> Result<Vec<Option<String>>> {
    let prefix: &PathBuf = value(matches, "output");
    let trajectories: Vec<PathBuf> = values(matches, "trajectory");
    // Most trajectories do not name their atoms.
    let mut frame_with_names = match path(matches, "structure") {
        Some(file) => Trajectory::open(file)?.read()?,
        None => None,
    };
    let frames = typical_frames(&trajectories, frame_request(matches), &inputs.runs, states)?;
    if let Some(structure) = &frame_with_names
        && let Some(frame) = frames.iter().flatten().next()
        && let Some(cause) = mismatch(structure, frame)
    {
        log::warn!("the structure {cause}; give --structure a PDB or GRO file of this system, or names may be wrong");
        // The trajectory's own names are certain to be right.
        if !frame.names.is_empty() {
            frame_with_names = None;
        }
    }

    let mut files = Vec::new();
    for (state, frame) in frames.into_iter().enumerate() {
        let number = state + 1;
        let Some(mut frame) = frame else {
            log::warn!(
                "the trajectory has no frame of state {number}; write frames more often, and check that it is this run's"
            );
            files.push(None);
            continue;
        };
        if let Some(named) = &frame_with_names {
            frame.names.clone_from(&named.names);
        }
        let file = format!("{}-{number}.pdb", prefix.display());
        write_pdb(Path::new(&file), &frame, &format!("state {number}"), files_read)?;
        files.push(Some(file));
    }
    Ok(files)
}

/// Writes one frame. The user did not choose this name, so a file that has it already is backed up.
fn write_pdb(file: &Path, frame: &Frame, title: &str, files_read: &[PathBuf]) -> Result<()> {
    check_output(file, files_read)?;
    back_up(file)?;
    write_atomically(file, format_pdb(frame, title).as_bytes())
}
